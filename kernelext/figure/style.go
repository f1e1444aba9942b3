package figure

import (
	"fmt"
	"math"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// A Style changes the look of one layer. Styles that mean nothing for a layer are ignored.
type Style interface{ apply(*look) }

type look struct {
	colour          colour
	dash            string
	size            float64
	bins            int
	faint, marks    bool
	hollow          bool
	circled, shaded bool
	weights         []float64
}

func lookOf(styles []Style) look {
	var l look
	for _, s := range styles {
		s.apply(&l)
	}
	return l
}

// The colours of Okabe and Ito, which colour-blind readers can tell apart, with a grey, and
// the colour of the page's text. A layer with no colour gets the first that no other has asked for.
const (
	Blue   colour = "#0072b2"
	Red    colour = "#d55e00"
	Green  colour = "#009e73"
	Orange colour = "#e69f00"
	Purple colour = "#cc79a7"
	Sky    colour = "#56b4e9"
	Grey   colour = "#8a8a8a"
	Ink    colour = "#222222"
)

var palette = []colour{Blue, Red, Green, Orange, Purple, Sky, Grey, Ink}

type colour string

func (c colour) apply(l *look) { l.colour = c }

// Variations on a layer, which tell it from the others without colour.
const (
	Dashed  variation = iota // a dashed line
	Dotted                   // a dotted line
	Marked                   // a line with a dot at each value
	Hollow                   // rings in place of dots
	Faint                    // paler, to stay in the background
	Circled                  // text in a circle
	Shaded                   // text in a shaded circle, as for an observed variable
)

type variation int

func (v variation) apply(l *look) {
	switch v {
	case Dashed:
		l.dash = "dashed"
	case Dotted:
		l.dash = "dotted"
	case Marked:
		l.marks = true
	case Hollow:
		l.hollow = true
	case Faint:
		l.faint = true
	case Circled:
		l.circled = true
	case Shaded:
		l.circled, l.shaded = true, true
	}
}

type styleFunc func(*look)

func (s styleFunc) apply(l *look) { s(l) }

// Size sets the width of a line, the diameter of points or the height of text, in pixels.
func Size(pixels float64) Style {
	if !(pixels > 0 && pixels <= 100) {
		stop.Cell(fmt.Sprintf("figure: Size(%g) cannot be drawn: give more than 0 pixels and at most 100", pixels))
	}
	return styleFunc(func(l *look) { l.size = pixels })
}

// Weights makes the area of each of a layer's points proportional to its weight. A point of the mean
// weight keeps its usual size, unless all must shrink for the heaviest to fit. A NaN hides its point.
func Weights(weights []float64) Style {
	for i, w := range weights {
		if w < 0 || math.IsInf(w, 0) {
			stop.Cell(fmt.Sprintf("figure: weight %d is %g: give finite weights of 0 or more, not their logarithms", i, w))
		}
	}
	weights = append([]float64{}, weights...)
	return styleFunc(func(l *look) { l.weights = weights })
}

// Bins sets the number of a histogram's bars.
func Bins(n int) Style {
	if n < 1 || n > 10000 {
		stop.Cell(fmt.Sprintf("figure: Bins(%d) cannot be drawn: give 1 to 10000 bars", n))
	}
	return styleFunc(func(l *look) { l.bins = n })
}

// colours gives each layer's name its colour, the same in every panel and frame.
func (f *Figure) colours() map[string]colour {
	byName, taken := map[string]colour{}, map[colour]bool{}
	var open []string
	for _, frame := range f.frames {
		for _, p := range frame.plots {
			for _, l := range p.layers {
				if l.kind == kindHeat {
					continue // it has a scale, and takes no colour from the others
				}
				if l.colour == "" {
					open = append(open, l.name)
				} else if taken[l.colour] = true; byName[l.name] == "" && l.name != "" {
					byName[l.name] = l.colour
				}
			}
		}
	}
	var free []colour
	for _, c := range palette {
		if !taken[c] {
			free = append(free, c)
		}
	}
	free = append(free, palette...)
	next := 0
	for _, name := range open {
		if byName[name] == "" {
			byName[name] = free[next%len(free)]
			next++
		}
	}
	return byName
}
