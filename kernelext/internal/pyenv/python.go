// Package pyenv gets packages through the user's Python without changing it: it keeps private
// environments in the cache, and downloads single wheels. The user's pip settings for an index,
// a proxy and certificates apply.
package pyenv

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// Command returns a command that runs python unaffected by PYTHONPATH, the user's own packages and
// modules in the current folder. It runs in a process group of its own, which ends with ctx.
func Command(ctx context.Context, python string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, python, append([]string{"-I"}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = 5 * time.Second
	return cmd
}

// An interpreter is a Python 3 of the user's.
type interpreter struct {
	path      string
	minor     int
	pip, venv bool // whether it has those modules
}

const describe = `import sys, importlib.util as u
has = lambda *names: all(u.find_spec(n) for n in names)
print(sys.version_info[1], has("pip"), has("venv", "ensurepip"))`

// find returns the first interpreter on PATH that is Python 3.oldest or later and can make an
// environment, or, if pipSuffices, has pip.
func find(ctx context.Context, oldest int, pipSuffices bool) (interpreter, error) {
	names := []string{"python3", "python"}
	for minor := 20; minor >= oldest; minor-- {
		names = append(names, fmt.Sprintf("python3.%d", minor))
	}
	var old, bare *interpreter
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		p := interpreter{path: path}
		out, err := Command(ctx, path, "-c", describe).Output()
		if ctx.Err() != nil {
			return interpreter{}, ctx.Err()
		}
		if _, scanErr := fmt.Sscan(string(out), &p.minor, &p.pip, &p.venv); err != nil || scanErr != nil {
			continue // Python 2, or a version manager's stub
		}
		switch {
		case p.minor >= oldest && (p.venv || pipSuffices && p.pip):
			return p, nil
		case p.minor >= oldest && bare == nil:
			bare = &p
		case p.minor < oldest && old == nil:
			old = &p
		}
	}
	const cure = "install Python 3 from https://www.python.org/downloads/ or with your package manager"
	switch {
	case bare != nil:
		return interpreter{}, fmt.Errorf("%s lacks the venv module: %s", bare.path, bare.venvCure())
	case old != nil:
		return interpreter{}, fmt.Errorf("%s is Python 3.%d, and 3.%d or later is needed: %s", old.path, old.minor, oldest, cure)
	}
	return interpreter{}, fmt.Errorf("there is no Python 3.%d or later on PATH: %s", oldest, cure)
}

func (p interpreter) venvCure() string {
	return fmt.Sprintf("install it (on Debian and Ubuntu: sudo apt install python3.%d-venv)", p.minor)
}

// makeVenv makes an environment with pip in dir.
func (p interpreter) makeVenv(ctx context.Context, dir string) error {
	out, err := Command(ctx, p.path, "-m", "venv", dir).CombinedOutput()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case strings.Contains(string(out), "ensurepip is not"):
		return fmt.Errorf("the venv module of %s is incomplete: %s", p.path, p.venvCure())
	}
	return fmt.Errorf("%s could not make an environment in %s: %w", p.path, dir, lastWords(string(out), err))
}

// pip returns a command that runs python's pip, overriding the user's settings that would stop it or
// send packages elsewhere.
func pip(ctx context.Context, python string, args ...string) *exec.Cmd {
	cmd := Command(ctx, python, append([]string{"-u", "-m", "pip", "--no-input", "--disable-pip-version-check", "--no-color"}, args...)...)
	cmd.Env = append(os.Environ(), "PIP_REQUIRE_VIRTUALENV=0", "PIP_USER=0", "PIP_REQUIRE_HASHES=0")
	return cmd
}

// lastWords returns the last line of a failed program's output as an error, or err if it said nothing.
func lastWords(output string, err error) error {
	output = strings.TrimSpace(output)
	if output == "" {
		return err
	}
	// pip ends on hints, after the line that matters.
	if i := strings.LastIndex("\n"+output, "\nERROR: "); i >= 0 {
		line, _, _ := strings.Cut(output[i+len("ERROR: "):], "\n")
		return errors.New(line)
	}
	return errors.New(output[strings.LastIndexByte(output, '\n')+1:])
}
