package figure

import (
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// Panels sets figures side by side under one title and one legend, each under its own title.
// On a narrow page they wrap.
func Panels(title string, panels ...*Figure) *Figure {
	noteIfUnshown()
	f := &Figure{title: title, frames: make([]frame, 1)}
	f.require(len(panels) > 0, "there are no panels: give at least one figure")
	for i, panel := range panels {
		f.require(panel != nil, "panel %d is nil: make it with figure.New", i+1)
		plots := panel.copyPlots()
		if len(plots) == 1 {
			plots[0].title = panel.title
		}
		f.frames[0].plots = append(f.frames[0].plots, plots...)
		f.height = max(f.height, panel.height)
	}
	return f
}

// Columns sets the number of panels in a row.
func (f *Figure) Columns(n int) *Figure {
	f.require(n > 0, "%d columns cannot hold a panel: give 1 or more", n)
	f.require(!f.matrix, "a matrix has as many columns as its longest row: leave Columns out")
	f.columns = n
	return f
}

type slider struct {
	name   string
	values []float64
	start  int
	reveal bool // there is one frame, shown as far as each value of x
}

// Slider makes an animation: a slider with a play button, which moves the named quantity through
// values. It calls draw now, once for each value, so the result needs no kernel behind it.
// The title of each drawn figure, if any, appears beside the slider. The axes hold still,
// wide enough for every frame, unless a frame fixes its own.
func Slider(title, name string, values []float64, draw func(value float64) *Figure) *Figure {
	noteIfUnshown()
	f := &Figure{title: title, slider: &slider{name: name, values: slices.Clone(values)}}
	f.require(len(values) > 0, "the slider has no values: give at least one")
	for _, v := range values {
		drawn := draw(v)
		f.require(drawn != nil, "the frame at %s = %g is nil: return a figure", name, v)
		f.frames = append(f.frames, frame{title: drawn.title, plots: drawn.copyPlots()})
		got, want := len(drawn.frames[0].plots), len(f.frames[0].plots)
		f.require(got == want, "the frame at %s = %g has %d panels and the first has %d: give each frame as many", name, v, got, want)
		f.columns, f.height, f.matrix = drawn.columns, drawn.height, drawn.matrix
	}
	return f
}

// Reveal gives the figure a slider that uncovers its layers from left to right, as far as each of
// the values of x. The data are stored once, however many values there are. It opens at the last.
func (f *Figure) Reveal(name string, values []float64) *Figure {
	f.require(f.live == nil, "a live figure has its own controls: give it a slider with WithPlay in place of Reveal")
	f.require(f.slider == nil, "it has a slider already: use either Slider or Reveal")
	f.require(len(values) > 0 && increasing(values), "Reveal needs values that increase: make them with figure.Steps")
	f.each(func(*plot) {}) // refuses a go-echarts chart
	f.slider = &slider{name: name, values: slices.Clone(values), start: len(values) - 1, reveal: true}
	return f
}

// StartAt opens a slider at its value nearest to v, in place of its first.
func (f *Figure) StartAt(v float64) *Figure {
	f.require(f.slider != nil, "StartAt needs a slider: make the figure with figure.Slider")
	s := f.slider
	for i, value := range s.values {
		if math.Abs(value-v) < math.Abs(s.values[s.start]-v) {
			s.start = i
		}
	}
	return f
}

// Steps returns from, from+step, and so on as far as to, for an axis or a slider.
func Steps(from, to, step float64) []float64 {
	n := math.Floor((to-from)/step + 1e-9)
	if !(n >= 0 && n <= 1e8) {
		stop.Cell("figure: Steps needs a step that leads from its first number to its second in at most 1e8 steps")
	}
	values := make([]float64, int(n)+1)
	for i := range values {
		values[i] = from + float64(i)*step
	}
	if last := &values[len(values)-1]; math.Abs(*last-to) <= 1e-9*math.Abs(step) {
		*last = to // not a rounding error past it, where a model may be undefined
	}
	return values
}
