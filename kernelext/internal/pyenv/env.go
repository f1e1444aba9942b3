package pyenv

import (
	"bufio"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

// An Env describes a private Python environment.
type Env struct {
	Title        string // what the user is told is being installed
	Requirements string // a requirements file that pins every package; pip adds no dependency to it
	Oldest       int    // the oldest minor version of Python 3 that will do
	Module       string // a top-level module, whose presence shows that the environment still works
}

// Python returns the environment's interpreter, after installing the environment if it is missing or
// has lost the Python that it was made from. Only an installation needs the network.
//
// Environments cannot be moved, so each attempt has a folder of its own, and a link names the one that
// succeeded. An attempt that was cut short is never used, and the next one clears it away.
func (e Env) Python(ctx context.Context, progress io.Writer) (string, error) {
	home, err := cache.Dir("python", fmt.Sprintf("%.8x", sha256.Sum256([]byte(e.Requirements))))
	if err != nil {
		return "", err
	}
	current := filepath.Join(home, "current")
	if python, ok := e.worksIn(ctx, current); ok {
		return python, nil
	}
	unlock, err := cache.Lock(ctx, filepath.Join(home, "lock"), "installing "+e.Title, progress)
	if err != nil {
		return "", err
	}
	defer unlock()
	if python, ok := e.worksIn(ctx, current); ok {
		return python, nil
	}
	user, err := find(ctx, e.Oldest, false)
	if err != nil {
		return "", err
	}
	removeAttempts(home)
	dir, err := os.MkdirTemp(home, attemptPrefix)
	if err != nil {
		return "", err
	}
	fmt.Fprintf(progress, "Installing %s for Python 3.%d in %s (once)...\n", e.Title, user.minor, home)
	if err := e.install(ctx, user, dir, progress); err != nil {
		_ = os.RemoveAll(dir)
		return "", err
	}
	return venvPython(dir), renameio.Symlink(filepath.Base(dir), current)
}

const attemptPrefix = "env-"

// removeAttempts frees the space of earlier attempts. What it cannot remove does no harm.
func removeAttempts(home string) {
	entries, _ := os.ReadDir(home)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), attemptPrefix) {
			_ = os.RemoveAll(filepath.Join(home, entry.Name()))
		}
	}
}

func (e Env) worksIn(ctx context.Context, dir string) (python string, ok bool) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", false
	}
	python = venvPython(dir)
	const probe = "import sys, importlib.util as u; sys.exit(not u.find_spec(sys.argv[1]))"
	return python, Command(ctx, python, "-c", probe, e.Module).Run() == nil
}

func (e Env) install(ctx context.Context, user interpreter, dir string, progress io.Writer) error {
	if err := user.makeVenv(ctx, dir); err != nil {
		return err
	}
	requirements := filepath.Join(dir, "requirements.txt")
	if err := os.WriteFile(requirements, []byte(e.Requirements), 0o644); err != nil {
		return err
	}
	// The empty target and the prefix override any that the user has configured. Python compiles the few
	// modules that are used when it first needs them.
	cmd := pip(ctx, venvPython(dir), "install", "--no-deps", "--no-compile", "--progress-bar", "off",
		"--target=", "--prefix", dir, "--requirement", requirements)
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	var complaints strings.Builder
	cmd.Stderr = &complaints
	if err := cmd.Start(); err != nil {
		return err
	}
	relay(out, progress)
	if err := cmd.Wait(); ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return fmt.Errorf("pip could not install %s for Python 3.%d (%w): %s", e.Title, user.minor, lastWords(complaints.String(), err), networkCure)
	}
	if _, ok := e.worksIn(ctx, dir); !ok {
		return fmt.Errorf("pip finished, but %s is not in %s: look for a cause in 'pip config list'", e.Module, dir)
	}
	return nil
}

// relay boils pip's output down to a line for every tenth package.
func relay(out io.Reader, progress io.Writer) {
	packages := 0
	for lines := bufio.NewScanner(out); lines.Scan(); {
		switch verb, _, _ := strings.Cut(lines.Text(), " "); verb {
		case "Collecting", "Processing":
			if packages++; packages%10 == 0 {
				fmt.Fprintf(progress, "  %d packages found\n", packages)
			}
		case "Installing":
			fmt.Fprintf(progress, "  unpacking all %d\n", packages)
		}
	}
	_, _ = io.Copy(io.Discard, out) // pip must not block after a line that was too long to scan
}
