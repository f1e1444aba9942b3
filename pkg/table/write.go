package table

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
)

// guarded holds the characters that make a cell a formula or a comment, and the one that prevents it.
const guarded = "=+-@#%/`\t\r'"

// WriteCSV writes the columns time and count, after a column series if there are several. A missing
// count is an empty cell. A name that a spreadsheet would run as a formula gets an apostrophe in
// front, which [Read] takes off.
func (t *Table) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	first := 1
	if len(t.Series) > 1 {
		first = 0
	}
	if err := out.Write([]string{"series", "time", "count"}[first:]); err != nil {
		return err
	}
	for _, s := range t.Series {
		if err := s.Validate(); err != nil {
			return err
		}
		name := s.Name
		if strings.IndexAny(strings.TrimLeft(name, " "), guarded) == 0 {
			name = "'" + name
		}
		for i, time := range s.Times {
			if err := out.Write([]string{name, format(time), format(s.Counts[i])}[first:]); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func format(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size >= 1e21 || size < 1e-6:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
