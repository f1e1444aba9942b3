package cell

import (
	"strings"
	"testing"
)

func TestDeclarationsAreRemembered(t *testing.T) {
	s := newStudent(t)
	s.prints(`import str "strings"
import "os"
const (a = iota; b; c)
var x, y = 1, 2
type T struct{ N int }
func (t T) Twice() int { return 2 * t.N }
func f() string { return str.ToUpper("old") }`, "")
	s.remembers("Imports: os, str\nTypes: T\nConstants: a, b, c\nVariables: x, y\nFunctions: T~Twice, f\n")
	s.prints("%%\nx = 9\nlocal := T{y}\nfmt.Println(a, b, c, x, local.Twice(), f(), math.Sqrt(4))", "0 1 2 9 4 OLD 2\n")
	// A name may change its kind, the rest of a block keeps its values, and an assignment does not last.
	s.prints("func b() int { return 7 }\nvar f = `\n%new`\nfunc main() { fmt.Println(b(), c, x, f) }", "7 2 1 \n%new\n")
	s.fails("%%\nfmt.Println(local)", "CompileError", "undefined: local", "local to the main function of cell 3")

	s.prints("%rm T y", ". removed type T\n. removed var y\n")
	holds(t, s.run("%rm nothing").stderr, `"nothing" not found`)
	s.prints("var z = x", "") // the method of T is no obstacle
	s.fails("var w = y", "CompileError", "undefined: y")
	s.run("%reset")
	s.remembers("No declarations are remembered.\n")
}

func TestErrorsPointAtCellsAndSpoilNothing(t *testing.T) {
	s := newStudent(t)
	s.run("// at indexes.\nfunc at(i int) int {\n\treturn []int{7}[i]\n}\nfunc first() int { return at(0) }")

	e := s.fails("!true\nfunc at(i int) int { return 0 }\n%%\nπ := 3; fmt.Println(π, nope)", "CompileError",
		"undefined: nope\n    π := 3; fmt.Println(π, nope)\n    "+strings.Repeat(" ", 23)+"^")
	pointsAt(t, e, 2, 4)
	pointsAt(t, s.fails("func at() {}", "CompileError", "too many arguments"), 1, 5)
	pointsAt(t, s.fails("\nfmt.Println(1)", "CompileError", "Statements go after a line with %%"), 4, 2)
	pointsAt(t, s.fails("%%\nif true {", "CompileError", "syntax error"), 5, 2)
	pointsAt(t, s.fails("%%\n\nat(3)", "Panic", "index out of range [3]", "cell 6, line 3: in main"), 1, 3)
	s.fails("var bad = at(5)", "Panic", "not remembered")
	s.fails("%%\nos.Exit(3)", "ExitError", "exit status 3")
	s.fails("var _ = math.Sqroot(2)", "CompileError", "undefined: math.Sqroot")
	s.fails("var _ = figure.New(\"\")", "CompileError", "run the notebook's set-up cell")
	s.fails("  %ls", "CompileError", "first column")

	s.remembers("Functions: at, first\n")
	s.prints("%%\nfmt.Println(first())", "7\n")
}

func TestTestCells(t *testing.T) {
	s := newStudent(t)
	e := s.fails("%test\nfunc TestBad(t *testing.T) {\n\tt.Log(\"\")\n}\nfunc TestWorse(t *testing.T) { t.Error(\"wrong sum\") }", "TestFailure", "wrong sum")
	pointsAt(t, e, 1, 5)
	out := s.run("%test\nfunc TestGood(t *testing.T) { t.Log(\"fine\") }")
	holds(t, out.stdout, "cell 2, line 2: fine", "--- PASS: TestGood")
	if strings.Contains(out.stdout, "TestBad") || out.stderr != "" {
		t.Errorf("a bare %%test printed %q and %q", out.stdout, out.stderr)
	}
	holds(t, s.run("%test -test.v -test.run=Bad").stdout, "--- PASS: TestBad")
	s.prints("%%\nfmt.Println(testing.Testing())", "false\n")
}

func TestModules(t *testing.T) {
	s := newStudent(t)
	s.run(`!mkdir lib && printf 'module example.test/lib\n' >lib/go.mod && printf 'package odd\nconst N = 5\n' >lib/a.go
!*go mod edit -replace "example.test/lib=$GONB_DIR/lib"`)
	const code = "import \"example.test/lib\"\n%%\nfmt.Println(odd.N)"
	s.fails("%noautoget\nimport odd \"example.test/lib\"\nvar _ = odd.N", "CompileError", "%noautoget is in force")
	s.prints("%autoget\nimport odd \"example.test/lib\"\n%%\nfmt.Println(odd.N)", "5\n")
	s.run("%rm odd")
	s.prints(code, "5\n") // a package need not be named after its path
	s.run("%reset go.mod")
	if mod := s.tool.read("go.mod"); strings.Contains(mod, "example.test") {
		t.Errorf("go.mod is still %q", mod)
	}
	s.remembers("Imports: lib\n")
}
