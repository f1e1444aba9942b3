// Package sandbox starts the kernel of one submission inside bubblewrap, where it has no network, sees only
// the system's programs, Go and the library, and can write only to a folder that is then thrown away.
package sandbox

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

// Required is the environment variable by which a grader that has promised a sandbox forbids running without one.
const Required = "VERHULST_NEEDS_SANDBOX"

// system is what a shell and its tools need.
var system = []string{"/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/etc/alternatives", "/etc/ld.so.cache"}

// arguments returns those of bwrap that isolate a program and show it the system, read-only.
func arguments() []string {
	args := []string{"--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev"}
	return append(args, show(system)...)
}

func show(paths []string) (args []string) {
	for _, path := range paths {
		args = append(args, "--ro-bind-try", path, path)
	}
	return args
}

// Check returns nil if this machine has a sandbox, and otherwise the cause and the cure.
func Check(ctx context.Context) error {
	if runtime.GOOS != "linux" {
		return errors.New("it needs Linux")
	}
	if _, err := exec.LookPath("bwrap"); err != nil {
		return errors.New("bwrap is not on PATH; install the package bubblewrap")
	}
	if out, err := exec.CommandContext(ctx, "bwrap", append(arguments(), "/bin/sh", "-c", ":")...).CombinedOutput(); err != nil {
		return fmt.Errorf("bubblewrap does not work here (%w: %s); allow it user namespaces", err, bytes.TrimSpace(out))
	}
	return nil
}

// Exec replaces this process with the built-in kernel, confined to work if there is a sandbox.
// That folder holds the connection file and the sockets, and the notebook's files in notebook/.
func Exec(ctx context.Context, source fs.FS, course, work, connection string) error {
	tools, err := Prepare(ctx, source, io.Discard)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	root, err := cache.Dir()
	if err != nil {
		return err
	}
	builds, dir := filepath.Join(work, "go-build"), filepath.Join(work, "notebook")
	env, err := tools.environment(builds, work)
	if err := errors.Join(err, tools.mirror(builds), os.Chdir(dir)); err != nil {
		return err
	}
	env = append(env, cache.EnvVar+"="+root)
	kernel := []string{self, "kernel", "serve", connection}
	if os.Getenv(Required) == "" && Check(ctx) != nil {
		return syscall.Exec(self, kernel, env)
	}
	bwrap, err := exec.LookPath("bwrap")
	if err != nil {
		return err
	}
	home, _ := os.UserHomeDir() // without one there is none to hide
	args := slices.Concat([]string{bwrap}, arguments(), hide(home, course),
		show([]string{tools.GOROOT, tools.GOMODCACHE, tools.library, tools.builds, self}),
		[]string{"--bind", work, work, "--chdir", dir, "--remount-ro", "/", "--"}, kernel)
	return syscall.Exec(bwrap, args, env)
}

// hide covers those of the folders that lie among the system's, as a course in /usr/src does.
func hide(folders ...string) (args []string) {
	for _, folder := range folders {
		folder, err := filepath.EvalSymlinks(folder)
		if err == nil && slices.ContainsFunc(system, func(shown string) bool {
			rel, err := filepath.Rel(shown, folder)
			return err == nil && rel != "." && filepath.IsLocal(rel)
		}) {
			args = append(args, "--tmpfs", folder)
		}
	}
	return args
}
