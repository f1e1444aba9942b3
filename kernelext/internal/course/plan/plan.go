// Package plan decides what the grader runs for a submission.
//
// A student's cells are never run as they stand. They are cut into declarations, and each locked cell is
// run with just those that it needs. So the order and the identity of the cells do not matter, a mistake
// in one answer does not spoil another, and no shell line, directive or refused code reaches the kernel.
package plan

import (
	"fmt"
	"go/token"
	"regexp"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

// A Cell is a code cell of a submission that has been rebuilt on its released copy.
type Cell struct {
	Source   string `json:"source"`
	Locked   bool   `json:"locked"`   // the teacher wrote it
	Released string `json:"released"` // the text that a student's cell was handed out with
	Restored bool   `json:"restored"` // the submission lacked it
}

// A Step says what to do for a cell.
type Step struct {
	Run     string   `json:"run"`     // the cell to send to the kernel, if any
	Setup   bool     `json:"setup"`   // it has no main function and nothing of the student's, so it must not fail
	Forget  []string `json:"forget"`  // the declarations to remove afterwards
	Refusal string   `json:"refusal"` // why the cell fails without being run
	Doubt   string   `json:"doubt"`   // why a failure of this test would not show that the student is wrong
	Notes   []string `json:"notes"`   // for the feedback
}

// A Plan has a step for each cell, and what the teacher should look at.
type Plan struct {
	Steps []Step   `json:"steps"`
	Flags []string `json:"flags"`
}

var (
	rulesLine = regexp.MustCompile(`(?m)^(?://gonb:)?%env[ \t]+` + rules.EnvVar + `[ \t=]+(.*)$`)
	harmless  = regexp.MustCompile(`^(?://gonb:)?%[ \t]*(?:test|ls|list|help|rm|remove)(?:\s|$)`)
)

// A notebook is a submission, taken apart.
type notebook struct {
	rules    rules.Rules
	stated   bool // whether the students were told the rules
	cells    []*parsed
	versions map[string][]*unit // of each declared name, from top to bottom
	stubs    map[string]string  // the tokens of each declaration in the answer cells, as released
}

// Make plans the grading of a notebook's code cells.
func Make(cells []Cell) Plan {
	nb := read(cells)
	plan := Plan{Steps: make([]Step, len(cells))}
	for i, c := range nb.cells {
		step := &plan.Steps[i]
		if c.Locked {
			*step = nb.lockedStep(c)
			continue
		}
		*step = nb.studentStep(c)
		if found := c.refused(); len(found) > 0 {
			plan.Flags = append(plan.Flags, "its code uses "+list(found)+", which the assignment does not allow")
		}
		if left := nb.leftOut(c); len(left) > 0 {
			step.Notes = append(step.Notes, "Left out in grading:\n"+strings.Join(left, "\n"))
			plan.Flags = append(plan.Flags, "it has shell lines or directives, which were left out")
		}
	}
	if !nb.answered() {
		plan.Flags = append(plan.Flags, "no answer in code was found")
	}
	slices.Sort(plan.Flags)
	plan.Flags = slices.Compact(plan.Flags)
	return plan
}

func read(cells []Cell) *notebook {
	nb := &notebook{rules: rules.Parse("usual"), versions: map[string][]*unit{}, stubs: map[string]string{}}
	for _, c := range cells {
		if m := rulesLine.FindStringSubmatch(c.Source); m != nil && c.Locked {
			nb.rules, nb.stated = rules.Parse(strings.ReplaceAll(m[1], `"`, " ")), true
		}
	}
	for i, c := range cells {
		p := parse(c, i, nb.rules)
		nb.cells = append(nb.cells, p)
		for _, u := range p.units {
			for _, name := range u.names {
				nb.versions[name] = append(nb.versions[name], u)
			}
		}
		for _, u := range parse(Cell{Source: c.Released}, i, nb.rules).units {
			for _, name := range u.names {
				nb.stubs[name] = tokens(u.code)
			}
		}
	}
	for _, c := range nb.cells {
		for _, u := range append(slices.Clone(c.units), c.main) {
			if u == nil || c.Locked {
				continue
			}
			for _, m := range u.uses {
				path := nb.importOf(m.name, c)
				if m.member == "" || path == "" && (nb.versions[m.name] != nil || !token.IsExported(m.member)) {
					continue
				}
				if what := nb.rules.Use(m.name, path, m.member); what != "" {
					u.outside = append(u.outside, what)
				}
			}
		}
	}
	return nb
}

// importOf returns the path that name stands for in a cell, or "" if nothing imports it.
// The teacher's imports prevail, and then the cell's own.
func (nb *notebook) importOf(name string, in *parsed) string {
	path := in.imports[name]
	for _, c := range nb.cells {
		if c.Locked && c.imports[name] != "" {
			return c.imports[name]
		}
		if path == "" {
			path = c.imports[name]
		}
	}
	return path
}

// refused returns what is against the rules in a cell, apart from its main function.
func (c *parsed) refused() []string {
	found := slices.Clone(c.outside)
	for _, u := range c.units {
		found = append(found, u.outside...)
	}
	return found
}

func (nb *notebook) isStub(u *unit) bool { return nb.stubs[u.names[0]] == tokens(u.code) }

// answered reports whether the student has written any of the declarations that were asked for.
func (nb *notebook) answered() bool {
	for name := range nb.stubs {
		if slices.ContainsFunc(nb.versions[name], func(u *unit) bool { return !nb.isStub(u) }) {
			return true
		}
	}
	return len(nb.stubs) == 0
}

// foreign reports whether the submission may be some other notebook: it has none of the answer cells,
// and declares nothing that they do.
func (nb *notebook) foreign() bool {
	return !nb.answered() && !slices.ContainsFunc(nb.cells, func(c *parsed) bool { return c.Released != "" && !c.Restored })
}

// leftOut returns a student's shell lines and directives, but for those that mean nothing to grading.
func (nb *notebook) leftOut(c *parsed) []string {
	return slices.DeleteFunc(slices.Clone(c.specials), func(line string) bool {
		return harmless.MatchString(line) || slices.ContainsFunc(nb.cells, func(other *parsed) bool {
			return other.Locked && slices.Contains(other.specials, line)
		})
	})
}

func (nb *notebook) lockedStep(c *parsed) Step {
	source := rulesLine.ReplaceAllString(c.Source, "")
	if c.main == nil && len(c.units) == 0 {
		return Step{Run: source, Setup: true}
	}
	p := nb.assemble(c)
	step := Step{Refusal: p.refusal()}
	switch {
	case nb.foreign():
		step.Doubt = "it has none of the assignment's answers, and may be the wrong notebook"
	case len(p.outside) > 0 && !nb.stated:
		step.Doubt = "an answer uses " + list(p.outside) + ", and the assignment does not say what it allows"
	case step.Refusal == "" && len(p.rivals) > 0:
		step.Doubt = "it has several versions of " + list(p.rivals) + ", and the one that was tried fails"
	}
	if step.Refusal == "" {
		lines := strings.SplitAfter(source, "\n")
		at := min(c.importsEnd, len(lines))
		step.Run = p.importLines() + strings.Join(lines[:at], "") + "\n" + p.declarations() + strings.Join(lines[at:], "")
		step.Forget = p.names()
		step.Setup = c.main == nil && !slices.ContainsFunc(p.units, func(u *unit) bool { return !u.cell.Locked }) && !p.lacking
	}
	return step
}

func (nb *notebook) studentStep(c *parsed) Step {
	var step Step
	for _, u := range c.units {
		if theirs := nb.given(u, c); theirs != nil && tokens(theirs.code) != tokens(u.code) {
			step.Notes = append(step.Notes, fmt.Sprintf("This cell declares %s, as a locked cell does. Grading uses the locked cell's.", list(theirs.names)))
		}
	}
	switch found := c.refused(); {
	case c.err != nil:
		step.Refusal = "this cell is not valid Go: line " + c.err.Error()
	case len(found) > 0:
		step.Refusal = notAllowed(found)
	case c.main != nil:
		p := nb.assemble(c)
		if why := p.refusal(); why != "" {
			step.Notes = append(step.Notes, "This cell's statements were not run, as "+why)
		} else {
			step.Run, step.Forget = p.importLines()+p.declarations()+c.main.code, p.names()
		}
	}
	return step
}

func notAllowed(found []string) string {
	return "the assignment does not allow " + list(found) + ", or nothing declares it. An answer that uses it earns nothing."
}

// list joins the first few distinct words.
func list(words []string) string {
	words = slices.Compact(slices.Sorted(slices.Values(words)))
	if len(words) > 5 {
		words = append(words[:5], "...")
	}
	return strings.Join(words, ", ")
}
