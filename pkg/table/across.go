package table

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var yearHeading = regexp.MustCompile(`^(?:X|Y|YR)?(\d{4})(?:\.0| \[YR\d{4}\])?$`)

// timesAcross returns the index of a header whose cells from..to are times, or -1.
func (r *reader) timesAcross(rows []row) (header, from, to int) {
	isTime := func(cell string) bool {
		m := yearHeading.FindStringSubmatch(cell)
		return m != nil && isYear(float64(atoi(m[1]))) || !isNumber(cell) && isValue(cell)
	}
	for i, row := range rows[:min(len(rows)-1, lookAhead)] {
		test, next := isTime, rows[i+1]
		if r.namesTime(row.at(0)) && isText(next.at(0)) && !startsWithDigit(next.at(0)) && isNumber(next.at(1)) && len(row.cells) > 3 {
			test = isValue
		}
		from = slices.IndexFunc(row.cells, test)
		for to = max(from, 0); from >= 0 && test(row.at(to)); {
			to++
		}
		switch {
		case from < 0 || to-from < 3 || slices.ContainsFunc(row.cells[to:], isValue):
			if isValue(row.at(0)) && len(row.cells) > 1 {
				return -1, 0, 0
			}
		case i > 0 && len(rows[i-1].cells) >= to && slices.ContainsFunc(rows[i-1].cells, r.namesTime),
			from == 0 && len(rows)-i > to && isTime(next.at(0)),
			r.namesTime(row.at(0)) && isValue(next.at(0)):
			return -1, 0, 0 // times run down after all
		default:
			return i, from, to
		}
	}
	return -1, 0, 0
}

// stack turns a table with times across the top into one with a row for each count.
func (r *reader) stack(rows []row, from, to int) (*grid, error) {
	header, body := rows[0], rows[1:]
	r.note("the times run across line %d", header.line)
	if len(body)*(to-from) > maxCells/3 {
		return nil, errCells
	}
	if to < len(header.cells) {
		r.note("left out the columns from %s on", quote(header.cells[to]))
	}
	labels := &grid{columns: make([]column, from)}
	for i := range from {
		labels.columns[i].name = header.cells[i]
	}
	for _, row := range body {
		counts := row.cells[min(from, len(row.cells)):]
		switch {
		case len(row.cells) > header.width:
			return nil, tooWide(row, header)
		case len(counts) == 0 || from == 0 && len(counts) == 1 && !startsWithDigit(counts[0]), totalNames[strings.ToLower(row.at(0))] && len(body) > 2:
			r.note("skipped line %d, %v", row.line, row)
		default:
			labels.rows = append(labels.rows, row)
		}
	}
	var by []int
	for col := range from { // as few labels as tell the rows apart
		if by = append(by, col); distinct(labels.rows, by) == len(labels.rows) || col > 8 {
			break
		}
	}
	if r.By != "" && r.By != "none" {
		var err error
		if by, err = labels.findAll(r.By, "--by"); err != nil {
			return nil, err
		}
	}
	times := slices.Clone(header.cells)
	for i, cell := range times {
		times[i] = yearHeading.ReplaceAllString(cell, "$1")
	}
	var stacked []row
	for _, wide := range labels.rows {
		name := key(wide, by)
		if name == "" {
			name = "line " + strconv.Itoa(wide.line)
		}
		if r.Count != "" && r.Count != "all" && !strings.EqualFold(name, r.Count) {
			continue
		}
		for col := from; col < to; col++ {
			stacked = append(stacked, row{wide.line, 3, []string{name, times[col], wide.at(col)}})
		}
	}
	if len(stacked) == 0 {
		return nil, errors.New("no row of counts is left under the times: with times across the top, --count names a row")
	}
	g := survey(stacked)
	g.widen(3)
	g.columns[0].name, g.columns[1].name, g.columns[2].name = "series", "time", "count"
	if r.namesTime(header.at(0)) {
		g.columns[1].unit = timeUnit(header.at(0), "")
	}
	return g, nil
}
