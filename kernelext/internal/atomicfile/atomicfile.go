// Package atomicfile writes files and folders that appear whole or not at all.
//
// Each is drafted under a hidden name beside its place, so it inherits that folder's group and access rules.
// The drafts of [Create] and [CreateDir] are removed even if the process is killed. The umask applies to all permissions.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"

	"github.com/verhulst-go/verhulst/kernelext/internal/scratch"
)

// ErrTaken says that a path was left alone because something is there.
var ErrTaken = errors.New("the name is taken")

const draftPrefix = ".draft-"

// Write makes or replaces a file. One that is replaced keeps its permissions.
func Write(path string, data []byte, perm fs.FileMode) error {
	return about(path, renameio.WriteFile(path, data, perm, renameio.WithTempDir(filepath.Dir(path))))
}

// Create makes a new file, or returns [ErrTaken].
func Create(path string, data []byte, perm fs.FileMode) error {
	if exists(path) {
		return ErrTaken
	}
	temp, err := scratch.New(filepath.Dir(path), draftPrefix)
	if err != nil {
		return about(path, err)
	}
	defer func() { _ = temp.Remove() }()
	draft, err := renameio.NewPendingFile(path, renameio.WithTempDir(temp.Path), renameio.WithPermissions(perm))
	if err != nil {
		return about(path, err)
	}
	defer func() { _ = draft.Cleanup() }()
	if _, err = draft.Write(data); err == nil {
		err = draft.Sync()
	}
	switch {
	case err != nil:
		return about(path, err)
	case os.Link(draft.Name(), path) == nil: // unlike a rename, it cannot replace a file that has appeared meanwhile
		return nil
	case exists(path):
		return ErrTaken
	}
	return about(path, draft.CloseAtomicallyReplace()) // memory sticks and some shared drives have no links
}

// CreateDir makes a new folder with what fill writes into the empty folder draft, or returns [ErrTaken].
func CreateDir(path string, perm fs.FileMode, fill func(draft string) error) error {
	if exists(path) {
		return ErrTaken
	}
	temp, err := scratch.New(filepath.Dir(path), draftPrefix)
	if err != nil {
		return about(path, err)
	}
	defer func() { _ = temp.Remove() }()
	// A level down, the draft has permissions of its own, and no program that lists the parent finds it.
	draft := filepath.Join(temp.Path, "new")
	if err := os.Mkdir(draft, perm); err != nil {
		return about(path, err)
	}
	if err := fill(draft); err != nil {
		return err
	}
	if err = os.Rename(draft, path); err != nil && exists(path) {
		return ErrTaken
	}
	return err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// about makes an error name path in place of its draft, which the user has never seen.
func about(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: "write", Path: path, Err: failure.Err}
	}
	return err
}
