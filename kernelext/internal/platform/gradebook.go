package platform

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A gradebook is a platform's sheet, with the places in it that matter for one assignment.
type gradebook struct {
	*sheet
	id, mark int    // columns
	keep     []int  // the columns to write; other assignments' are left out, lest an old export undo later marks
	maximum  string // what the platform marks out of, if it says
}

var (
	canvasColumn      = regexp.MustCompile(`^(.*) \(\d+\)$`)                    // TITLE (ID)
	blackboardColumn  = regexp.MustCompile(`^(.*?) *(?:\[([^\[]*)\])? *\|\d+$`) // TITLE [Total Pts: 18 Score] |ID
	moodleParticipant = regexp.MustCompile(`^\D+?(\d+)$`)
	firstNumber       = regexp.MustCompile(`\d[\d.,]*`)
)

// canvasGradebook reads the file of Grades, Export. Canvas wants its columns up to Section kept in order.
func canvasGradebook(s *sheet, column, assignment string) (*gradebook, error) {
	header := s.rows[0]
	g := &gradebook{sheet: s, id: slices.Index(header, "ID")}
	section := slices.Index(header, "Section")
	if g.id < 0 || section < g.id {
		return nil, errors.New("it lacks the columns ID and Section: give the file of Canvas's Grades, Export")
	}
	var err error
	if g.mark, err = findColumn(header, canvasColumn, column, assignment); err != nil {
		return nil, err
	}
	g.keep = append(firstColumns(section+1), g.mark)
	for _, row := range s.rows[1:] {
		if row[g.id] == "" && strings.Contains(row[0], "Points Possible") {
			g.maximum = row[g.mark]
		}
	}
	return g, nil
}

// blackboardGradebook reads a downloaded Grade Center or gradebook. In any language, the username is the third column.
func blackboardGradebook(s *sheet, column, assignment string) (*gradebook, error) {
	header := s.rows[0]
	g := &gradebook{sheet: s, id: slices.Index(header, "Username")}
	if g.id < 0 {
		g.id = 2
	}
	first := slices.IndexFunc(header, blackboardColumn.MatchString)
	if first <= g.id {
		return nil, errors.New("it lacks usernames followed by marks: give the gradebook as Blackboard downloads it")
	}
	var err error
	if g.mark, err = findColumn(header, blackboardColumn, column, assignment); err != nil {
		return nil, err
	}
	kind := blackboardColumn.FindStringSubmatch(header[g.mark])[2]
	if strings.HasSuffix(kind, "Percentage") || strings.HasSuffix(kind, "Letter") || strings.HasSuffix(kind, "Incomplete") {
		return nil, fmt.Errorf("the column %q does not show points: make it show the score, and download it again", header[g.mark])
	}
	g.keep, g.maximum = append(firstColumns(first), g.mark), firstNumber.FindString(kind)
	return g, nil
}

// moodleGradebook reads a grading worksheet. Its headings are translated, but the identifier
// is always first, and the maximum follows the grade.
func moodleGradebook(s *sheet, column, _ string) (*gradebook, error) {
	header := s.rows[0]
	if len(s.rows) < 2 || !moodleParticipant.MatchString(s.rows[1][0]) {
		return nil, errors.New("its first column does not number the participants: give the file of Moodle's 'Download grading worksheet'")
	}
	g := &gradebook{sheet: s, mark: slices.Index(header, cmp.Or(column, "Grade"))}
	if g.mark < 1 || g.mark == len(header)-1 {
		return nil, fmt.Errorf("it has no column of grades named %q: give --column with one of %q", cmp.Or(column, "Grade"), header)
	}
	g.maximum = s.rows[1][g.mark+1]
	if _, ok := parseNumber(g.maximum); !ok {
		return nil, fmt.Errorf("no maximum follows the column %q: check --column, and that the assignment is graded in points", header[g.mark])
	}
	// Moodle would import the comments again, with any apostrophe that was put before them.
	g.keep = slices.DeleteFunc(firstColumns(len(header)), func(i int) bool { return header[i] == "Feedback comments" })
	return g, nil
}

func firstColumns(n int) []int {
	columns := make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	return columns
}

// findColumn returns the one column of marks that has the heading or title asked for. If none was asked for,
// that is the column titled like the assignment, or the only one.
func findColumn(header []string, pattern *regexp.Regexp, asked, assignment string) (int, error) {
	var all []string
	var matches []int
	for i, heading := range header {
		if m := pattern.FindStringSubmatch(heading); m != nil {
			all = append(all, heading)
			if heading == asked || slices.Equal(words(m[1]), words(cmp.Or(asked, assignment))) {
				matches = append(matches, i)
			}
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(all) == 1 && asked == "":
		return slices.Index(header, all[0]), nil
	case len(all) == 0:
		return 0, errors.New("it has no column for an assignment: publish the assignment, and export again")
	}
	return 0, fmt.Errorf("no single column is titled %q: give --column with one of %q", cmp.Or(asked, assignment), all)
}

// words splits text into its runs of letters and digits, in lower case.
func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(norm.NFC.String(text)), func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Digit) })
}

// rowsOf returns the rows that take a student's mark: one, or none, or those of a Moodle group.
func (g *gradebook) rowsOf(platform string, s *student) [][]string {
	var own, group [][]string
	name := words(s.Name)
	for _, row := range g.rows[1:] {
		id := strings.TrimSpace(row[g.id])
		if platform != moodle {
			if strings.EqualFold(id, s.ID) || id == "'"+s.ID {
				own = append(own, row)
			}
			continue
		}
		// A group's folder bears the group's number, which may be some participant's too. So the name must agree as well.
		m, known := moodleParticipant.FindStringSubmatch(id), words(row[0]+" "+row[1])
		shared := func(word string) bool { return slices.Contains(known, word) && !decimal.MatchString(word) }
		if m != nil && m[1] == s.ID && (len(name) == 0 || slices.ContainsFunc(name, shared) || strings.Join(name, "") == strings.Join(words(row[1]), "")) {
			own = append(own, row)
		}
		if column := slices.Index(g.rows[0], "Group"); column > 0 && len(name) > 0 && slices.Equal(words(row[column]), name) {
			group = append(group, row)
		}
	}
	if len(group) > 0 {
		return group
	}
	return own
}
