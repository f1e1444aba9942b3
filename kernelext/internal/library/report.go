package library

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
)

// A Report says what was added to a user's folder, in which nothing is overwritten. Paths are relative to the folder.
type Report struct {
	Written []string
	Kept    []string // they were there already

	// Outdated is set if a copy of this command's code was kept, and differs from that code.
	Outdated bool
}

// AddFiles writes those of the files that dir lacks, each atomically.
func (r *Report) AddFiles(dir string, files map[string][]byte) error {
	for _, name := range tree(files).names() {
		if err := r.add(dir, name, func(path string) error { return atomicfile.Create(path, files[name], 0o666) }); err != nil {
			return err
		}
	}
	return nil
}

// AddFolder writes a folder of code if dir lacks it. It is written or kept whole, so versions are never mixed.
func (r *Report) AddFolder(dir, name string, files map[string][]byte) error {
	return r.add(dir, name, func(path string) error {
		err := atomicfile.CreateDir(path, 0o777, func(draft string) error { return complete(draft, files) })
		if errors.Is(err, atomicfile.ErrTaken) && !holds(path, files) {
			r.Outdated = true
		}
		return err
	})
}

// add creates one entry, and records the outcome.
func (r *Report) add(dir, name string, create func(path string) error) error {
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	switch err := create(path); {
	case err == nil:
		r.Written = append(r.Written, name)
	case errors.Is(err, atomicfile.ErrTaken):
		r.Kept = append(r.Kept, name)
	default:
		return err
	}
	return nil
}

func holds(dir string, files tree) bool {
	for name, want := range files {
		if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !bytes.Equal(got, want) {
			return false
		}
	}
	return true
}
