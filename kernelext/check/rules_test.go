package check

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

func TestOutsideNamesWhatTheGraderWouldRefuse(t *testing.T) {
	for _, c := range []struct{ file, code, want string }{
		{"main.go", `import "os"; func f(p point) { fmt.Fprint(os.Stderr, p.X, origin.X) }; var origin point; func main() { os.Exit(0) }`, ""},
		{"main.go", `import "os"; func load() { os.Open("data") }`, ""},
		{"main.go", `import "os"; func init() { os.Exit(0) }`, "os.Exit (in init)"},
		{"main_test.go", `import math "os"; var v = math.Args`, "math.Args (in v)"},
		{"main.go", `import . "os"`, `import . "os"`},
		{"main.go", "\n//go:embed main.go\nvar v string", "//go:embed"},
		{"written.go", "", "the file written.go"},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, c.file), []byte("package main;"+c.code), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(outside(rules.Parse("usual given:load"), dir), ", "); !strings.HasPrefix(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.code, got, c.want)
		}
	}
}
