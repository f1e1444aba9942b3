package plot

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// Predictive draws observations over the highest-density bands of data that the fitted model has simulated.
// observed[i] and each replicates[k][i] belong to xs[i], which is a time unless you relabel the axes, and
// may be in any order. The bands hold the given probabilities, or else 0.5, 0.8 and 0.95.
func Predictive(xs, observed []float64, replicates [][]float64, probabilities ...float64) *figure.Figure {
	require(len(xs) == len(observed), "there are %d x values and %d observations: give one for each", len(xs), len(observed))
	requireReplicates(observed, replicates)
	if len(probabilities) == 0 {
		probabilities = []float64{0.5, 0.8, 0.95}
	}
	at, samples := samplesByX(xs, replicates)
	f := figure.New("The data, and what the fitted model predicts").Axes("time", "count")
	for _, p := range slices.Backward(slices.Sorted(slices.Values(probabilities))) {
		require(p > 0 && p <= 1, "a band cannot hold the probability %g: give one above 0 and at most 1, such as 0.95", p)
		lower, upper := make([]float64, len(at)), make([]float64, len(at))
		for i, sample := range samples {
			lower[i], upper[i] = summary.HDI(sample, p)
		}
		f.Band(fmt.Sprintf("%.4g%%", 100*p), at, lower, upper, figure.Blue)
	}
	if len(xs) > 500 {
		return f.Points("observed", xs, observed, figure.Ink, figure.Faint)
	}
	return f.Points("observed", xs, observed, figure.Ink, figure.Size(4))
}

// samplesByX returns a few hundred of the distinct xs at most, in order, and the finite replicates at each.
func samplesByX(xs []float64, replicates [][]float64) (at []float64, samples [][]float64) {
	places := map[float64][]int{}
	for i, x := range xs {
		if finite(x) {
			places[x] = append(places[x], i)
		}
	}
	distinct := slices.Sorted(maps.Keys(places))
	for _, x := range pick(distinct, spread(len(distinct), 300)) {
		var sample []float64
		for _, replicate := range replicates {
			sample = append(sample, pick(replicate, places[x])...)
		}
		if sample = slices.DeleteFunc(sample, math.IsNaN); len(sample) > 0 {
			at, samples = append(at, x), append(samples, sample)
		}
	}
	return at, samples
}

// Statistic draws a histogram of one feature of the replicates, such as slices.Max, and marks that of the data.
// A mark far out in a tail is a feature that the model fails to reproduce. Missing values are left out of
// what statistic is given.
func Statistic(name string, statistic func([]float64) float64, observed []float64, replicates [][]float64) *figure.Figure {
	requireReplicates(observed, replicates)
	of := func(data []float64) float64 { return statistic(slices.DeleteFunc(slices.Clone(data), math.IsNaN)) }
	seen, values, reached := of(observed), make([]float64, len(replicates)), 0
	require(finite(seen), "the %s of the data is %g: choose a statistic that they define", name, seen)
	for k, replicate := range replicates {
		if values[k] = of(replicate); values[k] >= seen {
			reached++
		}
	}
	return figure.New(fmt.Sprintf("The %s is as high as the data's, or higher, in %d of %d replicates", name, reached, len(values))).Axes(name, "density").
		Histogram("replicates", values, figure.Blue).VLine("observed", seen, figure.Ink)
}

func requireReplicates(observed []float64, replicates [][]float64) {
	require(len(replicates) > 0, "there are no replicates: simulate a few hundred from the posterior")
	for k, replicate := range replicates {
		require(len(replicate) == len(observed), "replicate %d has %d values and the data have %d: give one for each observation", k+1, len(replicate), len(observed))
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
