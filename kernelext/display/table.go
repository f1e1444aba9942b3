package display

import (
	"fmt"
	"html"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// A Table is a titled grid of values. Its text is never read as markup.
type Table struct {
	title   string
	rows    [][]string // the header comes first
	numeric []bool     // by column: it holds a number, so it is set flush right
}

// NewTable starts a table with the given column headings.
func NewTable(title string, columns ...string) *Table {
	return &Table{title: title, rows: [][]string{slices.Clone(columns)}, numeric: make([]bool, len(columns))}
}

// Row adds one value for each column, and panics on any other number. A float keeps four significant
// digits and its whole integer part, and NaN or nil is a dash. For any other form, pass a string.
func (t *Table) Row(values ...any) *Table {
	if len(values) != len(t.numeric) {
		stop.Cell(fmt.Sprintf("display: a row of table %q has %d values: give one for each of its %d columns",
			t.title, len(values), len(t.numeric)))
	}
	row := make([]string, len(values))
	for i, value := range values {
		v := reflect.ValueOf(value)
		t.numeric[i] = t.numeric[i] || v.CanFloat() || v.CanInt() || v.CanUint()
		switch {
		case value == nil:
			row[i] = missing
		case v.CanFloat():
			row[i] = formatNumber(v.Float())
		default:
			row[i] = fmt.Sprint(value)
		}
	}
	t.rows = append(t.rows, row)
	return t
}

// Show puts the table below the cell.
func (t *Table) Show() { show("text/html", t.HTML(), t.String()) }

// HTML returns the table as a fragment of HTML.
func (t *Table) HTML() string {
	var b strings.Builder
	// The two ignore classes keep MathJax from reading dollar signs as maths.
	b.WriteString(`<div class="verhulst-table tex2jax_ignore mathjax_ignore" style="overflow-x:auto">`)
	fmt.Fprintf(&b, `<p style="margin:0.5em 0"><strong>%s</strong></p>`, html.EscapeString(t.title))
	b.WriteString(`<table style="margin-left:0;table-layout:auto;font-size:13px;font-variant-numeric:tabular-nums"><thead>`)
	t.writeRow(&b, "th", t.rows[0])
	b.WriteString("</thead><tbody>")
	for _, row := range t.rows[1:] {
		t.writeRow(&b, "td", row)
	}
	b.WriteString("</tbody></table></div>")
	return b.String()
}

func (t *Table) writeRow(b *strings.Builder, tag string, row []string) {
	b.WriteString("<tr>")
	for i, text := range row {
		align := "left"
		if t.numeric[i] {
			align = "right"
		}
		fmt.Fprintf(b, `<%s style="text-align:%s;padding:0.3em 0.9em">%s</%[1]s>`, tag, align, html.EscapeString(text))
	}
	b.WriteString("</tr>")
}

// String returns the table as aligned plain text.
func (t *Table) String() string {
	widths := make([]int, len(t.numeric))
	for _, row := range t.rows {
		for i, text := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(text))
		}
	}
	lines := []string{t.title}
	for _, row := range t.rows {
		var line string
		for i, text := range row {
			width := -widths[i]
			if t.numeric[i] {
				width = widths[i]
			}
			line += fmt.Sprintf("%*s  ", width, text)
		}
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return strings.Join(lines, "\n")
}

const missing = "–"

func formatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return missing
	case math.IsInf(x, 0):
		return strings.NewReplacer("+", "", "Inf", "∞").Replace(fmt.Sprint(x))
	case size >= 1e10 || size < 1e-4 && size > 0:
		return strconv.FormatFloat(x, 'e', 3, 64)
	case size >= 999.95 || x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return fmt.Sprintf("%#.4g", x)
}
