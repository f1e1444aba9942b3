package memo

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"time"
)

// files is a cell's build folder, by path.
type files map[string]string

func (f files) write(t testing.TB, dir string) {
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

// built describes a cell that links gonum and the given modules.
func built(deps ...*debug.Module) *debug.BuildInfo {
	return &debug.BuildInfo{GoVersion: "go1.26", Deps: append(deps, &debug.Module{Path: gonum, Version: "v0.17.0"})}
}

// composed is when the cells of these tests were written.
var composed = time.Now().Add(-time.Hour)

// dated writes files into a folder, and gives them a time of modification.
func (f files) dated(t *testing.T, dir string, when time.Time) string {
	t.Helper()
	f.write(t, dir)
	for name := range f {
		if err := os.Chtimes(filepath.Join(dir, name), when, when); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// keyOf returns the key of a call of slow in a cell that was built in a folder.
func keyOf(dir string, info *debug.BuildInfo) (digest, error) {
	nb, err := readNotebook(dir, filepath.Join(dir, "lib"), info, composed.Add(time.Second))
	if err != nil {
		return digest{}, err
	}
	return nb.key("slow", digest{})
}

var base = files{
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
	"lib/go.mod":                 "module " + verhulst + "\ngo 1.26\n",
	"lib/pkg/model/a.go":         `package model; func F() string { return "a" }`,
	"lib/pkg/model/a_test.go":    "package model // test",
	"lib/pkg/model/testdata/a":   "test",
	"lib/datasets/counts.csv":    "1,2,3",
	"lib/kernelext/display/a.go": "package display",
	"lib/kernelext/figure/a.go":  "package figure",
	"lib/kernelext/memo/a.go":    "package memo",
	"lib/kernelext/must/a.go":    "package must",
	"lib/notebooks/mine.ipynb":   "{}",
}

// edit returns a file of base with one replacement.
func edit(t *testing.T, name, from, to string) files {
	t.Helper()
	if !strings.Contains(base[name], from) {
		t.Fatalf("%s does not hold %q", name, from)
	}
	return files{name: strings.Replace(base[name], from, to, 1)}
}

func TestKeyFollowsAllThatSettlesTheResult(t *testing.T) {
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
		{"a method through an alias", "main.go", "var n", "type A = Law\ntype B = A\nfunc (B) Error() string { return `` }\nvar n", true},
		{"a hidden built-in", "main.go", "var n", "type any = fmtless\ntype fmtless interface{}\nvar n", true},
		{"the meaning of an import", "main.go", "pkg/model\"", "pkg/v2/model\"", true},
		{"the library", "lib/pkg/model/a.go", `"a"`, `"b"`, true},
		{"an embedded file", "lib/datasets/counts.csv", "3", "4", true},
		{"the library's go.mod", "lib/go.mod", "1.26", "1.25", true},

		{"main", "main.go", `"cell"`, `"next"`, false},
		{"another function", "main.go", "10", "11", false},
		{"a variable that a parameter hides", "main.go", "n = 5", "n = 6", false},
		{"comments and layout", "main.go", "{ return x + rate }", "{\n// why\nreturn x+rate\n}", false},
		{"the library's tests", "lib/pkg/model/a_test.go", "test", "tests", false},
		{"the library's test data", "lib/pkg/model/testdata/a", "test", "tests", false},
		{"a saved notebook", "lib/notebooks/mine.ipynb", "{}", "{ }", false},
	} {
		dir := base.dated(t, t.TempDir(), composed)
		original, err := keyOf(dir, built())
		if err != nil {
			t.Fatal(err)
		}
		// The edit keeps the file's date, as cp -p can. The file system's clock must tick first.
		time.Sleep(20 * time.Millisecond)
		key, err := keyOf(edit(t, c.file, c.from, c.to).dated(t, dir, composed), built())
		if err != nil || (key != original) != c.stale {
			t.Errorf("after a change to %s: the key changed: %t, want %t (%v)", c.what, key != original, c.stale, err)
		}
	}
	for _, name := range []string{"main.go", "lib/datasets/counts.csv"} {
		dir := base.dated(t, t.TempDir(), composed)
		_, err := keyOf(files{name: base[name]}.dated(t, dir, composed.Add(time.Minute)), built())
		says(t, err, "has changed since the cell was compiled")
	}
}

func says(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestKeyFollowsTheBuild(t *testing.T) {
	dir, seen := base.dated(t, t.TempDir(), composed), map[digest]bool{}
	for i, change := range []func(*debug.BuildInfo){
		func(*debug.BuildInfo) {},
		func(b *debug.BuildInfo) { b.GoVersion = "go1.27" },
		func(b *debug.BuildInfo) { b.Settings = []debug.BuildSetting{{Key: "-tags", Value: "other"}} },
		func(b *debug.BuildInfo) { b.Deps[0].Version = "v0.16.0" },
		func(b *debug.BuildInfo) {
			b.Deps[0].Replace = &debug.Module{Path: "example.com/fork", Version: "v0.17.0"}
		},
	} {
		info := built()
		change(info)
		key, err := keyOf(dir, info)
		if err != nil || seen[key] {
			t.Errorf("change %d kept the key (%v)", i, err)
		}
		seen[key] = true
	}
	if key, err := keyOf(dir, built(&debug.Module{Path: "example.com/other", Version: "v1.0.0"})); !seen[key] {
		t.Error("a module that only this cell links changed the key", err)
	}
	for _, dep := range []*debug.Module{
		{Path: gonum, Version: "v0.17.0", Replace: &debug.Module{Path: "../gonum", Version: "(devel)"}},
		{Path: gonum, Version: "(devel)"},
		{Path: verhulst + "/pkg/mine", Version: "v1.0.0"},
	} {
		_, err := keyOf(dir, built(dep))
		says(t, err, "cannot be seen")
	}
}

func TestMissingSourceIsRefused(t *testing.T) {
	for _, name := range []string{"main.go", "lib/datasets/counts.csv"} {
		folder := maps.Clone(base)
		delete(folder, name)
		_, err := keyOf(folder.dated(t, t.TempDir(), composed), built())
		says(t, err, "cannot be read")
	}
	dir := base.dated(t, t.TempDir(), composed)
	if err := os.Symlink(filepath.Join(dir, "lib/notebooks"), filepath.Join(dir, "lib/pkg/linked")); err != nil {
		t.Fatal(err)
	}
	_, err := keyOf(dir, built())
	says(t, err, "pkg/linked cannot be seen")
}

// BenchmarkReadNotebook measures what each cell pays once, most of it to look over the library.
func BenchmarkReadNotebook(b *testing.B) {
	dir := b.TempDir()
	files{"main.go": base["main.go"]}.write(b, dir)
	for b.Loop() {
		if _, err := readNotebook(dir, "../..", built(), time.Now()); err != nil {
			b.Fatal(err)
		}
	}
}
