package platform

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
)

// A handout is a notebook as it was released.
type handout struct {
	assignment, name string
	cells            []string
}

// An upload is a student's file.
type upload struct {
	file
	who   identity
	cells []string // nil unless it is a readable notebook
}

// handouts returns the released notebooks of every assignment in the course.
func (a *Assignment) handouts() ([]handout, error) {
	assignments, err := subfolders(filepath.Join(a.dir, "release"))
	if err != nil {
		return nil, err
	}
	var all []handout
	for _, assignment := range assignments {
		files, err := readAll(filepath.Join(a.dir, "release", assignment), ".ipynb")
		if err != nil {
			return nil, err
		}
		for _, name := range slices.Sorted(maps.Keys(files)) {
			all = append(all, handout{assignment, name, cellsOf(files[name])})
		}
	}
	return all, nil
}

// cellsOf returns the text of each cell that has any, or nil if data is not a notebook.
func cellsOf(data []byte) []string {
	nb, err := notebook.Parse(bytes.TrimPrefix(data, []byte(byteOrderMark)))
	if err != nil {
		return nil
	}
	cells := []string{}
	for _, c := range nb.Cells {
		if text := strings.TrimSpace(c.Source); text != "" {
			cells = append(cells, text)
		}
	}
	return cells
}

func (u *upload) isNotebook() bool {
	return u.refusal == "" && (u.cells != nil || extension(u.name) == ".ipynb")
}

// origin returns the handout that a notebook was made from, or nil. Content counts before the name,
// which students and platforms change: it is the handout of which most cells survive, if a third do.
func (u *upload) origin(handouts []handout, assignment string) *handout {
	var best *handout
	var bestShare float64
	for i, h := range handouts {
		kept := 0
		for _, cell := range h.cells {
			if slices.Contains(u.cells, cell) {
				kept++
			}
		}
		share := float64(kept) / float64(max(1, len(h.cells)))
		if share >= 1.0/3 && (share > bestShare || share == bestShare && h.assignment == assignment) {
			best, bestShare = &handouts[i], share
		}
	}
	if best != nil {
		return best
	}
	for i, h := range handouts {
		named := strings.Contains(strings.ToLower(path.Base(u.name)), strings.ToLower(strings.TrimSuffix(h.name, ".ipynb")))
		if named && h.assignment == assignment && (best == nil || len(h.name) > len(best.name)) {
			best = &handouts[i]
		}
	}
	return best
}

// choose returns the one of a student's files that answers a handout, or says why there is none.
// It never guesses between two versions. If the handout is its assignment's only one, a notebook of
// unknown origin can be the answer: the student may have pasted their work into a new one.
func choose(uploads []*upload, want *handout, handouts []handout, only bool) (*upload, string) {
	var related, unknown, untouched []*upload
	why := "there is no notebook"
	for _, u := range uploads {
		if !u.isNotebook() {
			continue
		}
		switch from := u.origin(handouts, want.assignment); {
		case from == want && slices.Equal(u.cells, want.cells):
			untouched = append(untouched, u)
		case from == want:
			related = append(related, u)
		case from == nil && only:
			unknown = append(unknown, u)
		case from == nil:
			why = fmt.Sprintf("%q is like none of the released notebooks", u.name)
		case from.assignment != want.assignment:
			why = fmt.Sprintf("%q belongs to %s", u.name, from.assignment)
		}
	}
	for _, found := range [][]*upload{related, unknown, untouched} {
		if len(found) == 0 {
			continue
		}
		latest := slices.MaxFunc(found, func(a, b *upload) int { return strings.Compare(a.who.Attempt, b.who.Attempt) })
		for _, other := range slices.Concat(found, unknown) {
			rival := other.who.Attempt > latest.who.Attempt || other.who.Attempt == latest.who.Attempt && slices.Contains(found, other)
			if rival && !slices.Equal(other.cells, latest.cells) {
				return nil, fmt.Sprintf("both %q and %q could be the answer", latest.name, other.name)
			}
		}
		return latest, ""
	}
	return nil, why
}
