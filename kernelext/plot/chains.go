package plot

import (
	"fmt"
	"math"
	"strconv"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

// mostPanels is the number of parameters that can have a panel each.
const mostPanels = 24

// Red and ink are kept for trouble and the truth.
var chainColours = []figure.Style{figure.Blue, figure.Orange, figure.Green, figure.Purple, figure.Sky, figure.Grey}

func chainColour(k int) figure.Style { return chainColours[k%len(chainColours)] }

func chainName(k int) string { return "chain " + strconv.Itoa(k+1) }

func require(ok bool, format string, args ...any) {
	if !ok {
		stop.Cell("plot: " + fmt.Sprintf(format, args...))
	}
}

func requireDraws(d *sampler.Draws) {
	require(d != nil && d.Len() > 0 && len(d.Names) > 0, "there are no draws: run a sampler, and check the error that it returns")
}

// truths checks that d has at most the given number of parameters, and returns a true value or NaN for each.
func truths(d *sampler.Draws, most int, truth []float64) []float64 {
	requireDraws(d)
	require(len(d.Names) <= most, "%d parameters are too many to draw: choose at most %d with the draws' Select", len(d.Names), most)
	require(len(truth) <= len(d.Names), "there are %d true values for the parameters %q: give at most one for each", len(truth), d.Names)
	all := make([]float64, len(d.Names))
	for j := copy(all, truth); j < len(all); j++ {
		all[j] = math.NaN()
	}
	return all
}

// spread returns up to most of the indices below n, evenly spaced from the first to the last.
func spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for i := range indices {
		indices[i] = i * (n - 1) / max(len(indices)-1, 1)
	}
	return indices
}

func pick(values []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for i, at := range indices {
		picked[i] = values[at]
	}
	return picked
}

// flagged returns the indices at which flags is true.
func flagged(flags []bool) (indices []int) {
	for i, set := range flags {
		if set {
			indices = append(indices, i)
		}
	}
	return indices
}

// Traces draws each parameter against the number of the draw, with a colour for each chain. Healthy chains
// overlap in one level band. Chains that drift, stand still or keep apart have not converged.
func Traces(d *sampler.Draws, truth ...float64) *figure.Figure {
	truth = truths(d, mostPanels, truth)
	most := min(max(12000/(len(d.Names)*len(d.Chains)), 100), 400)
	var panels []*figure.Figure
	for j, name := range d.Names {
		f := trace(figure.New(name).Axes("draw", ""), d.ByChain(name), most)
		if !math.IsNaN(truth[j]) {
			f.HLine("truth", truth[j], figure.Ink)
		}
		panels = append(panels, f)
	}
	return figure.Panels("Traces", panels...).Height(220)
}

func trace(f *figure.Figure, chains [][]float64, most int) *figure.Figure {
	for k, values := range chains {
		kept := spread(len(values), most)
		numbers := make([]float64, len(kept))
		for i, at := range kept {
			numbers[i] = float64(at + 1)
		}
		f.Paths(chainName(k), numbers, [][]float64{pick(values, kept)}, chainColour(k), figure.Size(1.3))
	}
	return f
}
