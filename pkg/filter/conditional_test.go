package filter_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/timeline"
	"github.com/verhulst-go/verhulst/pkg/model"
)

// With three particles an ordinary filter's paths are far from the smoothing distribution,
// so only a move that leaves it invariant can pass.
func TestRedrawSamplesTheSmoothingDistribution(t *testing.T) {
	const batches, sweeps = 40, 75
	for _, c := range particleCases() {
		exact := get(filter.Grid{}.Run(c.model, c.counts)).Smoothed
		stops := get(timeline.Append(nil, c.model.Dynamics, c.counts))
		for _, p := range particleSettings(3) {
			path := get(filter.Particle{}.Redraw(c.model, c.counts, nil, 0))
			sums := make([][3][batches]float64, len(stops))
			for sweep := range batches * sweeps {
				path = get(p.Redraw(c.model, c.counts, path, uint64(sweep+1)))
				k := -1
				for i, stop := range stops {
					if k += stop.Steps; k < 0 {
						continue
					}
					sums[i][0][sweep/sweeps] += path[k] / sweeps
					if path[k] == 0 {
						sums[i][1][sweep/sweeps] += 1.0 / sweeps
					}
					if path[k] <= exact[i].Quantile(0.8) {
						sums[i][2][sweep/sweeps] += 1.0 / sweeps
					}
				}
			}
			for i, state := range exact {
				for j, want := range []float64{state.Mean, state.Extinct, state.CDF(state.Quantile(0.8))} {
					if mean, sd := stat.MeanStdDev(sums[i][j][:], nil); stops[i].Steps > 0 {
						what := fmt.Sprintf("%s, %+v: statistic %d at time %g", c.name, p, j, stops[i].Time)
						within(t, what, mean, want, 4.5*sd/math.Sqrt(batches)+1e-6)
					}
				}
			}
		}
	}
}

func TestRedrawMovesTheStartOfALongPath(t *testing.T) {
	c, p := likelihoodCases(t)[0], filter.Particle{N: 20}
	path, moved := get(p.Redraw(c.model, c.counts, nil, 0)), 0
	for seed := range uint64(100) {
		kept := slices.Clone(path)
		next := get(p.Redraw(c.model, c.counts, path, seed+1))
		if !slices.Equal(path, kept) {
			t.Fatal("Redraw changed the path that it was given")
		}
		if next[0] != path[0] {
			moved++
		}
		path = next
	}
	if moved < 60 {
		t.Errorf("the first size moved in %d sweeps of 100", moved)
	}
}

func TestRedrawWithoutNoiseGivesTheOrbit(t *testing.T) {
	g := model.Ricker{R: 0.5, K: 50}
	m := model.StateSpace{X0: 5, Dynamics: model.LognormalNoise{Growth: g}, Observation: model.PoissonCount{}}
	for _, p := range particleSettings(3) {
		path := get(p.Redraw(m, counted(8, nan, 20), []float64{1, 2, 3}, 1))
		for i, want := range model.Orbit(g, 5, 4)[1:] {
			within(t, "a size", path[i], want, 1e-9)
		}
	}
}

func TestRedrawRejectsBadPaths(t *testing.T) {
	m := particleCases()[0].model
	for word, path := range map[string][]float64{"in 2 steps": {1}, "size 2 of the path is NaN": {1, nan}, "is -1": {-1, 1}} {
		_, err := filter.Particle{}.Redraw(m, counted(1, 2), path, 1)
		particleFails(t, err, word)
	}
	_, err := filter.Particle{N: 1}.Redraw(m, counted(1), []float64{1}, 1)
	particleFails(t, err, "2 or more")
}

func TestRedrawIsExactWithTwoSteps(t *testing.T) {
	const batches, sweeps = 40, 2500
	m := model.StateSpace{X0: 1, Dynamics: model.LognormalNoise{Growth: model.Exponential{}, Sigma: 0.5}, Observation: model.LognormalCount{Sigma: 0.5}}
	s := counted(math.Exp(1), math.Exp(-1))
	for _, scheme := range particleSchemes {
		p := filter.Particle{N: 3, Scheme: scheme, Threshold: 1}
		path, logs := get(p.Redraw(m, s, nil, 0)), [2][batches]float64{}
		for sweep := range batches * sweeps {
			path = get(p.Redraw(m, s, path, uint64(sweep+1)))
			for i, x := range path {
				logs[i][sweep/sweeps] += math.Log(x) / sweeps
			}
		}
		// The log sizes are normal, and their means solve 3a - b = 1 and 2b - a = -1.
		for i, want := range []float64{0.2, -0.4} {
			mean, sd := stat.MeanStdDev(logs[i][:], nil)
			within(t, scheme.String()+": a mean log size", mean, want, 4*sd/math.Sqrt(batches))
		}
	}
}
