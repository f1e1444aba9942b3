package library

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Init makes dir a folder of notebooks that work under any GoNB, with no verhulst command. It writes the
// notebooks, without outputs, and .verhulst with the set-up script and the library.
//
// It overwrites nothing, and each file, like the library as a whole, is either complete or absent. So it
// can be repeated, to finish after an interruption or to get back a deleted notebook. The report is valid
// even with an error.
func Init(source fs.FS, dir string) (Report, error) {
	var report Report
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return report, fmt.Errorf("%s is a file: name a folder for the notebooks", dir)
	}
	if err := report.fill(source, dir); err != nil {
		return report, fmt.Errorf("cannot write the notebooks to %s: %w", dir, err)
	}
	return report, nil
}

func (r *Report) fill(source fs.FS, dir string) error {
	notebooks, err := cleanNotebooks(source, "notebooks")
	if err != nil {
		return err
	}
	// The library comes first, so that any notebook that is there also runs. A checkout's own notebooks
	// get none, since it would hide the code that they are meant to run.
	if !isCheckoutNotebooks(dir) {
		if err := r.addLibrary(source, dir); err != nil {
			return err
		}
	}
	return r.AddFiles(dir, notebooks)
}

func (r *Report) addLibrary(source fs.FS, dir string) error {
	files, err := cellFiles(source)
	if err != nil {
		return err
	}
	setup, err := fs.ReadFile(source, setupScript)
	if err != nil {
		return err
	}
	if err := r.AddFolder(dir, ".verhulst/library", files); err != nil {
		return err
	}
	script := tree{".verhulst/setup.sh": setup}
	if err := r.AddFiles(dir, script); err != nil {
		return err
	}
	r.Outdated = r.Outdated || !holds(dir, script)
	return nil
}

func isCheckoutNotebooks(dir string) bool {
	root, ok := Checkout(dir)
	abs, err := filepath.Abs(dir)
	return ok && err == nil && abs == filepath.Join(root, "notebooks")
}
