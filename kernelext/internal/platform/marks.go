package platform

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
)

// MarksOptions adjust [Assignment.Marks].
type MarksOptions struct {
	Sheet    string // the path of the platform's exported gradebook or worksheet; Moodle needs one
	Column   string // the heading or title of the column to fill
	Scale    bool   // convert marks to the column's maximum, where that differs from the assignment's
	Override bool   // replace the marks that the sheet already has
}

// A grade is a row of grades.csv.
type grade struct {
	given          bool
	score, maximum float64
}

// status matches what platforms write in a cell that has no mark yet.
var status = regexp.MustCompile(`(?i)^\s*(needs (grading|marking)|in progress|-|)\s*$`)

// Marks returns a file of marks that the platform imports, and lists each student whose mark is not in it.
func (a *Assignment) Marks(opts MarksOptions) ([]byte, error) {
	if a.record.Platform == "" {
		return nil, fmt.Errorf("%s has not been collected, so the platform's names for the students are unknown: run 'verhulst course collect' first", a.name)
	}
	grades, graded, err := a.readGrades()
	if err != nil {
		return nil, err
	}
	book, err := a.openGradebook(opts)
	if err != nil {
		return nil, err
	}
	for _, row := range book.rows[1:] {
		if status.MatchString(row[book.mark]) {
			row[book.mark] = ""
		}
	}
	filled, found := 0, 0
	for _, s := range a.record.Students {
		rows, g := book.rowsOf(a.record.Platform, s), grades[s.Folder]
		found += len(rows)
		switch {
		case len(rows) == 0:
			a.say("NO MARK", "%s: the sheet has no row for the identifier %q with this name", s.Folder, s.ID)
			continue
		case graded.Before(s.Placed):
			a.say("NO MARK", "%s: collected since the last grading; grade again", s.Folder)
			continue
		case !g.given:
			a.say("NO MARK", "%s: grades.csv has none", s.Folder)
			continue
		}
		mark, err := book.format(g, opts.Scale)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			old, isNumber := parseNumber(row[book.mark])
			if now, _ := parseNumber(mark); row[book.mark] != "" && !opts.Override && (!isNumber || old != now) {
				a.say("KEPT", "%s: the sheet has %q; give --override to make it %s", s.Folder, row[book.mark], mark)
				continue
			}
			row[book.mark] = mark
			filled++
		}
		if s.Pending {
			a.say("CHECK", "%s: the last zip held another version, which was not placed", s.Folder)
		}
		if s.Late {
			a.say("late", "%s", s.Folder)
		}
	}
	if found == 0 {
		return nil, errors.New("none of the collected students is in the sheet: export it from the same course and assignment as the zip, " +
			"and download both while grading is not anonymous")
	}
	for _, folder := range slices.Sorted(maps.Keys(grades)) {
		if a.inFolder(folder) == nil {
			a.say("NO MARK", "%q was not collected from %s: enter that mark yourself", folder, a.record.Platform)
		}
	}
	fmt.Fprintf(a.out, "Marks for %s in the column %q: %d.\n", a.record.Platform, book.rows[0][book.mark], filled)
	fmt.Fprintln(a.out, "A written answer that was unmarked at the last grading counts as 0 in them.")
	return book.marshal(book.keep)
}

// format writes a grade as the gradebook wants it: out of its maximum, with its decimal mark, to two places.
func (g *gradebook) format(mark grade, scale bool) (string, error) {
	score := mark.score
	if maximum, ok := parseNumber(g.maximum); ok && math.Abs(maximum-mark.maximum) > 0.005 {
		if !scale || maximum <= 0 || mark.maximum <= 0 {
			return "", fmt.Errorf("the column %q is out of %g, and the assignment out of %g: change its points on the platform and export again, or give --scale",
				g.rows[0][g.mark], maximum, mark.maximum)
		}
		score *= maximum / mark.maximum
	}
	text := strconv.FormatFloat(math.Round(100*score)/100, 'f', -1, 64)
	if strings.LastIndexByte(g.maximum, ',') > strings.LastIndexByte(g.maximum, '.') {
		text = strings.Replace(text, ".", ",", 1)
	}
	return text, nil
}

// openGradebook reads the platform's sheet, or makes the least one that the platform imports.
func (a *Assignment) openGradebook(opts MarksOptions) (*gradebook, error) {
	if opts.Sheet == "" {
		return a.newGradebook(cmp.Or(opts.Column, a.name))
	}
	data, err := os.ReadFile(opts.Sheet)
	if err != nil {
		return nil, fmt.Errorf("cannot read the sheet: %w", err)
	}
	s, err := parseSheet(data)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s (%w): give the CSV file as the platform exported it", opts.Sheet, err)
	}
	read := blackboardGradebook
	switch a.record.Platform {
	case canvas:
		read = canvasGradebook
	case moodle:
		read = moodleGradebook
	}
	book, err := read(s, opts.Column, a.name)
	if err != nil {
		return nil, fmt.Errorf("cannot fill in %s, as %w", opts.Sheet, err)
	}
	return book, nil
}

func (a *Assignment) newGradebook(title string) (*gradebook, error) {
	if a.record.Platform == moodle {
		return nil, errors.New("only its own grading worksheet can be imported into Moodle: download that from the assignment, and give it with --sheet")
	}
	header, id := []string{"Username", title}, 0
	if a.record.Platform == canvas {
		header, id = []string{"Student", "ID", "SIS User ID", "SIS Login ID", "Section", title}, 1
	}
	rows := [][]string{header}
	for _, s := range a.record.Students {
		if a.record.Platform == canvas && !decimal.MatchString(s.ID) {
			continue // anonymous
		}
		row := make([]string, len(header))
		row[0] = s.Name
		row[id] = s.ID
		rows = append(rows, row)
	}
	return &gradebook{sheet: &sheet{rows, ',', unicode.UTF8}, id: id, mark: len(header) - 1, keep: firstColumns(len(header))}, nil
}

// readGrades returns the assignment's rows of grades.csv by student, and when that file was written.
func (a *Assignment) readGrades() (map[string]grade, time.Time, error) {
	path := filepath.Join(a.dir, "grades.csv")
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, time.Time{}, fmt.Errorf("there is no %s: run 'verhulst course grade' first", path)
	} else if err != nil {
		return nil, time.Time{}, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	damaged := fmt.Errorf("%s is not as grading wrote it: run 'verhulst course grade' again", path)
	s, err := parseSheet(data)
	if err != nil {
		return nil, time.Time{}, damaged
	}
	var columns []int
	for _, heading := range []string{"student", "assignment", "score", "max_score"} {
		columns = append(columns, slices.Index(s.rows[0], heading))
	}
	if slices.Contains(columns, -1) {
		return nil, time.Time{}, damaged
	}
	grades := map[string]grade{}
	for _, row := range s.rows[1:] {
		cell := func(i int) string { return strings.TrimPrefix(row[columns[i]], "'") }
		if cell(1) != a.name {
			continue
		}
		score, given := parseNumber(cell(2))
		maximum, hasMaximum := parseNumber(cell(3))
		if cell(2) != "" && (!given || !hasMaximum) {
			return nil, time.Time{}, damaged
		}
		grades[cell(0)] = grade{given, score, maximum}
	}
	return grades, info.ModTime(), nil
}
