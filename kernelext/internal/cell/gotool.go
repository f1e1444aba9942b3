package cell

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/scratch"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// moduleName is the path of the cells' module.
const moduleName = wire.BuiltInProgram

// A goTool runs the go command in the build folder, and holds the environment of all commands.
type goTool struct {
	path      string          // of the go command
	dir       string          // the build folder, $GONB_TMP_DIR
	scratch   *scratch.Folder // its parent, which also holds pipes and go's temporary files
	inherited []string        // the environment that the session started with
	set       []string        // what the notebook has added to it
}

func newGoTool(env []string) (*goTool, error) {
	g := &goTool{inherited: without(env, wire.PipeEnv, wire.BackPipeEnv)}
	if g.path = g.lookPath("go"); g.path == "" {
		return nil, errors.New("the go command is not on PATH, and cells need it: install Go from https://go.dev/dl/")
	}
	tmp, err := filepath.Abs(os.TempDir())
	if err == nil {
		tmp, err = filepath.EvalSymlinks(tmp) // stack traces show the real path
	}
	if err == nil {
		g.scratch, err = scratch.New(tmp, "verhulst-")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a folder to build cells in (set TMPDIR to a writable one): %w", err)
	}
	g.dir = filepath.Join(g.scratch.Path, "cells")
	g.setenv(wire.BuildDirEnv, g.dir)
	if err := g.initModule(context.Background()); err != nil {
		_ = g.scratch.Remove()
		return nil, err
	}
	return g, nil
}

// initModule starts go.mod afresh.
func (g *goTool) initModule(ctx context.Context) error {
	if err := os.MkdirAll(g.dir, 0o700); err != nil {
		return err
	}
	if err := g.remove("go.mod"); err != nil {
		return err
	}
	if _, log, err := g.run(ctx, "mod", "init", moduleName); err != nil {
		return fmt.Errorf("%s cannot start a module for the cells: %w: %s", g.path, err, strings.TrimSpace(log))
	}
	return nil
}

// read returns a file of the build folder, or "" if there is none.
func (g *goTool) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(g.dir, name))
	return string(data)
}

func (g *goTool) write(name string, data []byte) error {
	return os.WriteFile(filepath.Join(g.dir, name), data, 0o600)
}

// remove makes sure that a file of the build folder is gone.
func (g *goTool) remove(name string) error {
	if err := os.Remove(filepath.Join(g.dir, name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (g *goTool) setenv(name, value string) { g.set = append(without(g.set, name), name+"="+value) }

func (g *goTool) getenv(name string) string {
	for _, pair := range slices.Backward(slices.Concat(g.inherited, g.set)) {
		if value, ok := strings.CutPrefix(pair, name+"="); ok {
			return value
		}
	}
	return ""
}

// lookPath is exec.LookPath on the session's PATH. It returns "" for a command that is missing.
func (g *goTool) lookPath(name string) string {
	for _, dir := range filepath.SplitList(g.getenv("PATH")) {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil && filepath.IsAbs(dir) {
			return path
		}
	}
	return ""
}

// userEnv is the environment of a command that runs in dir.
func (g *goTool) userEnv(dir string) []string {
	return slices.Concat(g.inherited, g.set, []string{"PWD=" + dir})
}

// buildEnv is the environment of a command that runs in the build folder. It leaves out settings
// that the user made for other projects, though the notebook may make them again with %env.
func (g *goTool) buildEnv() []string {
	// GOFLAGS must not be empty, or `go env -w` would show through.
	ours := []string{"GOFLAGS=-buildvcs=false", "GO111MODULE=on", "PWD=" + g.dir}
	for dir := g.dir; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.work")); err == nil {
			if dir != g.dir { // the notebook's own workspace counts
				ours = append(ours, "GOWORK=off")
			}
			break
		}
		if dir == filepath.Dir(dir) {
			break
		}
	}
	return slices.Concat(without(g.inherited, "GOWORK", "GOOS", "GOARCH"), ours, g.set)
}

// offline returns a go command that downloads nothing.
func (g *goTool) offline() *goTool {
	h := *g
	h.setenv("GOPROXY", "off")
	return &h
}

// lazyCollector spares the go command, the compiler and the linker most of their garbage collection,
// since they end within moments. The user's own setting prevails.
var lazyCollector = []string{"GOGC=400"}

// run runs the go command.
func (g *goTool) run(ctx context.Context, args ...string) (stdout, stderr string, err error) {
	var out, log strings.Builder
	cmd := exec.CommandContext(ctx, g.path, args...)
	cmd.Dir, cmd.Env = g.dir, slices.Concat(lazyCollector, g.buildEnv(), []string{"GOTMPDIR=" + g.scratch.Path})
	cmd.Stdout, cmd.Stderr = &out, &log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second
	if err = cmd.Start(); err == nil {
		defer g.scratch.Tie(cmd.Process.Pid)()
		err = cmd.Wait()
	}
	return out.String(), log.String(), err
}

// without copies an environment but for some variables.
func without(env []string, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(env), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return slices.Contains(names, name)
	})
}
