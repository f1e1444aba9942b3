package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// find returns the column that an option names.
func (g *grid) find(name, flag string) (int, error) {
	name = norm.NFC.String(strings.Join(strings.Fields(name), " "))
	for _, matches := range []func(string) bool{
		func(s string) bool { return s == name },
		func(s string) bool { return strings.EqualFold(s, name) },
		func(s string) bool {
			return strings.EqualFold(strings.TrimSpace(s[:strings.IndexAny(s+"(", "([")]), name)
		},
	} {
		switch cols := g.where(func(_ int, c column) bool { return matches(norm.NFC.String(c.name)) }); {
		case len(cols) == 1:
			return cols[0], nil
		case len(cols) > 1:
			return 0, fmt.Errorf("columns %d and %d are both called %s: give %s the number of one", cols[0]+1, cols[1]+1, quote(name), flag)
		}
	}
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= len(g.columns) {
		return n - 1, nil
	}
	return 0, fmt.Errorf("there is no column %s: give %s one of %s", quote(name), flag, g.list(g.where(func(int, column) bool { return true })))
}

// findAll returns the columns of a list with commas, unless the whole of it names one.
func (g *grid) findAll(names, flag string) ([]int, error) {
	if col, err := g.find(names, flag); err == nil {
		return []int{col}, nil
	}
	var cols []int
	for name := range strings.SplitSeq(names, ",") {
		col, err := g.find(name, flag)
		if err != nil {
			return nil, err
		}
		cols = append(cols, col)
	}
	return cols, nil
}

func (g *grid) where(keep func(int, column) bool) (cols []int) {
	for i, c := range g.columns {
		if keep(i, c) {
			cols = append(cols, i)
		}
	}
	return cols
}

// best returns those of cols that rank highest, and their rank.
func (g *grid) best(cols []int, rank func(column) int) (best []int, top int) {
	for _, col := range cols {
		switch r := rank(g.columns[col]); {
		case r > top:
			best, top = []int{col}, r
		case r == top:
			best = append(best, col)
		}
	}
	return best, top
}

func (g *grid) list(cols []int) string {
	var names []string
	for _, col := range cols[:min(len(cols), 12)] {
		names = append(names, strings.TrimPrefix(g.label(col), "column "))
	}
	if len(cols) > len(names) {
		names = append(names, fmt.Sprintf("and %d more", len(cols)-len(names)))
	}
	return strings.Join(names, ", ")
}

// isIndex reports whether a column only numbers the rows, as those of R and pandas do.
func (g *grid) isIndex(col int) bool {
	name := strings.ToLower(g.columns[col].name)
	return g.headed && col == 0 && allDigits(g.columns[0].first) && atoi(g.columns[0].first) < 1500 &&
		slices.Contains([]string{"", "#", "x", "index", "row", "rownames", "unnamed: 0", "no", "no.", "nr"}, name)
}

// monotone reports whether the numbers in a column never fall, or never rise.
func (g *grid) monotone(col int) bool {
	var xs []float64
	for _, row := range g.rows {
		if x, ok := parseNumber(strings.Replace(row.at(col), ",", ".", 1), '.'); ok {
			xs = append(xs, x)
		}
	}
	return slices.IsSorted(xs) || slices.IsSortedFunc(xs, func(a, b float64) int { return cmp.Compare(b, a) })
}

// timeColumn returns the column of times, or -1 if the rows are to be numbered.
func (r *reader) timeColumn(g *grid, taken []int) (int, error) {
	switch r.Time {
	case "none":
		return -1, nil
	case "":
	default:
		return g.find(r.Time, "--time")
	}
	cols := g.where(func(i int, c column) bool { return (c.numeric() || timeRank(c.name) > 2) && !slices.Contains(taken, i) })
	best, rank := g.best(cols, func(c column) int {
		rank := 4 * timeRank(c.name)
		switch {
		case !c.numeric():
			return 1
		case isDate(c.first):
			rank = max(rank+6, 7)
		case isClock(c.first):
			rank = max(rank, 6)
		case rank == 0 && len(c.first) == 4 && isYear(float64(atoi(c.first))) && len(cols)+len(taken) > 1 && countRank(c.name) == 0 && g.headed:
			rank = 2
		}
		if !c.varies {
			return min(rank, 3)
		}
		return rank
	})
	// A constant year, or one beside its months and days, leads the date that joinTime makes.
	year := g.where(func(i int, c column) bool { return units[strings.ToLower(c.name)] == "year" && c.numeric() })
	if rank <= 12 && len(year) == 1 && slices.ContainsFunc(g.columns, func(c column) bool { return units[strings.ToLower(c.name)] == "month" }) {
		return year[0], nil
	}
	switch {
	case rank > 2 && len(best) > 1:
		return 0, fmt.Errorf("the time may be in any of the columns %s: choose with --time", g.list(best))
	case rank > 2, rank == 1:
		return best[0], nil
	case len(cols) == 0, len(cols) == 1 && len(taken) == 0:
		if col := slices.IndexFunc(g.columns, func(c column) bool { return c.texts > 0 && strings.ContainsAny(c.first, "0123456789") }); col >= 0 && !slices.Contains(taken, col) {
			return 0, fmt.Errorf("%s holds %s, which is not a time or a count: correct it, or give --time none", g.label(col), quote(g.columns[col].first))
		}
		r.note("there is no column of times, so the rows are times 0, 1, 2, ...")
		return -1, nil
	}
	if g.isIndex(cols[0]) && len(cols)+len(taken) > 2 {
		cols = cols[1:]
	}
	if cols = slices.DeleteFunc(cols, func(col int) bool { return countRank(g.columns[col].name) > 1 }); len(cols) > 0 {
		first := g.columns[cols[0]]
		if !g.headed && len(g.columns) == 2 || rank == 2 && best[0] == cols[0] || g.monotone(cols[0]) && !wellName.MatchString(first.name) {
			return cols[0], nil
		}
	}
	return 0, errors.New("no column is plainly the time: name it with --time, or give --time none to number the rows")
}

