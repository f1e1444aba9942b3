package cell

import (
	"fmt"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// showNotes tells the user where GoNB would not do as this engine does. The notes are a display, so that
// a cell prints the same with them as without.
func showNotes(notes []string, out *sink) {
	if len(notes) > 0 {
		out.display(wire.Display{Data: map[string]any{"text/plain": "Note: " + strings.Join(notes, "\nNote: ")}})
	}
}

// differences describes how GoNB would treat a cell that compiles here, after the declarations of m.
func differences(sc *script, m memory, decls []*decl) []string {
	notes := slices.Concat(sc.misread(), m.changedKinds(decls), m.splitBlocks(decls))
	if sc.calls && !sc.hasCode {
		notes = append(notes, "GoNB runs nothing for %exec in a cell with no line of Go. To suit both kernels, add a // comment.")
	}
	return notes
}

// misread describes the first line of Go that GoNB would take out, since it goes by how a line starts
// even inside a raw string or a comment.
func (sc *script) misread() []string {
	if !sc.lookalike.known() {
		return nil
	}
	fate := "take it out of the raw string or comment and run it"
	if _, line := sc.lookalike.around(); strings.HasPrefix(line, "package") {
		fate = "drop it, as it does every line that starts with \"package\""
	}
	return []string{fmt.Sprintf("line %d is Go here, but GoNB would %s. To suit both kernels, indent the line, "+
		"or start it with ` + ` if it is in a raw string, which keeps the text the same.", sc.lookalike.line(), fate)}
}

// changedKinds describes the names that decls declare as another kind. GoNB keeps each kind apart.
func (m memory) changedKinds(decls []*decl) (notes []string) {
	for n, d := range decls {
		if d.kind == importKind {
			continue
		}
		for _, key := range d.keys {
			var old *decl
			var cure string
			if i := memory(decls[:n]).index(key, false); i >= 0 {
				old, cure = decls[i], "delete one of the two from this cell"
			} else if i := m.index(key, false); i >= 0 {
				old, cure = m[i], "put the line %rm "+strings.Join(m[i].keys, " ")+" at the top of this cell"
				if len(old.keys) > 1 {
					cure += ", and declare again those that you still need"
				}
			}
			if old != nil && old.kind != d.kind {
				notes = append(notes, fmt.Sprintf("%s was a %v and is now a %v. GoNB would keep both, and fail with \"%[1]s redeclared\". To suit both kernels, %[4]s.", key, old.kind, d.kind, cure))
			}
		}
	}
	return notes
}

// splitBlocks describes the const blocks of which decls replace only a part. GoNB keeps a block whole
// until its first name is declared again, and then forgets all of it.
func (m memory) splitBlocks(decls []*decl) (notes []string) {
	constants := memory(decls).keys(constKind)
	for _, block := range m {
		if block.kind != constKind || block.first != "_" && !slices.Contains(block.keys, block.first) {
			continue
		}
		i := slices.IndexFunc(block.keys, func(key string) bool { return slices.Contains(constants, key) })
		rest := slices.DeleteFunc(slices.Clone(block.keys), func(key string) bool { return memory(decls).index(key, false) >= 0 })
		forgotten := slices.Contains(constants, block.first) || slices.ContainsFunc(decls, func(d *decl) bool { return d.first == block.first })
		switch {
		case i < 0:
		case !forgotten:
			notes = append(notes, fmt.Sprintf("%s belongs to an earlier const block. GoNB would keep that block whole, and fail with \"%[1]s redeclared\". "+
				"To suit both kernels, declare the whole block again, with the change in it.", block.keys[i]))
		case len(rest) > 0:
			notes = append(notes, fmt.Sprintf("%s belongs to an earlier const block. GoNB would forget the rest of that block: %s. "+
				"To suit both kernels, declare again those that you still need.", block.keys[i], strings.Join(rest, ", ")))
		}
	}
	return notes
}

// partlyRemoved describes the const blocks of which %rm names only a part.
func (m memory) partlyRemoved(keys []string) (notes []string) {
	for _, block := range m {
		rest := slices.DeleteFunc(slices.Clone(block.keys), func(key string) bool { return slices.Contains(keys, key) })
		if block.kind == constKind && len(rest) > 0 && len(rest) < len(block.keys) {
			notes = append(notes, fmt.Sprintf("GoNB removes a const block whole, with its first name, or not at all. "+
				"To suit both kernels, remove %s too, and declare again those that you still need.", strings.Join(rest, ", ")))
		}
	}
	return notes
}
