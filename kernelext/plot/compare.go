package plot

import (
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// Compare draws the median and the central 50% and 95% intervals of several named fits, with a panel for each
// parameter that any of them has. True values go in the order in which the parameters first appear.
func Compare(names []string, fits []*sampler.Draws, truth ...float64) *figure.Figure {
	require(len(fits) > 0 && len(names) == len(fits), "there are %d names and %d fits: give one name for each", len(names), len(fits))
	var parameters []string
	for _, d := range fits {
		requireDraws(d)
		for _, name := range d.Names {
			if !slices.Contains(parameters, name) {
				parameters = append(parameters, name)
			}
		}
	}
	truth = truths(&sampler.Draws{Names: parameters, Chains: fits[0].Chains}, mostPanels, truth)
	upwards := slices.Clone(names)
	slices.Reverse(upwards)

	var panels []*figure.Figure
	for j, name := range parameters {
		f := figure.New(name).YNames(upwards...)
		for i, d := range fits {
			if !slices.Contains(d.Names, name) {
				continue
			}
			values, y := d.Column(name), float64(len(fits)-i)
			between := func(lo, hi float64) []float64 { return []float64{lo, hi} }
			f.Line("95% interval", between(summary.Interval(values, 0.95)), between(y, y), figure.Blue, figure.Size(1.5)).
				Line("50% interval", between(summary.Interval(values, 0.5)), between(y, y), figure.Blue, figure.Size(5)).
				Points("median", []float64{summary.Quantile(values, 0.5)}, []float64{y}, figure.Orange)
		}
		if !math.IsNaN(truth[j]) {
			f.VLine("truth", truth[j], figure.Ink)
		}
		panels = append(panels, f)
	}
	return figure.Panels("The fits compared", panels...).Columns(2).Height(80 + 20*len(fits))
}