// countColumns returns the columns of counts, when no option names them.
func (r *reader) countColumns(g *grid, time int, by []int) ([]int, error) {
	free := g.where(func(i int, c column) bool { return i != time && !slices.Contains(by, i) && !g.isIndex(i) })
	cols := slices.DeleteFunc(slices.Clone(free), func(col int) bool {
		c := g.columns[col]
		word := strings.ToLower(c.name)
		return countRank(c.name) < 2 && (!c.numeric() || !isNumber(c.first) && c.values > c.texts && isValue(c.first) ||
			timeRank(c.name) > 1 || groupNames[word] || replicateNames[word])
	})
	best, rank := g.best(cols, func(c column) int { return countRank(c.name) })
	wells := slices.DeleteFunc(slices.Clone(cols), func(col int) bool { return !wellName.MatchString(g.columns[col].name) })
	switch {
	case len(cols) == 0:
		for _, col := range free {
			if i := slices.IndexFunc(g.rows, func(row row) bool { return isText(row.at(col)) }); i >= 0 {
				return nil, g.bad(g.rows[i], col, "is not a number, and no other column holds counts: write them as plain numbers")
			}
		}
		return nil, errors.New("there are times but no counts: add a column of counts, or name it with --count")
	case len(cols) == 1, r.Count == "all":
		return cols, nil
	case rank > 1 && len(best) == 1:
		r.note("other columns hold numbers too; --count chooses among %s", g.list(cols))
		return best, nil
	case len(wells) > 1 && 2*len(wells) > len(cols):
		if len(wells) < len(cols) {
			r.note("left out %s, as not wells; nothing was subtracted", g.list(slices.DeleteFunc(cols, func(col int) bool { return wellName.MatchString(g.columns[col].name) })))
		}
		// A well that is mostly text is still a well, and its cells must be reported.
		return slices.DeleteFunc(free, func(col int) bool {
			return !wellName.MatchString(g.columns[col].name) || g.columns[col].first == ""
		}), nil
	}
	return nil, fmt.Errorf("the counts may be in any of the columns %s: choose with --count, or give --count all for a series from each", g.list(cols))
}

// groupColumns returns the column that tells series apart, when no option names it.
func (r *reader) groupColumns(g *grid, time int, counts []int) ([]int, error) {
	if g.columns[0].name == "series" && time != 0 && counts[0] != 0 {
		return []int{0}, nil
	}
	if time < 0 {
		return nil, nil
	}
	times := distinct(g.rows, []int{time})
	used := map[int]bool{time: true}
	for _, col := range counts {
		used[col] = true
	}
	cols := g.where(func(i int, c column) bool {
		word := firstWord(c.name)
		if used[i] || !c.varies || replicateNames[word] || timeRank(c.name) > 1 || c.numeric() && !groupNames[word] {
			return false
		}
		if 2*distinct(g.rows, []int{i}) > len(g.rows)+2 {
			return false
		}
		if times == len(g.rows) && groupNames[word] {
			r.note("read the rows as one series; --by %s would split them", quote(c.name))
		}
		return times < len(g.rows)
	})
	if len(cols) > 1 && distinct(g.rows, cols) > distinct(g.rows, cols[:1]) {
		return nil, fmt.Errorf("times repeat, and the columns %s may each name the series: choose one or more with --by, or give --by none to pool the rows", g.list(cols))
	}
	if len(cols) > 0 {
		r.note("%s names the series; --by none pools them as replicates", g.label(cols[0]))
	}
	return cols[:min(1, len(cols))], nil
}
