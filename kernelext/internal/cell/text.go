package cell

import (
	"fmt"
	"strings"
)

// A source is a cell as the user wrote it.
type source struct {
	number int
	code   string
}

// A place is a byte in a cell. The zero place is nowhere.
type place struct {
	src    *source
	offset int
}

func (p place) known() bool { return p.src != nil }

func (p place) line() int { return 1 + strings.Count(p.src.code[:p.offset], "\n") }

func (p place) String() string { return fmt.Sprintf("cell %d, line %d", p.src.number, p.line()) }

// around returns the place's line, cut in two at the place.
func (p place) around() (before, after string) {
	before = p.src.code[:p.offset]
	after, _, _ = strings.Cut(p.src.code[p.offset:], "\n")
	return before[strings.LastIndexByte(before, '\n')+1:], strings.TrimRight(after, "\r")
}

// A text is Go code cut and pasted from cells, which knows where each of its bytes came from.
// The program carries no //line comments instead, because runtime.Caller has to agree with main.go.
type text struct {
	code  []byte
	spans []span
}

// A span says that code[start:end] was copied from a place, or else generated on its behalf.
type span struct {
	start, end int
	from       place
	generated  bool
}

// write appends code that belongs to no cell.
func (t *text) write(code string) { t.code = append(t.code, code...) }

// quote appends code that stands at from.
func (t *text) quote(code string, from place) {
	t.spans = append(t.spans, span{start: len(t.code), end: len(t.code) + len(code), from: from})
	t.write(code)
}

// generate appends code whose errors are to be blamed on from.
func (t *text) generate(code string, from place) {
	t.quote(code, from)
	t.spans[len(t.spans)-1].generated = true
}

// paste appends the bytes of u from start to end.
func (t *text) paste(u *text, start, end int) {
	shift := len(t.code) - start
	for _, s := range u.spans {
		lo, hi := max(s.start, start), min(s.end, end)
		if lo < hi {
			t.spans = append(t.spans, span{lo + shift, hi + shift, s.at(lo), s.generated})
		}
	}
	t.code = append(t.code, u.code[start:end]...)
}

// add appends all of u.
func (t *text) add(u *text) { t.paste(u, 0, len(u.code)) }

func (s span) at(offset int) place {
	if s.generated {
		return s.from
	}
	return place{s.from.src, s.from.offset + offset - s.start}
}

// origin returns the place of the first byte from start to end that has one.
func (t *text) origin(start, end int) place {
	for _, s := range t.spans {
		if s.end > start && s.start < end {
			return s.at(max(start, s.start))
		}
	}
	return place{}
}

// locate is origin for a line and a column, both counted from 1. Column 0 stands for the whole line.
func (t *text) locate(line, column int) place {
	start := 0
	for l := range strings.Lines(string(t.code)) {
		if line--; line == 0 {
			return t.origin(start+min(max(column-1, 0), len(l)-1), start+len(l))
		}
		start += len(l)
	}
	return place{}
}

// find is the inverse of origin. It returns -1 for a place that was not copied.
func (t *text) find(p place) int {
	for _, s := range t.spans {
		if d := p.offset - s.from.offset; !s.generated && s.from.src == p.src && d >= 0 && d < s.end-s.start {
			return s.start + d
		}
	}
	return -1
}
