// Package library puts the Go library where a notebook's cells can import it.
//
// Every notebook's set-up cell runs
//
//	!*sh "${VERHULST_SETUP:-$GONB_DIR/.verhulst/setup.sh}"
//
// and that script links the library beside it into the cell's module. [Env] points the variable at a
// script, for the kernels that verhulst starts. [Init] puts one in the notebook's folder, for any other.
//
// A source is the root of this module, as main embeds it.
package library

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"

	"golang.org/x/mod/modfile"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

const (
	module      = "github.com/verhulst-go/verhulst"
	setupScript = "notebooks/.verhulst/setup.sh"
	mastersDir  = "notebooks/assignments"
)

// Version returns the version of the running command, and so of its library, as the go command recorded it.
func Version() string {
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

// Env returns the variables, as NAME=value, to add to the environment of a notebook in dir so that it
// finds the library: the checkout's own if dir lies in one, and otherwise a copy of source in the cache.
func Env(source fs.FS, dir string) ([]string, error) {
	script, err := script(source, dir)
	if err != nil {
		return nil, err
	}
	return []string{"VERHULST_SETUP=" + script}, nil
}

// Checkout returns the root of the checkout of this module that holds dir, if one does.
func Checkout(dir string) (root string, ok bool) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return "", false
	}
	for {
		if mod, err := os.ReadFile(filepath.Join(root, "go.mod")); err == nil && modfile.ModulePath(mod) == module {
			if _, err := os.Stat(filepath.Join(root, setupScript)); err == nil {
				return root, true
			}
		}
		parent := filepath.Dir(root)
		if parent == root {
			return "", false
		}
		root = parent
	}
}

// script returns the path of the set-up script for a notebook in dir.
func script(source fs.FS, dir string) (string, error) {
	if root, ok := Checkout(dir); ok {
		return filepath.Join(root, setupScript), nil
	}
	files, err := cellFiles(source)
	if err != nil {
		return "", err
	}
	setup, err := fs.ReadFile(source, setupScript)
	if err != nil {
		return "", err
	}
	kit := tree{"setup.sh": setup}
	for name, data := range files {
		kit["library/"+name] = data
	}
	home, err := cache.Dir("library", kit.digest())
	if err != nil {
		return "", err
	}
	if err := complete(home, kit); err != nil {
		return "", fmt.Errorf("unpacking the library: %w", err)
	}
	return filepath.Join(home, "setup.sh"), nil
}

// complete writes those of the files that dir lacks or holds damaged. It needs no lock in a folder named
// after its content: every writer writes the same bytes, each file appears whole, and nobody uses the
// folder before seeing all of it.
func complete(dir string, files tree) error {
	for name, want := range files {
		path := filepath.Join(dir, name)
		if got, err := os.ReadFile(path); err == nil && bytes.Equal(got, want) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := atomicfile.Write(path, want, 0o666); err != nil {
			return err
		}
	}
	return nil
}
