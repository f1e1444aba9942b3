package stop_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// The program in testdata stands in for a cell that GoNB has built.
func TestUnderGoNBAFailureHasNoDump(t *testing.T) {
	dir := t.TempDir()
	program := filepath.Join(dir, "gonb_12345678")
	if out, err := exec.Command("go", "build", "-ldflags=-s", "-o", program, "./testdata").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	code, _ := os.ReadFile("testdata/main.go")
	if err := os.WriteFile(filepath.Join(dir, "main.go"), code, 0o644); err != nil {
		t.Fatal(err)
	}
	for env, dump := range map[string]bool{wire.BuildDirEnv + "=" + dir: false, "OUTSIDE=a notebook": true} {
		cmd := exec.Command(program)
		cmd.Env = []string{env}
		out, err := cmd.CombinedOutput()
		text := string(out)
		if err == nil || !strings.HasPrefix(text, "recovered: EOF true\ndeferred\n") || !strings.Contains(text, "check: count the zeros") ||
			strings.Contains(text, "goroutine") != dump || strings.Contains(text, `check.That(false`) == dump {
			t.Errorf("with %s the error is %v, after:\n%s", env, err, text)
		}
	}
}
