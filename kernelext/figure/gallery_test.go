package figure_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"

	"github.com/verhulst-go/verhulst/kernelext/figure"
)

func apply(xs []float64, f func(float64) float64) []float64 {
	ys := make([]float64, len(xs))
	for i, x := range xs {
		ys[i] = f(x)
	}
	return ys
}

func logistic(r float64) func(float64) float64 {
	return func(t float64) float64 { return 660 / (1 + 65*math.Exp(-r*t)) }
}

var hours = figure.Steps(0, 18, 1)

func growth() *figure.Figure {
	fitted := apply(hours, logistic(0.55))
	counted := apply(hours, func(t float64) float64 { return logistic(0.55)(t) * (1 + 0.08*math.Sin(5*t)) })
	counted[12] = math.NaN()
	return figure.New("Growth in a flask").Axes("hour", "amount").
		Band("90% band", hours, apply(fitted, func(y float64) float64 { return 0.85 * y }), apply(fitted, func(y float64) float64 { return 1.15 * y })).
		Line("model", hours, fitted).Points("counted", hours, counted).
		HLine("capacity", 660, figure.Grey).VLine("fastest growth", 7.6, figure.Dotted)
}

func growthRates() *figure.Figure {
	return figure.Slider("The growth rate", "r", figure.Steps(0.2, 1, 0.2), func(r float64) *figure.Figure {
		return figure.New(fmt.Sprintf("doubles in %.1f hours", math.Ln2/r)).Axes("hour", "amount").Curve("model", logistic(r), 0, 18)
	})
}

func ownChart() *figure.Figure {
	bar := charts.NewBar()
	bar.SetGlobalOptions(charts.WithYAxisOpts(opts.YAxis{AxisLabel: &opts.AxisLabel{Formatter: opts.FuncOpts("v => v + ' kg'")}}))
	bar.SetXAxis([]string{"elk", "wolf", "bison"}).AddSeries("mass", []opts.BarData{{Value: 300}, {Value: math.NaN()}, {Value: 700}})
	return figure.Chart("A chart of one's own", bar)
}

func diagram() *figure.Figure {
	f := figure.New("A hidden chain, seen through noise").HideAxes().Height(200).Text(3, 1, "and so on")
	for i, t := range []string{"₀", "₁", "₂"} {
		x := float64(i)
		f.Text(x, 1, "x"+t, figure.Circled).Text(x, 0, "y"+t, figure.Shaded).Arrow(x, 1, x, 0).Arrow(x, 1, x+1, 1)
	}
	return f
}

// orbit returns n values of the logistic map, after it has settled.
func orbit(r float64, n int) []float64 {
	xs := []float64{0.3}
	for i := range 300 + n {
		xs = append(xs, r*xs[i]*(1-xs[i]))
	}
	return xs[301:]
}

func bifurcations() *figure.Figure {
	var rs, xs []float64
	for _, r := range figure.Steps(2.8, 4, 0.001) {
		for _, x := range orbit(r, 500) {
			rs, xs = append(rs, r), append(xs, x)
		}
	}
	return figure.New("Bifurcations").Axes("r", "x").Points("", rs, xs).Reveal("r", figure.Steps(2.8, 4, 0.01))
}

func recurrences(frames int) *figure.Figure {
	times := figure.Steps(1, 200, 1)
	return figure.Slider("Recurrences", "r", figure.Steps(4, 3.5, -0.5/float64(frames-1)), func(r float64) *figure.Figure {
		xs := orbit(r, len(times))
		z := make([][]float64, len(xs))
		for i := range z {
			z[i] = apply(xs, func(x float64) float64 { return max(math.Copysign(1, 0.1-math.Abs(x-xs[i])), 0) })
		}
		return figure.New("").Axes("time", "time").HeatMap("close", times, times, z, figure.Ink)
	})
}

// gallery returns figures that between them have every kind of layer.
func gallery() []*figure.Figure {
	r := rand.New(rand.NewPCG(1, 2))
	runs, ends := make([][]float64, 500), make([]float64, 500)
	for i := range runs {
		size := 100.0
		runs[i] = apply(hours, func(float64) float64 { size *= math.Exp(0.1 + 0.15*r.NormFloat64()); return size })
		ends[i] = math.Log(size)
	}
	normal := func(x float64) float64 { return math.Exp(-(x-6.5)*(x-6.5)/0.855) / 1.639 }
	lags := figure.Steps(1, 8, 1)
	acf := apply(lags, func(k float64) float64 { return math.Pow(-0.7, k) })
	grid := figure.Steps(0, 800, 10)
	z := make([][]float64, len(hours))
	for i, t := range hours {
		z[i] = apply(grid, func(y float64) float64 { return math.Exp(-math.Pow((y-logistic(0.55)(t))/(20+4*t), 2)) })
	}
	return []*figure.Figure{
		growth(),
		figure.Panels("500 runs",
			figure.New("The first 100").Axes("year", "size").LogY().Paths("runs", hours, runs[:100]),
			figure.New("Where they end").Axes("log size", "density").Histogram("runs", ends).Density("normal", normal)),
		growthRates(),
		figure.New("Where the population may be").Axes("hour", "amount").HeatMap("density", hours, grid, z).
			Line("mean", hours, apply(hours, logistic(0.55)), figure.Red, figure.Marked),
		ownChart(),
		diagram(),
		figure.Panels("Particles, bars and a smooth density",
			figure.New("Weighted").Axes("x", "y").Points("particles", ends[:60], ends[60:120], figure.Weights(apply(ends[:60], normal))),
			figure.New("Autocorrelation").Axes("lag", "correlation").Bars("estimate", lags, acf).
				ErrorBars("95% interval", lags, apply(acf, func(y float64) float64 { return y - 0.1 }), apply(acf, func(y float64) float64 { return y + 0.1 }), figure.Ink),
			figure.New("Smoothed").Axes("log size", "density").KernelDensity("sample", ends)),
		bifurcations(),
		recurrences(3),
	}
}
