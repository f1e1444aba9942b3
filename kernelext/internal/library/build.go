package library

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
	"time"
)

// FindGo returns the path of the go command, or an error that says how to get one.
func FindGo() (string, error) {
	path, err := exec.LookPath("go")
	if err != nil {
		return "", errors.New("there is no go command on PATH, and cells are compiled with it: install Go from https://go.dev/dl/")
	}
	return path, nil
}

// Prebuild compiles, just as a cell of a notebook in dir would, every package that is meant for cells.
// That fills Go's caches, so that the first cell is as quick as the rest and none needs the network.
// With full caches it takes a moment, and prints nothing.
func Prebuild(ctx context.Context, source fs.FS, dir string, progress io.Writer) error {
	if _, err := FindGo(); err != nil {
		return err
	}
	setup, err := script(source, dir)
	if err != nil {
		return err
	}
	if root, ok := Checkout(dir); ok {
		source = os.DirFS(root)
	}
	names, err := sourceNames(source)
	if err != nil {
		return err
	}
	build := []string{"go", "build", "-buildvcs=false"}
	for _, pkg := range public(byPackage(names)) {
		build = append(build, module+"/"+pkg)
	}
	cell, err := os.MkdirTemp("", "verhulst-prebuild-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(cell)
	if err := os.WriteFile(filepath.Join(cell, "go.mod"), []byte("module cell\n"), 0o644); err != nil {
		return err
	}
	if err := runIn(ctx, cell, "sh", setup); err != nil {
		return err
	}
	done := make(chan error)
	go func() { done <- runIn(ctx, cell, build...) }()
	select {
	case err := <-done:
		return err
	case <-time.After(2 * time.Second):
		fmt.Fprintln(progress, "Compiling the library...")
		return <-done
	}
}

func runIn(ctx context.Context, dir string, args ...string) error {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "GOWORK=off")
	cmd.WaitDelay = time.Second
	out, err := cmd.CombinedOutput()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return fmt.Errorf("cannot compile the library (%w):\n%s", err, bytes.TrimSpace(out))
}
