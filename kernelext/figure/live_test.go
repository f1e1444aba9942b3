package figure

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestSlidersHoldTheirEndsAndStartExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from := math.Pow(10, rapid.Float64Range(-8, 8).Draw(t, "log from"))
		to := from * (1 + math.Pow(10, rapid.Float64Range(-4, 6).Draw(t, "log width")))
		start := min(from+(to-from)*rapid.Float64Range(0, 1).Draw(t, "start"), to)
		for _, c := range []Control{Linear("", from, to, start), Logarithmic("", from, to, start), Linear("", -to, to, start)} {
			texts := c.spec().Texts
			if n := len(c.numbers); n < 100 || n > 300 || c.numbers[n-1] != to || c.numbers[c.start] != start || !slices.IsSorted(c.numbers) || len(slices.Compact(texts)) < n-3 {
				t.Fatalf("from %g to %g, starting at %g: %v", from, to, start, c.numbers)
			}
		}
	})
	if c, _ := Logarithmic("", 1, 1000, 50).givingA(reflect.TypeFor[int]()); slices.ContainsFunc(c.numbers, fractional) || c.numbers[1] != 2 || c.numbers[c.start] != 50 {
		t.Errorf("as whole numbers: %v", c.numbers)
	}
}

func TestAxesHoldStillUnlessTheDataLeaveThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, tight := axis{log: rapid.Bool().Draw(t, "log")}, rapid.Bool().Draw(t, "tight")
		var held heldAxis
		var shown span
		for i := range 6 {
			lo := rapid.Float64Range(0.01, 100).Draw(t, "lowest")
			data := span{lo, lo + rapid.Float64Range(0, 100).Draw(t, "width")}
			var covered span
			covered, held = a.hold(held, data, tight)
			now := a.ends(covered, tight).span
			if data.lo < now.lo*(1-1e-8) || data.hi > now.hi*(1+1e-8) || i > 0 && data.lo >= shown.lo && data.hi <= shown.hi && now != shown {
				t.Fatalf("for the data %v, the axis went from %v to %v", data, shown, now)
			}
			shown = now
		}
	})
}

func TestAFrameGetsItsValuesAndTheFiguresOwnSettings(t *testing.T) {
	f := Live("t", Controls{Whole("n", 1, 9, 2), Choice("law", "a", "b"), Switch("on", true), Seed(7)}, func(n int, law string, on bool, seed uint64) *Figure {
		if n == 9 {
			panic("too many")
		}
		return New(fmt.Sprint(n, law, on, seed)).Line("", []float64{0, 1}, []float64{0, float64(n)})
	}).Axes("hours", "cells").HLine("limit", 3)
	text, numbers, failure := f.answer([]byte(`{"positions": [4, 1, 0, 2]}`))
	var frame struct{ Frames []frameSpec }
	if err := json.Unmarshal(text, &frame); err != nil || failure != "" || frame.Frames[0].Title != "5bfalse 9" || len(frame.Frames[0].Plots[0].Layers) != 2 ||
		!strings.Contains(string(text), "hours") || len(numbers) < 4*8 {
		t.Errorf("got %s, and %q (%v)", text, failure, err)
	}
	if _, _, failure := f.answer([]byte(`{"positions": [8, 0, 0, 0]}`)); !strings.Contains(failure, "too many") {
		t.Errorf("a panic gives %q", failure)
	}
	if page := f.HTML(); !strings.Contains(page, "2atrue 7") || !strings.Contains(page, `data-failure="it was not shown in a notebook`) {
		t.Error("outside a notebook there is no first frame, or no reason why it is the only one")
	}
}

func TestMistakesInALiveFigureAreNamed(t *testing.T) {
	draw, r := func(float64) *Figure { return New("") }, Controls{Linear("r", 0, 1, 0.5)}
	for want, mistake := range map[string]func(){
		"no controls":               func() { Live("t", nil, draw) },
		"is no function":            func() { Live("t", r, New("")) },
		"func(float64, uint64) *":   func() { Live("t", append(r, Seed(1)), draw) },
		`takes the value of "r" as`: func() { Live("t", r, func(int) *Figure { return New("") }) },
		"returns nil":               func() { Live("t", r, func(float64) *Figure { return nil }) },
		"outside its range":         func() { Linear("r", 0, 1, 2) },
		"the lower first":           func() { Whole("n", 5, 1, 2) },
		"a positive number":         func() { Logarithmic("r", 0, 1, 0.5) },
		"no options":                func() { Choice("law") },
		"cannot be played":          func() { Switch("on", true).WithPlay() },
		"cannot go inside":          func() { Panels("", Live("t", r, draw)) },
	} {
		func() {
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.Contains(cause, want) {
					t.Errorf("got %s, want %q", cause, want)
				}
			}()
			mistake()
		}()
	}
}

func TestANotebookThatGrowsLargeGetsANote(t *testing.T) {
	dir := t.TempDir()
	for i, title := range []string{"a", "b", "b", "b", "c", "d", "e"} { // a cell that is run again replaces its output
		if note := sizeNote(dir, title, 2e6); (note != "") != (i == 6) {
			t.Errorf("after %d runs the note is %q", i+1, note)
		}
	}
}
