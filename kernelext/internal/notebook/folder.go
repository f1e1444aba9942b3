package notebook

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// InFolder returns the paths of a folder's visible notebooks in order of name, without those of its
// subfolders. A folder that has none is an error.
func InFolder(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, e := range entries {
		if !e.IsDir() && filepath.Ext(e.Name()) == ".ipynb" && !strings.HasPrefix(e.Name(), ".") {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no notebooks: name a folder that has .ipynb files, or the files themselves", dir)
	}
	return paths, nil
}
