package cell

import (
	"cmp"
	"slices"
	"strings"
)

// A memory holds the declarations that carry over from cell to cell. Its methods return a new
// memory, so a cell that fails leaves no trace.
//
// It is sorted by kind and key, which makes variables and init functions run in GoNB's order.
type memory []*decl

// with adds declarations, each replacing whatever had one of its names. Imports have names of
// their own: one that a declaration hides is merely unused.
func (m memory) with(decls []*decl) memory {
	m = slices.Clone(m)
	for _, d := range decls {
		for _, key := range d.keys {
			if i := m.index(key, d.kind == importKind); i >= 0 {
				m = m.without(i, key)
			}
		}
		m = append(m, d)
	}
	slices.SortStableFunc(m, func(a, b *decl) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.keys[0], b.keys[0]))
	})
	return m
}

// index finds a key among the imports, or among the other declarations. It returns -1 if it is absent.
func (m memory) index(key string, imports bool) int {
	return slices.IndexFunc(m, func(d *decl) bool {
		return (d.kind == importKind) == imports && slices.Contains(d.keys, key)
	})
}

// without forgets one key of m[i]. A tuple of variables goes as a whole; a constant leaves a blank
// in its block, so that the others keep their values.
func (m memory) without(i int, key string) memory {
	m = slices.Clone(m)
	if m[i].kind != constKind || len(m[i].keys) == 1 {
		return slices.Delete(m, i, i+1)
	}
	d := *m[i]
	k := slices.Index(d.keys, key)
	d.code.code = slices.Clone(d.code.code)
	copy(d.code.code[min(d.offsets[k], len(d.code.code)):], "_"+strings.Repeat(" ", len(key)-1))
	d.keys = slices.Delete(slices.Clone(d.keys), k, k+1)
	d.offsets = slices.Delete(slices.Clone(d.offsets), k, k+1)
	m[i] = &d
	return m
}

// keys lists the keys of one kind.
func (m memory) keys(k kind) []string {
	var keys []string
	for _, d := range m {
		if d.kind == k {
			keys = append(keys, d.keys...)
		}
	}
	slices.Sort(keys)
	return keys
}

// acts reports whether some declaration may do something visible before main starts.
func (m memory) acts() bool { return slices.ContainsFunc(m, func(d *decl) bool { return d.acts }) }

// body writes out everything but the imports.
func (m memory) body(omit func(*decl) bool) *text {
	var t text
	for _, d := range m {
		if d.kind != importKind && !omit(d) {
			t.add(&d.code)
			t.write("\n\n")
		}
	}
	return &t
}
