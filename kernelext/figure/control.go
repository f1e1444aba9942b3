package figure

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// Controls are the controls of a [Live] figure, in the order in which its function takes their values.
type Controls []Control

// A Control lets the reader set one value of a [Live] figure. Its label is plain text.
type Control struct {
	kind, label string
	numbers     []float64 // the values of a slider, one for each of its positions
	whole       bool      // they must all be whole
	options     []string  // of a choice
	seed        uint64
	start       int // the position at which it opens
	play        bool
}

// The kinds of control, as web/live_controls.js knows them.
const (
	sliderControl = "slider"
	choiceControl = "choice"
	switchControl = "switch"
	seedControl   = "seed"
)

// Linear is a slider from one number to another in even steps, which opens at start.
// The function takes its value as a float64.
func Linear(label string, from, to, start float64) Control {
	c := newSlider(label, from, to, start)
	// The step is 1, 2 or 5 times a power of ten, so that the values are round and there are at least 100.
	step := math.Pow(10, math.Floor(math.Log10((to-from)/100)))
	for _, factor := range []float64{5, 2} {
		if factor*step <= (to-from)/100 {
			step *= factor
			break
		}
	}
	first := math.Ceil(from / step)
	for i := 0.0; i < 300 && (first+i)*step < to; i++ {
		c.numbers = append(c.numbers, significant((first+i)*step, 14))
	}
	return c.settled(from, to, start)
}

// Logarithmic is a slider between two positive numbers, on which equal distances are equal factors.
// The function takes its value as a float64, or as an int if the slider is to offer whole numbers only.
func Logarithmic(label string, from, to, start float64) Control {
	const positions = 150
	c := newSlider(label, from, to, start)
	c.require(from > 0, "begins at %g: give a positive number, or use figure.Linear", from)
	digits := 3 + int(min(max(math.Ceil(math.Log10(1.5/(math.Log(to)-math.Log(from)))), 0), 12)) // enough to tell the positions apart
	for i := 1.0; i < positions; i++ {
		c.numbers = append(c.numbers, significant(math.Exp(math.Log(from)+(math.Log(to)-math.Log(from))*i/positions), digits))
	}
	return c.settled(from, to, start)
}

// Whole is a slider over whole numbers, with a position for each if there are at most 1,000.
// The function takes its value as an int or a float64.
func Whole(label string, from, to, start int) Control {
	c := newSlider(label, float64(from), float64(to), float64(start))
	stride := math.Ceil((float64(to) - float64(from)) / 1000)
	for i := 0.0; float64(from)+i*stride < float64(to); i++ {
		c.numbers = append(c.numbers, float64(from)+i*stride)
	}
	c.whole = true
	return c.settled(float64(from), float64(to), float64(start))
}

// WithPlay gives a slider a button that plays it through to its end, and pauses it.
func (c Control) WithPlay() Control {
	c.require(c.kind == sliderControl, "is no slider, so it cannot be played: use WithPlay on figure.Linear, Logarithmic or Whole")
	c.play = true
	return c
}

// Choice is a menu, which opens at its first option. The function takes the option as a string, or its place from 0 as an int.
func Choice(label string, options ...string) Control {
	c := Control{kind: choiceControl, label: label, options: slices.Clone(options)}
	c.require(len(options) > 0, "has no options: give at least one after the label")
	return c
}

// Switch is a box to tick. The function takes its value as a bool.
func Switch(label string, on bool) Control {
	c := Control{kind: switchControl, label: label}
	if on {
		c.start = 1
	}
	return c
}

// Seed is a button, "Draw again", which adds one to a seed at each press. The function takes the seed as a uint64.
func Seed(start uint64) Control { return Control{kind: seedControl, label: "seed", seed: start} }

func newSlider(label string, from, to, start float64) Control {
	c := Control{kind: sliderControl, label: label}
	c.require(from < to && finite(to-from), "runs from %g to %g: give two numbers, the lower first", from, to)
	c.require(start >= from && start <= to, "starts at %g, outside its range of %g to %g: give the lowest value, the highest and then the start", start, from, to)
	return c
}

// settled adds the ends and the start to a slider's values, exactly.
func (c Control) settled(from, to, start float64) Control {
	c.numbers = append(slices.DeleteFunc(slices.Clone(c.numbers), func(v float64) bool { return !(v > from && v < to) }), from, to, start)
	slices.Sort(c.numbers)
	c.numbers = slices.Compact(c.numbers)
	c.start = slices.Index(c.numbers, start)
	return c
}

func significant(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x + 0 // which turns -0 into 0
}

func (c Control) require(ok bool, format string, args ...any) {
	if !ok {
		stop.Cell(fmt.Sprintf("figure: the control %q ", c.label) + fmt.Sprintf(format, args...))
	}
}

// usualType returns the type in which a function usually takes the control's value.
func (c Control) usualType() string {
	if c.whole {
		return "int"
	}
	return map[string]string{sliderControl: "float64", choiceControl: "string", switchControl: "bool", seedControl: "uint64"}[c.kind]
}

// givingA returns the control for a function that takes its value in a certain type, and reports whether it can give that.
func (c Control) givingA(t reflect.Type) (Control, bool) {
	kind := t.Kind().String()
	if c.kind != sliderControl || kind != "int" || c.whole {
		return c, kind == c.usualType() || c.whole && kind == "float64" || c.kind == choiceControl && kind == "int"
	}
	from, to, start := c.numbers[0], c.numbers[len(c.numbers)-1], c.numbers[c.start]
	if fractional(from) || fractional(to) || fractional(start) {
		return c, false
	}
	c.numbers = slices.Clone(c.numbers)
	for i, v := range c.numbers {
		c.numbers[i] = math.Round(v)
	}
	return c.settled(from, to, start), true
}

// value returns the value at a position, in a type that givingA has accepted.
func (c Control) value(position int, t reflect.Type) reflect.Value {
	var v any
	switch {
	case c.kind == sliderControl:
		v = c.numbers[position]
	case c.kind == switchControl:
		v = position != 0
	case c.kind == seedControl:
		v = c.seed + uint64(position)
	case t.Kind() == reflect.String:
		v = c.options[position]
	default:
		v = position
	}
	return reflect.ValueOf(v).Convert(t)
}

// A controlSpec is what the page knows of a control. It speaks of positions only, so the values keep their bits.
type controlSpec struct {
	Kind  string   `json:"kind"`
	Label string   `json:"label"`
	Texts []string `json:"texts,omitempty"` // for each position; of a seed, for the first
	Start int      `json:"start"`
	Play  bool     `json:"play,omitempty"`
}

func (c Control) spec() controlSpec {
	s := controlSpec{Kind: c.kind, Label: c.label, Texts: c.options, Start: c.start, Play: c.play}
	for _, v := range c.numbers {
		s.Texts = append(s.Texts, strconv.FormatFloat(v, 'g', max(7, digitsFor(c.numbers)), 64))
	}
	if c.kind == seedControl {
		s.Texts = []string{strconv.FormatUint(c.seed, 10)}
	}
	return s
}
