// Package livetest works each kind of control of a live figure, by mouse and keyboard, and compares what is drawn with what native Go gives.
// The tests of JupyterLab and of the book share it.
package livetest

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// Cell makes the figure, once the library is linked. It simulates and filters, so that the vector kernels' portable form is tried too.
const Cell = `%%
figure.Live("Every control", figure.Controls{
	figure.Linear("r", 0, 1, 0.3), figure.Logarithmic("noise", 0.01, 0.3, 0.05), figure.Whole("counts", 5, 40, 20).WithPlay(),
	figure.Choice("law", "logistic", "Ricker"), figure.Switch("smooth", false), figure.Seed(1),
}, func(r, noise float64, n int, law string, smooth bool, seed uint64) *figure.Figure {
	growth := map[string]model.Growth{"logistic": model.Logistic{R: r, K: 100}, "Ricker": model.Ricker{R: r, K: 100}}[law]
	m := model.StateSpace{X0: 20, Dynamics: model.LognormalNoise{Growth: growth, Sigma: noise}, Observation: model.PoissonCount{}}
	counts := must.Get(m.Simulate(figure.Steps(1, float64(n), 1), seed))
	result := must.Get(filter.Grid{}.Run(m, counts.Series))
	states := map[bool]filter.States{false: result.Filtered, true: result.Smoothed}[smooth]
	return figure.New("").Line("size", result.Times, states.Means())
}).Axes("time", "size").Show()`

type values struct {
	r, noise     float64
	n            int
	ricker, back bool
	seed         uint64
}

// native is the cell's function.
func (v values) native() ([]float64, error) {
	var growth model.Growth = model.Logistic{R: v.r, K: 100}
	if v.ricker {
		growth = model.Ricker{R: v.r, K: 100}
	}
	m := model.StateSpace{X0: 20, Dynamics: model.LognormalNoise{Growth: growth, Sigma: v.noise}, Observation: model.PoissonCount{}}
	counts, err := m.Simulate(series.Series{Times: []float64{1}, Counts: []float64{0}}.Extend(v.n-1, 1).Times, v.seed)
	if err != nil {
		return nil, err
	}
	result, err := filter.Grid{}.Run(m, counts.Series)
	if err != nil {
		return nil, err
	} else if v.back {
		return result.Smoothed.Means(), nil
	}
	return result.Filtered.Means(), nil
}

const prelude = `const figure = [...document.querySelectorAll("[data-live]")].findLast(f => f.checkVisibility() && f.textContent.includes("Every control"));
	const pause = () => new Promise(done => setTimeout(done, 50)), row = i => figure.querySelectorAll(".verhulst-control")[i];`

func evaluate[T any](t *testing.T, ctx context.Context, code string) T {
	t.Helper()
	v, err := chromedp.Run(ctx, chromedp.Evaluate[T]("(async () => {"+prelude+code+"})()", chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("%s: %v", code, err)
	}
	return v
}

// Work expects the figure of Cell on the page, drawn and untouched.
func Work(t *testing.T, tab context.Context) {
	t.Helper()
	ctx, cancel := context.WithTimeout(tab, 3*time.Minute)
	defer cancel()
	do := func(action chromedp.Action[chromedp.Void]) {
		t.Helper()
		if err := chromedp.Do(ctx, action); err != nil {
			t.Fatal(err)
		}
	}
	// place returns the left end, the width and the middle height of a part of a control's row, once it holds still.
	place := func(i int, part string) []float64 {
		return evaluate[[]float64](t, ctx, fmt.Sprintf(`const part = row(%d).querySelector(%q);
			for (let before = NaN; ; await pause()) {
				part.scrollIntoView({block: "center", behavior: "instant"});
				const {x, y, width, height} = part.getBoundingClientRect();
				if (y === before) return [x, width, y + height / 2];
				before = y;
			}`, i, part))
	}
	click := func(i int, part string) {
		at := place(i, part)
		do(chromedp.MouseClickXY(at[0]+at[1]/2, at[2]))
	}
	drag := func(i int, to float64) {
		at := place(i, "input")
		do(chromedp.DragAndDropXY(at[0]+at[1]/2, at[2], at[0]+to*at[1], at[2], 8))
	}
	shown := func(i int) float64 {
		return evaluate[float64](t, ctx, fmt.Sprintf(`return +row(%d).querySelector("output").textContent`, i))
	}

	v := values{r: 0.3, noise: 0.05, n: 20, seed: 1}
	for _, step := range []struct {
		name string
		act  func()
	}{
		{"dragging a linear slider", func() { drag(0, 0.8); v.r = shown(0) }},
		{"an arrow key", func() { do(chromedp.KeyEvent(kb.ArrowLeft)); v.r = math.Round(100*v.r-1) / 100 }},
		{"dragging a logarithmic slider", func() { drag(1, 0.75); v.noise = shown(1) }},
		{"dragging a slider of whole numbers", func() { drag(2, 0.9); v.n = int(shown(2)) }},
		{"playing to the end", func() {
			click(2, "button")
			v.n = evaluate[int](t, ctx, `while (row(2).querySelector("button").textContent === "Pause") await pause(); return 40`)
		}},
		{"choosing by keyboard", func() {
			do(chromedp.KeyEvent(kb.Tab + kb.Tab + kb.ArrowDown))
			v.ricker = true
		}},
		{"the switch", func() { click(4, "input"); v.back = true }},
		{"drawing again", func() { click(5, "button"); v.seed++ }},
		{"drawing again by keyboard", func() { do(chromedp.KeyEvent(kb.Enter)); v.seed++ }},
	} {
		before := v
		step.act()
		got := evaluate[[]float64](t, ctx, `do await pause(); while (figure.dataset.live === "busy");
			if (figure.dataset.live !== "ready") throw new Error(figure.dataset.live + ": " + figure.querySelector("[role=status]").textContent);
			return echarts.getInstanceByDom(figure.querySelector(".verhulst-chart")).getOption().series.find(s => s?.name === "size").data.map(point => point[1])`)
		want, err := v.native()
		if err != nil || v == before || len(got) != len(want) {
			t.Fatalf("after %s the values are %+v, and there are %d sizes for %d (%v)", step.name, v, len(got), len(want), err)
		}
		for i := range want {
			if !(math.Abs(got[i]/want[i]-1) < 1e-9) {
				t.Fatalf("after %s, with %+v, size %d is %.12g, and natively %.12g", step.name, v, i+1, got[i], want[i])
			}
		}
	}
}
