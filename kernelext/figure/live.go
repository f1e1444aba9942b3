package figure

import (
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
)

// Live makes a figure that is drawn again whenever the reader moves one of its controls. The function draw takes
// a value from each control, in their order, and returns a figure:
//
//	figure.Live("Logistic growth", figure.Controls{
//		figure.Linear("growth rate r", 0, 3, 0.5),
//		figure.Whole("steps", 5, 100, 30),
//	}, func(r float64, steps int) *figure.Figure {
//		sizes := model.Orbit(model.Logistic{R: r, K: 100}, 5, steps+1)
//		return figure.New("").Line("size", figure.Steps(0, float64(steps), 1), sizes)
//	}).Axes("time", "size").Show()
//
// The title of the drawn figure, if any, appears under the main one. It may have panels, as long as their number stays
// the same. The axes hold still unless the data leave them.
//
// Show compiles the cell to WebAssembly and stores it in the cell's output, so the figure needs no kernel afterwards. When the reader
// first reaches for a control, the browser runs the cell again as far as this figure. So the cell must be quick up to there,
// and must not read files, the clock or the global random generator. Outside a notebook the figure shows its first frame only.
func Live(title string, controls Controls, draw any) *Figure {
	noteIfUnshown()
	l := &live{ordinal: int(livesMade.Add(1)), controls: slices.Clone(controls), draw: reflect.ValueOf(draw)}
	f := &Figure{title: title, live: l}
	f.require(len(controls) > 0, "there are no controls: give at least one, such as figure.Linear(\"r\", 0, 3, 0.5)")
	var usual []string
	for i, c := range controls {
		f.require(c.kind != "", "control %d is empty: make it with figure.Linear, Logarithmic, Whole, Choice, Switch or Seed", i+1)
		usual = append(usual, c.usualType())
	}
	cure := "give a func(" + strings.Join(usual, ", ") + ") *figure.Figure, which takes a value from each control"
	f.require(l.draw.Kind() == reflect.Func && !l.draw.IsNil(), "what follows the controls is no function: %s", cure)
	t := l.draw.Type()
	f.require(t.NumIn() == len(controls) && !t.IsVariadic() && t.NumOut() == 1 && t.Out(0) == reflect.TypeOf(f), "the function is a %v: %s", t, cure)
	starts := make([]int, len(controls))
	for i := range controls {
		var ok bool
		l.controls[i], ok = controls[i].givingA(t.In(i))
		f.require(ok, "the function takes the value of %q as %v: %s", controls[i].label, t.In(i), cure)
		starts[i] = l.controls[i].start
	}
	drawn := f.call(starts)
	f.frames = []frame{{title: drawn.title, plots: drawn.copyPlots()}}
	f.columns, f.height, f.matrix = drawn.columns, drawn.height, drawn.matrix
	return f
}

// livesMade numbers the live figures of a program, by which the browser's run of it knows which to serve.
var livesMade atomic.Int64

// live is what a figure needs in order to be drawn again.
type live struct {
	ordinal  int
	controls Controls
	draw     reflect.Value
	changes  []func(*plot) // what the figure's methods have done to the first frame, to be done to every other
	held     []heldAxes    // for each panel, what its axes covered in the frame before
}

// call draws the frame for a position of each control.
func (f *Figure) call(positions []int) *Figure {
	arguments := make([]reflect.Value, len(positions))
	for i, c := range f.live.controls {
		arguments[i] = c.value(positions[i], f.live.draw.Type().In(i))
	}
	drawn := f.live.draw.Call(arguments)[0].Interface().(*Figure)
	f.require(drawn != nil, "its function returns nil: return a figure")
	return drawn
}

// at returns the figure with its controls at other positions, and its axes where they were held.
func (f *Figure) at(positions []int, held []heldAxes) *Figure {
	drawn, next := f.call(positions), *f
	next.frames, next.live = []frame{{title: drawn.title, plots: drawn.copyPlots()}}, &live{held: held}
	got, want := len(drawn.frames[0].plots), len(f.frames[0].plots)
	f.require(got == want, "this frame has %d panels and the first has %d: give each frame as many", got, want)
	for _, change := range f.live.changes {
		next.each(change)
	}
	return &next
}

// A liveSpec is what the page needs to ask for other frames.
type liveSpec struct {
	Ordinal  int           `json:"ordinal"`
	Controls []controlSpec `json:"controls,omitempty"`
	Held     []heldAxes    `json:"held"` // the page sends this back with its next request
}

func (l *live) spec() *liveSpec {
	s := &liveSpec{Ordinal: l.ordinal}
	for _, c := range l.controls {
		s.Controls = append(s.Controls, c.spec())
	}
	return s
}

// heldAxes are the horizontal and the vertical axis of a panel.
type heldAxes [2]heldAxis

// A heldAxis is what an axis must go on covering, for as long as its label and its scale stay the same.
type heldAxis struct {
	Label  string    `json:"label"`
	Log    bool      `json:"log"`
	Covers []float64 `json:"covers"` // two numbers, or none
}

// hold returns what a panel's axes are to cover in this frame, and the record of that for the next.
func (l *live) hold(panel int, p *plot, x, y span) (span, span, heldAxes) {
	var held heldAxes
	if panel < len(l.held) {
		held = l.held[panel]
	}
	x, held[0] = p.x.hold(held[0], x, p.tight())
	y, held[1] = p.y.hold(held[1], y, p.tight())
	return x, y, held
}

// hold keeps an axis as it was unless the data leave it. Then it grows, with room to spare so that it need not grow at every frame.
func (a axis) hold(held heldAxis, data span, tight bool) (span, heldAxis) {
	const spare = 0.15
	if len(held.Covers) == 2 && held.Label == a.label && held.Log == a.log && a.fixed == nil {
		before := span{held.Covers[0], held.Covers[1]}
		shown, all := a.ends(before, tight), before.union(data)
		room := spare*all.hi - spare*all.lo
		if a.log || tight || !finite(all.hi+room) || !finite(all.lo-room) {
			room = 0
		}
		if data.lo < shown.lo {
			if before.lo = all.lo - room; all.lo >= 0 {
				before.lo = max(before.lo, 0)
			}
		}
		if data.hi > shown.hi {
			before.hi = all.hi + room
		}
		if after := a.ends(before, tight); data.lo >= after.lo && data.hi <= after.hi {
			data = before
		} else {
			data = all
		}
	}
	if held = (heldAxis{Label: a.label, Log: a.log}); data.lo <= data.hi {
		held.Covers = []float64{data.lo, data.hi}
	}
	return data, held
}
