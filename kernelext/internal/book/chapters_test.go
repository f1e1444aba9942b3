package book

import (
	"fmt"
	"slices"
	"testing"
)

func TestChosenChapters(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"z", "index", "course/b", "course/a", "course/.hidden", "course/deeper/c", "other/A"} {
		writeNotebook(t, name+".ipynb", prose("text"))
	}
	write(t, "empty/notes.txt", "notes")

	chapters, err := chosenChapters([]string{"z.ipynb", "course"})
	var names []string
	for _, c := range chapters {
		names = append(names, c.Name)
	}
	if err != nil || !slices.Equal(names, []string{"z", "a", "b"}) {
		t.Errorf("got %v, %v", names, err)
	}

	for want, paths := range map[string][]string{
		"there is no notebook or folder y.ipynb": {"y.ipynb"},
		"empty holds no notebooks":               {"empty"},
		"empty/notes.txt":                        {"empty/notes.txt"},
		"would both be the page A.html":          {"course", "other"},
		"would both be the page index.html":      {"index.ipynb"},
	} {
		_, err := chosenChapters(paths)
		wantAll(t, fmt.Sprint(err), want)
	}
}

func TestAMasterIsRefused(t *testing.T) {
	_, err := chosenChapters([]string{"../../../notebooks/assignments"})
	wantAll(t, fmt.Sprint(err), "a1_growth.ipynb is the master")
}
