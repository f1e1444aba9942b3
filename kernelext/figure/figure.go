// Package figure draws interactive figures below a notebook's cell, with Apache ECharts.
//
// A figure is a title, two axes and any number of layers:
//
//	figure.New("Yeast in a flask").Axes("hour", "amount").
//		Points("counted", hours, amounts).
//		Line("logistic model", hours, fitted, figure.Dashed).
//		Show()
//
// [Panels] sets figures side by side, [Slider] turns a family of them into an animation, and [Chart]
// shows a chart that you built with go-echarts yourself. [Live] draws a figure again as the reader moves
// its controls. All five give a [Figure].
// [Figure.Reveal] animates one figure by uncovering it from left to right.
//
// Each layer's name goes in the legend, and layers of one name share a colour. NaN and infinite values
// leave gaps. Names and titles are plain text, never markup. Layers copy their data. A mistake in
// a call, such as slices of unequal length, panics with a message that names it.
package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// A Figure is one picture under one title. Its methods change it and return it, so that calls chain.
// On panels and sliders, the methods that set axes or add layers apply to every plot inside.
type Figure struct {
	title   string
	frames  []frame // one, unless it is a slider
	slider  *slider
	live    *live
	columns int  // panels in a row; 0 chooses
	height  int  // of each panel, in pixels; 0 chooses
	matrix  bool // the panels share axes along rows and columns, and never wrap
}

// A frame is what is seen at one position of the slider.
type frame struct {
	title string
	plots []*plot
}

// A plot is one pair of axes with its layers, or else a user's own chart.
type plot struct {
	title  string
	x, y   axis
	bare   bool // the axes are hidden
	square bool
	blank  bool // a gap in a matrix
	layers []layer
	chart  *userChart
}

// tight reports whether the plot's axes have no margin around the data.
func (p *plot) tight() bool {
	return p.bare || slices.ContainsFunc(p.layers, func(l layer) bool { return l.kind == kindHeat })
}

// New starts an empty figure.
func New(title string) *Figure {
	noteIfUnshown()
	return &Figure{title: title, frames: []frame{{plots: []*plot{{}}}}}
}

// Title replaces the title, as of a figure that another package has made.
func (f *Figure) Title(title string) *Figure {
	f.title = title
	return f
}

// Axes labels the horizontal and the vertical axis.
func (f *Figure) Axes(x, y string) *Figure {
	return f.each(func(p *plot) { p.x.label, p.y.label = x, y })
}

// XRange fixes the ends of the horizontal axis, which otherwise fits the data.
func (f *Figure) XRange(from, to float64) *Figure {
	s := f.checkRange(from, to)
	return f.each(func(p *plot) { p.x.fixed = &s })
}

// YRange fixes the ends of the vertical axis, which otherwise fits the data.
func (f *Figure) YRange(from, to float64) *Figure {
	s := f.checkRange(from, to)
	return f.each(func(p *plot) { p.y.fixed = &s })
}

// YNames labels the heights 1, 2, 3 and so on with names, in place of numbers.
func (f *Figure) YNames(names ...string) *Figure {
	names = slices.Clone(names)
	return f.YRange(0, float64(len(names)+1)).each(func(p *plot) { p.y.names = names })
}

// LogX makes the horizontal axis logarithmic. Values that are not positive leave gaps.
func (f *Figure) LogX() *Figure { return f.each(func(p *plot) { p.x.log = true }) }

// LogY makes the vertical axis logarithmic. Values that are not positive leave gaps.
func (f *Figure) LogY() *Figure { return f.each(func(p *plot) { p.y.log = true }) }

// Height sets the height of each panel, in pixels.
func (f *Figure) Height(pixels int) *Figure {
	f.require(pixels >= 100, "a height of %d pixels is too small to draw in: give 100 or more", pixels)
	f.height = pixels
	return f
}

// Square makes the area within the axes as wide as it is high, and as large as the panel allows.
func (f *Figure) Square() *Figure { return f.each(func(p *plot) { p.square = true }) }

func (f *Figure) each(change func(*plot)) *Figure {
	if f.live != nil {
		f.live.changes = append(f.live.changes, change)
	}
	for _, frame := range f.frames {
		for _, p := range frame.plots {
			f.require(p.chart == nil, "a go-echarts chart takes its axes and layers from its own options: set them there")
			if !p.blank {
				change(p)
			}
		}
	}
	return f
}

func (f *Figure) checkRange(from, to float64) span {
	f.require(from < to && finite(to-from), "the range %g to %g is empty or not finite: give two numbers, the lower first", from, to)
	return span{from, to}
}

func (f *Figure) require(ok bool, format string, args ...any) {
	if !ok {
		stop.Cell(fmt.Sprintf("figure %q: ", f.title) + fmt.Sprintf(format, args...))
	}
}

// copyPlots returns the plots of a figure that is not a slider, for use inside another.
func (f *Figure) copyPlots() []*plot {
	f.require(f.slider == nil, "a slider cannot go inside another figure: put the panels inside the slider")
	f.require(f.live == nil, "a live figure cannot go inside another figure: let its function return the panels")
	var plots []*plot
	for _, p := range f.frames[0].plots {
		q := *p
		q.layers = slices.Clone(p.layers)
		plots = append(plots, &q)
	}
	return plots
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
