package library

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
)

// A Report says what Init did. Paths are relative to the folder, and the library counts as one.
type Report struct {
	Written []string
	Kept    []string // they were there already

	// Outdated is set if the folder's copy of the library or of its script was kept and differs from source.
	Outdated bool
}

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
	return r.create(dir, notebooks)
}

// Masters returns the assignments with their solutions, by file name. [Init] leaves them out.
func Masters(source fs.FS) (map[string][]byte, error) { return cleanNotebooks(source, mastersDir) }

// Create writes those of the files that dir lacks, each atomically. The report is valid even with an error.
func Create(dir string, files map[string][]byte) (Report, error) {
	var report Report
	err := report.create(dir, files)
	return report, err
}

func (r *Report) create(dir string, files tree) error {
	for _, name := range files.names() {
		if _, err := r.note(name, createFile(filepath.Join(dir, name), files[name])); err != nil {
			return err
		}
	}
	return nil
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
	home := filepath.Join(dir, ".verhulst")
	if err := os.MkdirAll(home, 0o777); err != nil {
		return err
	}
	keptLibrary, err := r.note(".verhulst/library", createTree(filepath.Join(home, "library"), files))
	if err != nil {
		return err
	}
	keptScript, err := r.note(".verhulst/setup.sh", createFile(filepath.Join(home, "setup.sh"), setup))
	r.Outdated = keptLibrary && !holds(filepath.Join(home, "library"), files) ||
		keptScript && !holds(home, tree{"setup.sh": setup})
	return err
}

// errTaken says that a path was left alone because something is there.
var errTaken = errors.New("the name is taken")

// note records the outcome of creating name.
func (r *Report) note(name string, err error) (kept bool, _ error) {
	switch {
	case err == nil:
		r.Written = append(r.Written, name)
	case errors.Is(err, errTaken):
		r.Kept = append(r.Kept, name)
		return true, nil
	}
	return false, err
}

func isCheckoutNotebooks(dir string) bool {
	root, ok := Checkout(dir)
	abs, err := filepath.Abs(dir)
	return ok && err == nil && abs == filepath.Join(root, "notebooks")
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func holds(dir string, files tree) bool {
	for name, want := range files {
		if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || !bytes.Equal(got, want) {
			return false
		}
	}
	return true
}

// createFile writes a new file atomically, or returns errTaken.
func createFile(path string, data []byte) error {
	if exists(path) {
		return errTaken
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	draft, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(0o666))
	if err != nil {
		return err
	}
	defer func() { _ = draft.Cleanup() }()
	if _, err := draft.Write(data); err != nil {
		return err
	}
	if err := draft.Sync(); err != nil {
		return err
	}
	// Unlike a rename, a link cannot replace a file that has appeared meanwhile.
	if os.Link(draft.Name(), path) == nil {
		return nil
	}
	if exists(path) {
		return errTaken
	}
	return draft.CloseAtomicallyReplace() // memory sticks and some shared drives have no links
}

// createTree writes a new folder atomically, or returns errTaken.
func createTree(path string, files tree) error {
	if exists(path) {
		return errTaken
	}
	temp, err := os.MkdirTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temp)
	draft := filepath.Join(temp, "library") // temp itself is private, whatever the umask
	if err := complete(draft, files); err != nil {
		return err
	}
	if err = os.Rename(draft, path); err != nil && exists(path) {
		return errTaken
	}
	return err
}

// cleanNotebooks returns the notebooks of source, by their paths below root, without masters that lie deeper.
func cleanNotebooks(source fs.FS, root string) (tree, error) {
	notebooks := tree{}
	err := fs.WalkDir(source, root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != root && (name == mastersDir || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(name) != ".ipynb":
			return nil
		}
		data, err := fs.ReadFile(source, name)
		if err == nil {
			data, err = withoutOutputs(data)
		}
		if err != nil {
			return fmt.Errorf("%s, as built into this command, is damaged: %w", name, err)
		}
		notebooks[strings.TrimPrefix(name, root+"/")] = data
		return nil
	})
	return notebooks, err
}

// withoutOutputs clears a notebook that was run in the checkout before the command was built, and lays
// it out as Jupyter does.
func withoutOutputs(data []byte) ([]byte, error) {
	var notebook map[string]any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&notebook); err != nil {
		return nil, err
	}
	cells, _ := notebook["cells"].([]any)
	for _, c := range cells {
		if cell, _ := c.(map[string]any); cell["cell_type"] == "code" {
			cell["outputs"], cell["execution_count"] = []any{}, nil
		}
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(notebook)
	return out.Bytes(), err
}
