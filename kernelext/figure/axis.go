package figure

import "math"

type axis struct {
	label string
	log   bool
	fixed *span
	names []string // of the positions 1, 2, 3 and so on, in place of numbers
}

// A span is the interval from lo to hi. It is empty when lo > hi.
type span struct{ lo, hi float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s span) union(t span) span { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }

// spanOf returns the extent of the values that can be drawn on a linear or a logarithmic axis.
func spanOf(values []float64, log bool) span {
	s := emptySpan
	for _, v := range values {
		if finite(v) && (!log || v > 0) {
			s = s.union(span{v, v})
		}
	}
	return s
}

// extent returns the part of each axis that the plot's layers cover.
func (p *plot) extent() (x, y span) {
	x, y = emptySpan, emptySpan
	for _, l := range p.layers {
		x, y = x.union(spanOf(l.x, p.x.log)), y.union(spanOf(l.y, p.y.log))
		if l.kind == kindColumns {
			s := spanOf(l.x, p.x.log)
			x = x.union(spanOf([]float64{s.lo - l.z[0], s.hi + l.z[0]}, p.x.log))
		}
		if l.kind == kindBars || l.kind == kindColumns {
			y = y.union(spanOf([]float64{0}, p.y.log))
		}
	}
	return x, y
}

// ends holds the limits of an axis, and whether each is round enough to label.
type ends struct {
	span
	labelLo, labelHi bool
}

// ends chooses the limits of an axis around data: whole decades on a short or a very long logarithmic axis, and
// otherwise a margin, or none if tight. Positive data that come close to zero start from it.
func (a axis) ends(data span, tight bool) ends {
	switch {
	case a.fixed != nil && (!a.log || a.fixed.lo > 0):
		s := *a.fixed
		return ends{s, a.log || round(s.lo, s.hi-s.lo), a.log || round(s.hi, s.hi-s.lo)}
	case data.lo > data.hi:
		data = span{1, 10}
	}
	if a.log {
		if tight && data.lo < data.hi {
			return ends{span: data}
		}
		if decades := math.Log10(data.hi) - math.Log10(data.lo); decades >= 2 && decades < 9 {
			margin := math.Pow(10, 0.035*decades) // two labels or more fall inside
			return ends{span: span{data.lo / margin, data.hi * margin}}
		}
		lo := math.Floor(math.Log10(data.lo) + 1e-9)
		hi := max(math.Ceil(math.Log10(data.hi)-1e-9), lo+1)
		return ends{span{math.Pow(10, max(lo, -300)), math.Pow(10, min(hi, 308))}, true, true}
	}
	margin := 0.035*data.hi - 0.035*data.lo
	switch {
	case margin <= 1e-14*math.Abs(data.hi):
		if margin = 0.1 * math.Abs(data.hi); margin == 0 {
			margin = 1
		}
	case tight:
		margin = 0
	}
	e := ends{span: span{max(data.lo-margin, -math.MaxFloat64), min(data.hi+margin, math.MaxFloat64)}}
	if !tight && data.lo >= 0 && data.lo <= 0.15*data.hi && data.hi > 0 {
		e.lo = 0
	}
	e.labelLo = e.lo == 0
	return e
}

// round reports whether x is a multiple of the largest power of ten within half of width.
func round(x, width float64) bool {
	steps := x / math.Pow(10, math.Floor(math.Log10(width/2)))
	return math.Abs(steps-math.Round(steps)) < 1e-6
}
