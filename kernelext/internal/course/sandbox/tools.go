package sandbox

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

// Tools are what cells are compiled with.
//
// The teacher's build cache may hold compiled solutions, and one that students shared could be poisoned.
// So there is a cache of the library alone, which each kernel sees through links in a cache of its own.
type Tools struct {
	GOROOT, GOMODCACHE string
	library, builds    string
}

// Prepare returns the tools, after compiling the library for them if that has not been done.
func Prepare(ctx context.Context, source fs.FS, progress io.Writer) (*Tools, error) {
	if _, err := library.FindGo(); err != nil {
		return nil, err
	}
	env, err := library.Env(source, "/") // never a checkout, which holds the masters
	if err != nil {
		return nil, err
	}
	_, setup, _ := strings.Cut(env[0], "=")
	t := &Tools{library: filepath.Dir(setup)}
	settings, err := run(ctx, filepath.Join(t.library, "library"), nil, "go", "env", "-json", "GOROOT", "GOMODCACHE", "GOVERSION")
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(settings, t); err != nil {
		return nil, err
	}
	home, err := cache.Dir("grading", fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(settings, setup, rules.Usual()))))
	if err != nil {
		return nil, err
	}
	t.builds = filepath.Join(home, "go-build")
	unlock, err := cache.Lock(ctx, filepath.Join(home, "lock"), "compiling the library", progress)
	if err != nil {
		return nil, err
	}
	defer unlock()
	ready := filepath.Join(t.builds, "ready")
	if _, err := os.Stat(ready); err == nil {
		return t, nil
	}
	fmt.Fprintln(progress, "Compiling the library for grading (once)...")
	if err := t.compile(ctx, setup); err != nil {
		return nil, err
	}
	return t, atomicfile.Write(ready, nil, 0o644)
}

// environment returns all that a kernel inherits, after furnishing its home.
func (t *Tools) environment(builds, home string) ([]string, error) {
	// In a new home, the go command would start a second process to look after its telemetry.
	telemetry := filepath.Join(home, ".config", "go", "telemetry")
	err := errors.Join(os.MkdirAll(telemetry, 0o700), os.WriteFile(filepath.Join(telemetry, "mode"), []byte("off"), 0o600))
	return []string{
		"HOME=" + home, "TMPDIR=" + home,
		"PATH=" + filepath.Join(t.GOROOT, "bin") + ":/usr/bin:/bin",
		"GOCACHE=" + builds, "GOMODCACHE=" + t.GOMODCACHE, "GOFLAGS=-buildvcs=false",
		"GOPROXY=off", "GOTOOLCHAIN=local", "GOWORK=off",
	}, err
}

// compile fills the cache with the library and the packages that answers usually may import.
func (t *Tools) compile(ctx context.Context, setup string) error {
	cell, err := os.MkdirTemp("", "verhulst-prebuild-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(cell)
	if err := os.WriteFile(filepath.Join(cell, "go.mod"), []byte("module cell\n"), 0o644); err != nil {
		return err
	}
	if _, err := run(ctx, cell, nil, "sh", setup); err != nil {
		return err
	}
	list := []string{filepath.Join(t.GOROOT, "bin", "go"), "list", "-export", "-deps", "-f={{.BuildID}} {{.Export}}", "flag", "github.com/verhulst-go/verhulst/..."}
	list = append(list, slices.DeleteFunc(rules.Usual(), func(word string) bool { return filepath.Ext(word) != "" })...)
	compiled, err := run(ctx, cell, nil, list...)
	if err != nil {
		return err
	}
	t.borrow(string(compiled))
	env, err := t.environment(t.builds, filepath.Join(cell, ".home"))
	if err != nil {
		return err
	}
	_, err = run(ctx, cell, env, list...)
	return err
}

// borrow links or copies compiled packages from the user's own cache, where an entry's name starts with the hash
// that starts its build ID. This only saves time: the go command compiles whatever it does not find.
func (t *Tools) borrow(compiled string) {
	for line := range strings.Lines(compiled) {
		id, export, _ := strings.Cut(strings.TrimSpace(line), " ")
		id, _, _ = strings.Cut(id, "/")
		hash, err := base64.RawURLEncoding.DecodeString(id)
		if err != nil || len(hash) == 0 {
			continue
		}
		name := hex.EncodeToString(hash)
		entries, _ := filepath.Glob(filepath.Join(export, "..", "..", name[:2], name+"*-a"))
		for _, from := range append(entries, export) {
			to := filepath.Join(t.builds, filepath.Base(filepath.Dir(from)), filepath.Base(from))
			if os.MkdirAll(filepath.Dir(to), 0o777) != nil || os.Link(from, to) == nil {
				continue
			}
			if data, err := os.ReadFile(from); err == nil {
				_ = os.Remove(to)                 // it may be a link from an earlier attempt
				_ = os.WriteFile(to, data, 0o666) // the go command notices an entry that was cut short
			}
		}
	}
}

// mirror makes dir a build cache that starts with links to the library's entries.
func (t *Tools) mirror(dir string) error {
	err := fs.WalkDir(os.DirFS(t.builds), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return os.Mkdir(filepath.Join(dir, name), 0o700)
		case strings.Contains(name, "/"):
			return os.Symlink(filepath.Join(t.builds, name), filepath.Join(dir, name))
		}
		return nil
	})
	// The go command would clear out the old entries, unless it has just done so.
	return errors.Join(err, os.WriteFile(filepath.Join(dir, "trim.txt"), []byte(strconv.FormatInt(time.Now().Unix(), 10)), 0o600))
}

// run returns a command's output. A nil env is this process's.
func run(ctx context.Context, dir string, env []string, args ...string) ([]byte, error) {
	var log strings.Builder
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Env, cmd.Stderr, cmd.WaitDelay = dir, env, &log, time.Second
	cmd.Env = append(cmd.Environ(), "GOWORK=off")
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("cannot compile the library (%w):\n%s", err, strings.TrimSpace(log.String()))
	}
	return out, nil
}
