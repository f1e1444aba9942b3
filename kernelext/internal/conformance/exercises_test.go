package conformance

import (
	"regexp"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
)

var foldedSolution = regexp.MustCompile("(?s)<summary>Solution</summary>.*?```go\n(.*?)```")

// solutions returns the code of a notebook's folded solutions, as cells.
func solutions(nb *notebook.Notebook) (cells []notebook.Cell) {
	for _, c := range nb.Cells {
		for _, match := range foldedSolution.FindAllStringSubmatch(c.Source, -1) {
			cells = append(cells, notebook.Cell{Type: notebook.Code, Source: match[1]})
		}
	}
	return cells
}

func TestMirrorNotebooksHaveExercises(t *testing.T) {
	forEachNotebook(t, func(t *testing.T, name string) {
		if n := len(solutions(read(t, folder, name))); n < 3 && name != "00_start_here.ipynb" {
			t.Errorf("there are %d folded solutions, want 3 or more", n)
		}
	})
}

// readWithSolutions reads a notebook and adds its solutions at the end, so that running it runs them too.
func readWithSolutions(t *testing.T, dir, name string) *notebook.Notebook {
	t.Helper()
	nb := read(t, dir, name)
	nb.Cells = append(nb.Cells, solutions(nb)...)
	return nb
}
