package cell

import (
	"strings"
	"testing"
)

// Each slip's hint must show the mended line, and the cell with that line must compile.
func TestSlipsGetAMendedLine(t *testing.T) {
	s := newStudent(t)
	s.run("type Law struct{ R float64 }\nfunc half(x float64) float64 { return x / 2 }\nfunc read() (int, error) { return 1, nil }\n" +
		"var r, n = 0.5, 3\nvar must struct{ Get func(int, error) int }")
	cases := [][2]string{
		{"size := 3", "size := 3\nfmt.Println(size)"},
		{"for i, x := range []int{1} { print(x) }", "for _, x := range []int{1} { print(x) }"},
		{"for k := range 3 {\n}", "for range 3 {"},
		{"print(1 + r*n)", "print(1 + r*float64(n))"},
		{"if (n+1)/r > 2 {\n}", "if float64(n+1)/r > 2 {"},
		{"r += n", "r += float64(n)"},
		{"print(half(n + 1))", "print(half(float64(n + 1)))"},
		{"print(n * 0.5)", "print(float64(n) * 0.5)"},
		{"print(1 - 3*r^2*r)", "print(1 - 3*math.Pow(r, 2)*r)"},
		{"print((1+r)**2)", "print(math.Pow(1+r, 2))"},
		{"print(Law{r: 1}.R)", "print(Law{R: 1}.R)"},
		{"print(Law{}.r)", "print(Law{}.R)"},
		{"fmt.Print(math.sqrt(math.Pi))", "fmt.Print(math.Sqrt(math.Pi))"},
		{"v := read()\nprint(v)", "v := must.Get(read())"},
		{"print(1 + read())", "print(1 + must.Get(read()))"},
		{"func twice(x int) int { return 2 * x }\nprint(twice(1))", "twice := func(x int) int { return 2 * x }"},
	}
	var mended strings.Builder
	for _, c := range cases {
		s.fails("%%\n"+c[0], "CompileError", "\n    "+strings.ReplaceAll(c[1], "\n", "\n    "))
		_, rest, _ := strings.Cut(c[0], "\n")
		mended.WriteString(c[1] + "\n" + rest + "\n")
	}
	s.run("func unused() {\n" + mended.String() + "}")
}

func TestAValueThatWasMeantToLast(t *testing.T) {
	s := newStudent(t)
	s.run("%%\nrr := 0.7\nprint(rr)")
	s.fails("%%\nprint(rr)", "CompileError", "local to the main function of cell 1", "\n    var rr = 0.7\n")
	holds(t, s.run("var rr float64\n%%\nrr = 0.7").stdout, "cell 3, line 3: rr will be back at its zero value", "var rr = 0.7")
	holds(t, s.run("%%\nfmt.Println(10^6)").stdout, "no operator for powers", "math.Pow(10, 6)")
	s.prints("var kept = 0.7\n%%\nkept = 1\nseed := 7\nfmt.Print(seed^0xff, kept)", "248 1")
}

func TestAFailureShowsItsLineAndNoDump(t *testing.T) {
	s := newStudent(t)
	s.linkLibrary()
	for code, want := range map[string]string{
		`check.That(false, "count the zeros")`:               "check: count the zeros",
		`must.Get(strconv.Atoi("x"))`:                        `strconv.Atoi: parsing "x"`,
		`figure.New("t").Line("", []float64{1}, nil).Show()`: `figure "t": `,
		`model.Orbit(model.Logistic{R: 0.6}, 10, 5)`:         "model: this Logistic law has a carrying capacity K of 0",
		`print([]int{}[len(os.Args)])`:                       "panic: runtime error: index out of range",
	} {
		var out transcript
		e := s.try(t.Context(), "%%\nprint(\"before\")\n"+code, &out)
		if e == nil || !strings.HasPrefix(e.Message, want) || e.Line != 3 || out.stderr != "before" {
			t.Fatalf("%s gave %+v, and wrote %q", code, e, out.stderr)
		}
		holds(t, strings.Join(e.Traceback, "\n"), code)
	}
	if out := s.run("%%\nprintln(\"don't panic: all is well\")"); out.stderr != "don't panic: all is well\n" {
		t.Errorf("what only looks like a crash became %q", out.stderr)
	}
	out := s.run("%%\nfigure.New(\"forgotten\").\n\tAxes(\"x\", \"y\")\nfigure.New(\"seen\").Show()")
	if strings.Count(out.stdout, "never shown") != 1 || !strings.Contains(out.stdout, "forgotten") {
		t.Errorf("a figure without Show gives %q", out.stdout)
	}
}
