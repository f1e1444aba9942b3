package check

import (
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// In an assignment that states its rules, a test tells the student what the grader would refuse.
// This runs before any of the student's code, which could end the program first.
func init() {
	allowed, dir := os.Getenv(rules.EnvVar), os.Getenv(wire.BuildDirEnv)
	if allowed == "" || dir == "" {
		return
	}
	found := outside(rules.Parse(allowed), dir)
	That(len(found) == 0, "this assignment does not allow %s. An answer that uses it earns nothing. "+
		"Take it out and run that cell again, or delete the cell and restart the kernel.", strings.Join(found, ", "))
}

// outside returns what is against the rules in the build folder of a cell.
func outside(r rules.Rules, dir string) []string {
	var found []string
	entries, _ := os.ReadDir(dir) // the grader does not depend on this
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == "main.go" || name == "main_test.go":
			if file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.ParseComments); err == nil {
				found = append(found, r.Program(file)...)
			}
		case name == "other.go": // GoNB writes this for completion
		case strings.HasSuffix(name, ".go") || strings.HasSuffix(name, ".s"):
			found = append(found, "the file "+name+" (grading leaves out shell lines and directives)")
		}
	}
	return found
}
