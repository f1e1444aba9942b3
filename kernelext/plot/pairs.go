package plot

import (
	"math"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

// Pairs draws each of two to eight parameters against every other, with a colour for each chain and rings
// on up to 40 divergences. A slanted ridge shows parameters that the data cannot tell apart, and islands show
// separate peaks. To see which peak is highest, pass d.WithLogPosterior().
func Pairs(d *sampler.Draws, truth ...float64) *figure.Figure {
	truth = truths(d, 8, truth)
	require(len(d.Names) >= 2, "a pairs plot needs two parameters, and there is only %q: pass the draws' WithLogPosterior()", d.Names[0])
	most := max(min(1200, 5000/len(d.Names))/len(d.Chains), 20)
	rows := make([][]*figure.Figure, len(d.Names)-1)
	for i := range rows {
		for j := range i + 1 {
			f := scatter(d, d.Names[j], d.Names[i+1], most)
			if x := truth[j]; !math.IsNaN(x) {
				f.VLine("truth", x, figure.Ink, figure.Size(1))
			}
			if y := truth[i+1]; !math.IsNaN(y) {
				f.HLine("truth", y, figure.Ink, figure.Size(1))
			}
			rows[i] = append(rows[i], f)
		}
	}
	return figure.Matrix("The parameters in pairs", rows...)
}

func scatter(d *sampler.Draws, x, y string, most int) *figure.Figure {
	f := figure.New("").Axes(x, y)
	xs, ys := d.ByChain(x), d.ByChain(y)
	var badX, badY []float64
	for k, c := range d.Chains {
		kept, bad := spread(len(c.Values), most), flagged(c.Divergent)
		f.Points(chainName(k), pick(xs[k], kept), pick(ys[k], kept), chainColour(k), figure.Size(3.5))
		badX, badY = append(badX, pick(xs[k], bad)...), append(badY, pick(ys[k], bad)...)
	}
	if kept := spread(len(badX), 40); len(kept) > 0 {
		f.Points("divergent", pick(badX, kept), pick(badY, kept), figure.Ink, figure.Hollow, figure.Size(8))
	}
	return f
}
