package book

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
)

const extensionOfNotebooks = ".ipynb"

var teachersOnly = regexp.MustCompile(`BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)`)

// builtinChapters returns the notebooks of source, which is the root of this module.
func builtinChapters(source fs.FS) ([]*chapter, error) {
	names, err := fs.Glob(source, "notebooks/*"+extensionOfNotebooks)
	if err != nil {
		return nil, err
	}
	var chapters []*chapter
	for _, name := range names {
		data, err := fs.ReadFile(source, name)
		if err != nil {
			return nil, err
		}
		nb, err := notebook.Parse(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path.Base(name), err)
		}
		chapters = append(chapters, &chapter{Name: strings.TrimSuffix(path.Base(name), extensionOfNotebooks), notebook: nb})
	}
	return chapters, nil
}

// chosenChapters returns the user's notebooks in the order given. A folder stands for the notebooks in it.
func chosenChapters(paths []string) ([]*chapter, error) {
	var chapters []*chapter
	pages := map[string]string{indexFile: "the list of contents"}
	for _, chosen := range paths {
		names, err := notebooksAt(chosen)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			nb, err := notebook.Read(name)
			if err != nil {
				return nil, err
			}
			if err := nb.CheckGo(); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			if isMaster(nb) {
				return nil, fmt.Errorf("%s is the master of an assignment, and its page would give the answers away: leave it out", name)
			}
			dir, err := filepath.Abs(filepath.Dir(name))
			if err != nil {
				return nil, err
			}
			c := &chapter{Name: strings.TrimSuffix(filepath.Base(name), extensionOfNotebooks), dir: dir, notebook: nb}
			page := strings.ToLower(c.File()) // macOS ignores case
			if other, taken := pages[page]; taken {
				return nil, fmt.Errorf("%s and %s would both be the page %s: rename the notebook, or leave it out", other, name, c.File())
			}
			pages[page] = name
			chapters = append(chapters, c)
		}
	}
	return chapters, nil
}

// isMaster reports whether nb holds anything that nbgrader would take out of a student's copy.
func isMaster(nb *notebook.Notebook) bool {
	return slices.ContainsFunc(nb.Cells, func(c notebook.Cell) bool {
		return c.Metadata["nbgrader"] != nil && teachersOnly.MatchString(c.Source)
	})
}

// notebooksAt returns the path of a file, or those of a folder's visible notebooks in order of name.
func notebooksAt(name string) ([]string, error) {
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no notebook or folder %s: check the name", name)
	case err != nil:
		return nil, err
	case !info.IsDir():
		return []string{name}, nil
	}
	return notebook.InFolder(name)
}
