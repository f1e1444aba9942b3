package library

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// Masters returns the assignments with their solutions, by file name. [Init] leaves them out.
func Masters(source fs.FS) (map[string][]byte, error) { return cleanNotebooks(source, mastersDir) }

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
