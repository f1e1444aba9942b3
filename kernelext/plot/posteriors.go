package plot

import (
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// Posteriors draws a histogram of each parameter under the density of its prior, which it finds by name in
// priors, if it is there. Where the two look alike, the data have said little. The axis follows the central
// 99.8% of the posterior, so a much wider prior is a low, level line.
func Posteriors(d *sampler.Draws, priors []sampler.Parameter, truth ...float64) *figure.Figure {
	truth = truths(d, mostPanels, truth)
	title := "Posteriors"
	var panels []*figure.Figure
	for j, name := range d.Names {
		values := d.Column(name)
		lo, hi := summary.Interval(values, 0.998)
		values = slices.DeleteFunc(values, func(x float64) bool { return x < lo || x > hi })
		f := figure.New("").Axes(name, "density").Histogram("posterior", values, figure.Blue, figure.Bins(30))
		if i := slices.IndexFunc(priors, func(p sampler.Parameter) bool { return p.Name == name }); i >= 0 && priors[i].Prior != nil {
			title = "Priors and posteriors"
			drawPrior(f, priors[i], lo, hi)
		}
		if !math.IsNaN(truth[j]) {
			f.VLine("truth", truth[j], figure.Ink)
		}
		panels = append(panels, f)
	}
	return figure.Panels(title, panels...)
}

// drawPrior draws the prior over a posterior that runs from lo to hi, and at most as far again on each side.
func drawPrior(f *figure.Figure, p sampler.Parameter, lo, hi float64) {
	from, to, tallest := p.Prior.Quantile(0.005), p.Prior.Quantile(0.995), math.Inf(1)
	if width := hi - lo; width > 0 {
		from, to = min(lo, max(from, lo-width)), max(hi, min(to, hi+width))
		tallest = 30 / width // no bar is higher, and a prior that soars at its edge would flatten them all
	}
	if !(from < to) || math.IsInf(to-from, 0) {
		return
	}
	f.Curve("prior", func(x float64) float64 {
		if density := math.Exp(p.Prior.LogProb(x)); density <= tallest {
			return density
		}
		return math.NaN()
	}, from, to, figure.Orange)
}
