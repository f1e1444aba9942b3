package lab

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

// defaultFolder is made in the current folder when there is nothing else to open.
const defaultFolder = "verhulst-notebooks"

// A folder is what JupyterLab opens.
type folder struct {
	path  string // absolute
	empty bool   // it is missing, or has only hidden files such as an interrupted start leaves
}

// chooseFolder returns dir, or without one the first that applies: the notebooks of the checkout that we
// are in, the current folder if it holds notebooks, and defaultFolder.
func chooseFolder(dir string) (folder, error) {
	if dir == "" {
		here, _ := os.ReadDir(".")
		if root, ok := library.Checkout("."); ok {
			dir = filepath.Join(root, "notebooks")
		} else if !slices.ContainsFunc(here, func(e fs.DirEntry) bool { return filepath.Ext(e.Name()) == ".ipynb" }) {
			dir = defaultFolder
		}
	}
	path, err := filepath.Abs(dir)
	if err != nil {
		return folder{}, err
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return folder{}, fmt.Errorf("%s is a file: give the folder that holds it, %s", dir, filepath.Dir(path))
	}
	entries, err := os.ReadDir(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return folder{}, fmt.Errorf("cannot open the folder of notebooks: %w", err)
	}
	visible := slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") })
	return folder{path: path, empty: !visible}, nil
}

// fill writes the notebooks if the folder is empty.
func (f folder) fill(source fs.FS, out io.Writer) error {
	if !f.empty {
		return nil
	}
	if _, err := library.Init(source, f.path); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote the notebooks to %s.\n", f.path)
	return nil
}
