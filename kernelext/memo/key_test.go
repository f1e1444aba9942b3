package memo

import (
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

// files is a cell's build folder, by path.
type files map[string]string

func (f files) write(t *testing.T, dir string) {
	t.Helper()
	for name, text := range f {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// keyOf returns the key of slow(arg) in a cell built from the files, of which some may be edited since.
func keyOf(t *testing.T, folder files, arg any, editedSince ...string) (digest, error) {
	t.Helper()
	dir := t.TempDir()
	folder.write(t, dir)
	built := time.Now().Add(-time.Hour)
	date := func(name string, when time.Time) {
		if err := os.Chtimes(filepath.Join(dir, name), when, when); err != nil {
			t.Fatal(err)
		}
	}
	for name := range folder {
		date(name, built)
	}
	for _, name := range editedSince {
		date(name, built.Add(time.Minute))
	}
	linked := built.Add(time.Second)
	p, err := readProgram(dir, linked)
	if err != nil {
		return digest{}, err
	}
	m, err := readModules(dir, p.written, linked)
	if err != nil {
		return digest{}, err
	}
	key, _, err := (&notebook{dir, p, m}).key(symbol{notebookPackage, "slow"}, reflect.ValueOf(&arg).Elem())
	return key, err
}

var base = files{
	"go.mod": "module cells\ngo 1.26\nrequire gonum.org/v1/gonum v0.17.0\nreplace " + verhulst + " => ./lib\n",
	"main.go": `package main
import (
	"math/rand/v2"
	"` + verhulst + `/pkg/model"
)
const (
	first = iota
	rate
)
type Law struct{ R float32 }
func (l Law) String() string { return "law" }
func helper(x int) int { return x + rate }
func unrelated() int { return 10 }
var n = 5
func slow(n int) any { return []any{helper(n), Law{}, model.F(), rand.NewPCG} }
func main() { println("cell") }
`,
	"lib/go.mod":               "module " + verhulst + "\ngo 1.26\n",
	"lib/pkg/model/a.go":       "package model\nimport \"" + verhulst + "/pkg/deep\"\nfunc F() string { return deep.Data + \"a\" }\nvar Scale = 1\n",
	"lib/pkg/model/a_test.go":  "package model // test",
	"lib/pkg/deep/a.go":        "package deep\nimport _ \"embed\"\n//go:embed counts.csv\nvar Data string\n",
	"lib/pkg/deep/counts.csv":  "1,2,3",
	"lib/pkg/other/a.go":       "package other",
	"lib/notebooks/mine.ipynb": "{}",
}

// edit returns base with one replacement.
func edit(t *testing.T, name, from, to string) files {
	t.Helper()
	if !strings.Contains(base[name], from) {
		t.Fatalf("%s does not hold %q", name, from)
	}
	edited := maps.Clone(base)
	edited[name] = strings.Replace(base[name], from, to, 1)
	return edited
}

func TestKeyFollowsAllThatSettlesTheResult(t *testing.T) {
	t.Setenv("GOWORK", "off")
	original, err := keyOf(t, base, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		what, file, from, to string
		stale                bool
	}{
		{"the function", "main.go", "helper(n)", "helper(-n)", true},
		{"a function that it calls", "main.go", "x + rate", "x - rate", true},
		{"a constant, through iota", "main.go", "\trate", "\t_\n\trate", true},
		{"a type", "main.go", "float32", "float64", true},
		{"a method that is never named", "main.go", `"law"`, `"rule"`, true},
		{"a new method", "main.go", "var n", "func (*Law) Error() string { return `` }\nvar n", true},
		{"a hidden built-in", "main.go", "var n", "type any = fmtless\ntype fmtless interface{}\nvar n", true},
		{"the meaning of an import", "main.go", "pkg/model\"", "pkg/v2/model\"", true},
		{"the library", "lib/pkg/model/a.go", `"a"`, `"b"`, true},
		{"what the library imports", "lib/pkg/deep/a.go", "string", "Text", true},
		{"an embedded file", "lib/pkg/deep/counts.csv", "3", "4", true},
		{"the library's go.mod", "lib/go.mod", "1.26", "1.25", true},
		{"a module's version", "go.mod", "v0.17.0", "v0.16.0", true},

		{"main", "main.go", `"cell"`, `"next"`, false},
		{"another function", "main.go", "10", "11", false},
		{"a variable that a parameter hides", "main.go", "n = 5", "n = 6", false},
		{"comments and layout", "main.go", "{ return x + rate }", "{\n// why\nreturn x+rate\n}", false},
		{"a comment in go.mod", "go.mod", "v0.17.0", "v0.17.0 // indirect", false},
		{"the library's tests", "lib/pkg/model/a_test.go", "test", "tests", false},
		{"an unused package", "lib/pkg/other/a.go", "other", "other // new", false},
		{"a saved notebook", "lib/notebooks/mine.ipynb", "{}", "{ }", false},
	} {
		key, err := keyOf(t, edit(t, c.file, c.from, c.to), 1)
		if err != nil || (key != original) != c.stale {
			t.Errorf("after a change to %s: the key changed: %t, want %t (%v)", c.what, key != original, c.stale, err)
		}
	}
	for _, name := range []string{"main.go", "go.mod", "lib/pkg/deep/counts.csv"} {
		_, err := keyOf(t, base, 1, name)
		says(t, err, "has changed since the cell was compiled")
	}
}

func says(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestUnseenInputsAreRefused(t *testing.T) {
	t.Setenv("GOWORK", "off")
	const head = `package main
import ("context"; "math/rand/v2"; "os"; "time"; "gonum.org/v1/gonum/stat/distuv"
	"` + verhulst + `/kernelext/figure"; "` + verhulst + `/pkg/model"; "` + verhulst + `/pkg/table")
var global = 1
func indirect() int { return global }
func slow(int) any { return `
	for expression, want := range map[string]string{
		"global":                                 "top-level variable global",
		"indirect()":                             "indirect uses the top-level variable",
		"map[int]int{global: 1}":                 "top-level variable global",
		"model.Scale":                            "the variable model.Scale",
		"os.ReadFile":                            "os.ReadFile",
		"os.Getenv":                              "os.Getenv",
		"table.Read":                             "table.Read",
		"time.Now()":                             "time.Now",
		"context.WithTimeout":                    "context.WithTimeout",
		"rand.Float64()":                         "seeded generator",
		"distuv.Normal{Sigma: 1}.Rand()":         "has no Src",
		"figure.Steps":                           "<nil>",
		"figure.New":                             "draws a figure",
		"0 }\nfunc main() { model.Scale = 2":     "the notebook changes model.Scale",
		"struct{ global int }{global: 1}":        "<nil>",
		"distuv.Normal{Sigma: 1}.CDF(0)":         "<nil>",
		"distuv.Normal{Src: &rand.PCG{}}.Rand":   "<nil>",
		"[]any{context.Background, time.Second}": "<nil>",
	} {
		_, err := keyOf(t, edit(t, "main.go", base["main.go"], head+expression+" }"), 1)
		says(t, err, want)
	}
	captured := 1
	for _, c := range []struct {
		arg  any
		want string
	}{
		{func() int { return captured }, "closure"},
		{make(chan int), "channel"},
		{os.Stdin, "os.File"},
		{os.Getpid, "os.Getpid"},
		{math.Sqrt, "<nil>"},
		{context.Background(), "<nil>"},
		{distuv.UnitNormal, "<nil>"},
	} {
		_, err := keyOf(t, base, c.arg)
		says(t, err, c.want)
	}
}

func TestArgumentsThatDifferHaveDifferentKeys(t *testing.T) {
	t.Setenv("GOWORK", "off")
	one, another := 1, 1
	seen := map[digest]any{}
	for _, arg := range []any{
		nil, 1, 2, uint(1), 1.0, 0.0, math.Copysign(0, -1), math.NaN(), "1", []int(nil), []int{}, []int{1}, []int{1, 2}[:1],
		[]string{"ab", "c"}, []string{"a", "bc"}, map[int]int{1: 2}, map[int]int{2: 1}, math.Sin, math.Cos,
		[]*int{&one, &one}, []*int{&one, &another}, struct{ hidden int }{1}, struct{ hidden int }{2},
		time.Unix(1, 0).UTC(), time.Unix(2, 0).UTC(),
	} {
		key, err := keyOf(t, base, arg)
		if other, taken := seen[key]; taken || err != nil {
			t.Errorf("%#v has the key of %#v (%v)", arg, other, err)
		}
		seen[key] = arg
	}
}

func TestEqualMapsHashAlike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.MapOf(rapid.String(), rapid.SliceOf(rapid.Float64())).Draw(t, "map")
		a, _, _ := hashArgument(reflect.ValueOf(m))
		b, _, err := hashArgument(reflect.ValueOf(maps.Collect(maps.All(m))))
		if a != b || err != nil {
			t.Fatal("the hashes differ", err)
		}
	})
}
