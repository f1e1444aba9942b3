// Package notebook reads, writes and executes Jupyter notebooks in format 4.
//
// [Read] checks a file and keeps all of it, including what this package has no name for.
// [Execute] runs the code cells with no Jupyter, and stores their outputs.
// [Notebook.Marshal] lays the result out byte for byte as Jupyter does.
package notebook

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// The values of [Cell.Type].
const (
	Code     = "code"
	Markdown = "markdown"
	Raw      = "raw"
)

// The values of [Output.Type].
const (
	Stream        = "stream"
	DisplayData   = "display_data"
	ExecuteResult = "execute_result"
	Error         = "error"
)

// Notebook is the content of an .ipynb file. Numbers in metadata are of type json.Number.
type Notebook struct {
	Cells    []Cell
	Metadata map[string]any
	Minor    int // the format is 4.Minor; cells have IDs from 4.5 on

	unknown map[string]any // fields of later formats
}

// Cell is one cell of a notebook.
type Cell struct {
	Type        string // Code, Markdown or Raw
	ID          string
	Source      string
	Metadata    map[string]any
	Attachments map[string]map[string]any // of text cells: by file name, data as in Output.Data

	ExecutionCount int // of code cells; 0 if the cell has not run
	Outputs        []Output
	Elapsed        time.Duration // set by Execute, and not written to the file

	unknown map[string]any
}

// Output is one output of a code cell. Its Type says which fields apply.
type Output struct {
	Type string

	// Stream
	Name string // stdout or stderr
	Text string

	// DisplayData and ExecuteResult
	Data           map[string]any // by MIME type: a string, base64 for images; any value for JSON types
	Metadata       map[string]any
	ExecutionCount int // ExecuteResult only

	// Error
	ErrorName  string
	ErrorValue string
	Traceback  []string

	unknown map[string]any
}

// HasTag reports whether the cell's metadata lists the tag.
func (c *Cell) HasTag(tag string) bool {
	switch tags := c.Metadata["tags"].(type) {
	case []any:
		return slices.ContainsFunc(tags, func(t any) bool { return t == tag })
	case []string:
		return slices.Contains(tags, tag)
	}
	return false
}

// Kernel returns the name of the notebook's kernelspec, or "" if it has none.
func (nb *Notebook) Kernel() string { return nb.setting("kernelspec", "name") }

// CheckGo returns an error if the notebook says that it is in a language other than Go.
// One that says nothing is taken to be Go.
func (nb *Notebook) CheckGo() error {
	language := nb.setting("kernelspec", "language")
	if language == "" && nb.Kernel() != "gonb" {
		language = nb.setting("language_info", "name")
		if language == "" && nb.Kernel() != "" {
			return fmt.Errorf("not a Go notebook: its kernel is %q; if its cells are Go, choose the kernel gonb in Jupyter and save it", nb.Kernel())
		}
	}
	if language != "" && !strings.EqualFold(language, "go") {
		return fmt.Errorf("not a Go notebook: its language is %q; if its cells are Go, choose the kernel gonb in Jupyter and save it", language)
	}
	return nil
}

func (nb *Notebook) setting(section, key string) string {
	fields, _ := nb.Metadata[section].(map[string]any)
	value, _ := fields[key].(string)
	return value
}
