package cell

import (
	"slices"
	"strings"
	"testing"
)

func TestNotesSayWhatGoNBWouldDo(t *testing.T) {
	const block = "const (a = iota; b; c)"
	for _, c := range []struct{ before, cell, want string }{
		{"var x = 1", "const x = 1", "x was a var and is now a const"},
		{"func x() {}", "var x = 1", "%rm x at the top"},
		{"type x int", "func x() {}", `"x redeclared"`},
		{"", "var x = 1\nconst x = 2", "delete one of the two"},
		{block, "var b = 1", "%rm a b c at the top of this cell, and declare again"},
		{block, "const b = 7", "declare the whole block again"},
		{"const a, b = 1, 2", "const b = 7", "declare the whole block again"},
		{"const (_ = iota; a)", "const a = 7", "declare the whole block again"},
		{block, "const a = 7", "forget the rest of that block: b, c"},
		{"", "var s = `\n%d\n`", "line 2 is Go here, but GoNB would take it out"},
		{"", "/*\n\n!ls\n*/", "line 3 is Go here"},
		{"", "var s = `\n//gonb:!ls\n`", "line 2 is Go here"},
		{"", "var s = `\npackage p\n`", "GoNB would drop it"},
		{"", "%%\npackages := 1", "GoNB would drop it"},

		{"var x = 1", "var x = 2.5", ""},
		{`import "os"`, "var os = 1", ""},
		{block, block, ""},
		{block, "const c, b, a = 1, 2, 3", ""},
		{"const (_ = iota; a)", "const (_ = iota; a)", ""},
		{"", "package main\nvar s = `\n %d\n` + `!\n%\n`", ""},
	} {
		before, _ := parse(&split(&source{code: c.before}).goCode)
		sc := split(&source{code: c.cell})
		cell, err := parse(&sc.goCode)
		notes := differences(sc, memory(nil).with(before.decls), cell.decls)
		if err != nil || len(notes) != min(len(c.want), 1) || !strings.Contains(strings.Join(notes, ""), c.want) {
			t.Errorf("%q after %q gives %q (%v), want %q", c.cell, c.before, notes, err, c.want)
		}
	}
}

func TestANoteLeavesTheStreamsAloneAndItsCureEndsIt(t *testing.T) {
	s := newStudent(t)
	s.run("var x = 1")
	if out := s.run("const x = 2"); out.stdout+out.stderr != "" || !slices.ContainsFunc(out.order, func(text string) bool { return strings.Contains(text, "%rm x") }) {
		t.Errorf("got %+v", out)
	}
	if out := s.run("%rm x\nvar x = 3\nconst a, b, c = 1, 2, 3"); len(out.displays) > 0 {
		t.Errorf("got %v", out.displays)
	}
	holds(t, s.run("%rm b").order[0], "remove a, c too")
}
