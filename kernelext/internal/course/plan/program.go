package plan

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

// A program is the declarations that one cell needs.
type program struct {
	*notebook
	root    *parsed
	units   []*unit
	imports map[string]string
	fixed   map[string]bool // the packages and built-in names on which the teacher's code relies
	outside []string        // what is against the rules in the cells that it draws on
	lacking bool            // whether it uses an answer that no cell declares
	rivals  []string        // the names of which the student wrote other versions
}

func (nb *notebook) assemble(root *parsed) *program {
	p := &program{notebook: nb, root: root, imports: map[string]string{}, fixed: map[string]bool{"flag": true}}
	if root.Locked {
		for _, u := range root.units {
			p.add(u)
		}
	}
	if root.main != nil {
		p.follow(root.main)
		p.outside = append(p.outside, root.main.outside...)
	}
	for _, u := range nb.versions["_"] {
		if u.cell.Locked && u.cell.index < root.index {
			p.follow(u) // the kernel cannot be told to forget it
		}
	}
	// Methods and init functions are needed without being named.
	for before := -1; before != len(p.units); {
		before = len(p.units)
		for _, name := range slices.Sorted(maps.Keys(nb.versions)) {
			u := p.choose(name)
			if u == nil {
				continue
			}
			ofType := u.owner != "" && p.declared(u.owner) != nil
			setsVar := slices.ContainsFunc(u.uses, func(m use) bool {
				v := p.declared(m.name)
				return v != nil && v.isVar && !v.cell.Locked
			})
			if ofType || u.isInit() && (u.cell.Locked || setsVar || len(u.outside) > 0) {
				p.add(u)
			}
		}
	}
	return p
}

func (p *program) declared(name string) *unit {
	if i := slices.IndexFunc(p.units, func(u *unit) bool { return slices.Contains(u.names, name) }); i >= 0 {
		return p.units[i]
	}
	return nil
}

// given returns the declaration that a locked cell, no later than at, makes of one of u's names.
func (nb *notebook) given(u *unit, at *parsed) *unit {
	for _, name := range u.names {
		for _, v := range slices.Backward(nb.versions[name]) {
			if v.cell.Locked && v.cell.index <= at.index && name != "_" {
				return v
			}
		}
	}
	return nil
}

// written returns the student's versions of a name. What was handed out counts only if there is no other.
func (p *program) written(name string) []*unit {
	all := slices.DeleteFunc(slices.Clone(p.versions[name]), func(u *unit) bool { return u.cell.Locked || p.given(u, p.root) != nil })
	if own := slices.DeleteFunc(slices.Clone(all), p.isStub); len(own) > 0 {
		return own
	}
	return all
}

// choose returns the teacher's declaration of a name, or the student's last above the root, or else their last of all.
func (p *program) choose(name string) *unit {
	if u := p.given(&unit{names: []string{name}}, p.root); u != nil {
		return u
	}
	versions := p.written(name)
	if len(versions) == 0 || name == "_" {
		return nil
	}
	for _, u := range slices.Backward(versions) {
		if u.cell.index <= p.root.index {
			return u
		}
	}
	return versions[len(versions)-1]
}

func (p *program) add(u *unit) {
	if slices.Contains(p.units, u) {
		return
	}
	p.units = append(p.units, u)
	if !u.cell.Locked {
		p.outside = append(p.outside, u.cell.refused()...)
		_, asked := p.stubs[u.names[0]]
		for _, v := range p.written(u.names[0]) {
			// Two answers may each have a helper of one name.
			if (asked || v.cell.Released == "") && tokens(v.code) != tokens(u.code) {
				p.rivals = append(p.rivals, u.names[0])
			}
		}
	}
	p.follow(u)
}

// follow adds what u uses.
func (p *program) follow(u *unit) {
	for _, m := range u.uses {
		v := p.choose(m.name)
		if u.cell.Locked && (v == nil || !v.cell.Locked) && p.isFixed(m) {
			p.fixed[m.name] = true
		} else if v != nil {
			p.add(v)
		} else if m.member != "" {
			p.addImport(m, u.cell)
		} else if _, asked := p.stubs[m.name]; asked {
			p.lacking = true
		}
	}
}

// isFixed reports whether a use in the teacher's code is of a package or a built-in name. Students
// often write their own min and max, which decide no test.
func (p *program) isFixed(m use) bool {
	if _, asked := p.stubs[m.name]; asked || m.name == "min" || m.name == "max" {
		return false
	}
	return types.Universe.Lookup(m.name) != nil || token.IsExported(m.member) && !token.IsExported(m.name)
}

// addImport names the package that the rules were applied to, so that the kernel does not choose another.
func (p *program) addImport(m use, in *parsed) {
	path := p.importOf(m.name, in)
	if paths := p.rules.Paths(m.name, m.member); path == "" && len(paths) == 1 {
		path = paths[0]
	}
	if what := p.rules.Use(m.name, path, m.member); what != "" && (path != "" || token.IsExported(m.member)) {
		p.outside = append(p.outside, what)
	} else if earlier := p.imports[m.name]; earlier != "" && earlier != path {
		p.outside = append(p.outside, "two packages called "+m.name)
	} else if path != "" {
		p.imports[m.name] = path
	}
}

// refusal says why the program may not run, if it may not.
func (p *program) refusal() string {
	if len(p.outside) > 0 {
		return notAllowed(p.outside)
	}
	for name, path := range p.imports {
		if p.fixed[name] && name != rules.PackageName(path) && !p.teacherImports(name) {
			return fmt.Sprintf("your code imports %q as %s, on which the locked cells rely. Choose another name.", path, name)
		}
	}
	for _, u := range p.units {
		for _, name := range u.names {
			if (p.fixed[name] || p.teacherImports(name)) && !u.cell.Locked {
				return fmt.Sprintf("your code declares %s, on which the locked cells rely. Choose another name.", name)
			}
		}
	}
	return ""
}

func (p *program) importLines() string {
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(p.imports)) {
		// A student's import must not change what the teacher's code means by a name.
		if !p.fixed[name] && (!p.root.Locked || p.root.imports[name] == "") {
			fmt.Fprintf(&lines, "import %s %q\n", name, p.imports[name])
		}
	}
	return lines.String()
}

// declarations returns those that are not in the text of a locked root.
func (p *program) declarations() string {
	var code strings.Builder
	for _, u := range p.units {
		if u.cell != p.root || !u.cell.Locked {
			code.WriteString(u.code + "\n")
		}
	}
	return code.String()
}

// names returns what the kernel will remember of the program, apart from the teacher's imports.
func (p *program) names() []string {
	var names []string
	for _, u := range p.units {
		names = append(names, u.names...)
	}
	for name := range p.imports {
		if !p.teacherImports(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (nb *notebook) teacherImports(name string) bool {
	return slices.ContainsFunc(nb.cells, func(c *parsed) bool { return c.Locked && c.imports[name] != "" })
}
