package pyenv

import (
	"archive/zip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFindChoosesAPythonOrSaysWhatToInstall(t *testing.T) {
	for _, c := range []struct {
		programs    map[string]string // what each answers: its minor version, and whether it has pip and venv
		pipSuffices bool
		want        string
	}{
		{nil, false, "no Python 3.10 or later on PATH: install Python 3"},
		{map[string]string{"python": "SyntaxError"}, false, "no Python 3.10"},
		{map[string]string{"python3": "9 True True"}, false, "is Python 3.9, and 3.10 or later is needed"},
		{map[string]string{"python3": "11 True False"}, false, "apt install python3.11-venv"},
		{map[string]string{"python3": "11 True False"}, true, "found python3."},
		{map[string]string{"python3": "9 True True", "python3.12": "12 False True"}, false, "found python3.12."},
		{map[string]string{"python3": "11 True True", "python3.12": "12 True True"}, false, "found python3."},
	} {
		dir := t.TempDir()
		t.Setenv("PATH", dir)
		for name, answer := range c.programs {
			check(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\necho "+answer), 0o755))
		}
		p, err := find(t.Context(), 10, c.pipSuffices)
		if err == nil && "found "+filepath.Base(p.path)+"." != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %+v, %v", c, p, err)
		}
	}
}

func TestLastWords(t *testing.T) {
	for output, want := range map[string]string{
		"":                             "EOF",
		"Traceback\nOSError: full\n\n": "OSError: full",
		"ERROR: first\nERROR: No matching distribution\nhint: look above": "No matching distribution",
	} {
		if got := lastWords(output, io.EOF).Error(); got != want {
			t.Errorf("lastWords(%q) = %q", output, got)
		}
	}
}

// writeWheel writes the wheel of tiny==1, which holds an empty module.
func writeWheel(t *testing.T, dir string) {
	file, err := os.Create(filepath.Join(dir, "tiny-1-py3-none-any.whl"))
	check(t, err)
	archive := zip.NewWriter(file)
	check(t, errors.Join(archive.AddFS(fstest.MapFS{
		"tiny.py":                   {},
		"tiny-1.dist-info/METADATA": {Data: []byte("Metadata-Version: 2.1\nName: tiny\nVersion: 1\n")},
		"tiny-1.dist-info/WHEEL":    {Data: []byte("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")},
		"tiny-1.dist-info/RECORD":   {},
	}), archive.Close(), file.Close()))
}

// A listener hears each message.
type listener func(string)

func (l listener) Write(p []byte) (int, error) {
	l(string(p))
	return len(p), nil
}

func TestAnEnvironmentRecoversFromAnything(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Python: set VERHULST_E2E=1")
	}
	root, wheels, theirs := t.TempDir(), t.TempDir(), t.TempDir()
	for name, value := range map[string]string{
		cache.EnvVar: root, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": wheels,
		"PIP_TARGET": theirs, "PIP_PREFIX": theirs, "PIP_USER": "1", "PYTHONHOME": theirs,
	} {
		t.Setenv(name, value)
	}
	env := Env{Title: "Tiny", Requirements: "tiny==1\n", Oldest: 8, Module: "tiny"}
	if _, err := env.Python(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "tiny==1): check the network") {
		t.Errorf("with nothing to download: %v", err)
	}
	writeWheel(t, wheels)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := env.Python(ctx, listener(func(string) { cancel() })); !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted: %v", err)
	}

	// What is left by a killed installation, and by an upgrade that removed the user's Python.
	homes, _ := filepath.Glob(filepath.Join(root, "python", "*"))
	broken := filepath.Join(homes[0], attemptPrefix+"old")
	check(t, os.MkdirAll(filepath.Join(broken, "bin"), 0o755))
	check(t, os.Symlink(filepath.Join(theirs, "gone"), venvPython(broken)))
	check(t, os.Symlink(broken, filepath.Join(homes[0], "current")))

	var group sync.WaitGroup
	installs := make(chan struct{}, 3)
	for range cap(installs) {
		group.Go(func() {
			python, err := env.Python(t.Context(), listener(func(message string) {
				if strings.HasPrefix(message, "Installing") {
					installs <- struct{}{}
				}
			}))
			if err == nil {
				err = Command(t.Context(), python, "-c", "import tiny").Run()
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	attempts, _ := filepath.Glob(filepath.Join(homes[0], attemptPrefix+"*"))
	strays, _ := os.ReadDir(theirs)
	if len(installs) != 1 || len(attempts) != 1 || len(strays) > 0 {
		t.Errorf("%d installations left %v, and %v in the user's folder", len(installs), attempts, strays)
	}
}
