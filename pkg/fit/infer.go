package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/parallel"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/rng"
	"github.com/verhulst-go/verhulst/pkg/series"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// infer fits the state-space model.
func (r *Result) infer(ctx context.Context, c *scales, o Options, seed uint64) (err error) {
	d := chooseDesign(c, o, r.Continuous)
	r.Observation, r.Description = d.observation, d.String()
	o.Sampling.Draws = cmp.Or(o.Sampling.Draws, 1000)
	for refinements := 0; ; refinements++ {
		if r.Draws, err = d.problem().GridMCMC(ctx, o.Sampling, seed); err != nil {
			return err
		}
		coarseness := d.coarseness(r.Draws.Thin(12))
		if coarseness <= 0.1 {
			break
		} else if refinements == 2 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("The population changes much faster than it is counted, so the likelihood is "+
				"only approximate, to about %.1g. Treat r and sigma_p as rough.", coarseness))
			break
		}
		d.step /= 3
	}

	var medians, doublings []float64
	for i, s := range r.Draws.Summaries() {
		r.Parameters = append(r.Parameters, Parameter{s.Name, s.Median, s.Lower, s.Upper, s.SD, s.RHat, s.ESSBulk, d.priors[i]})
		medians = append(medians, s.Median)
	}
	for _, p := range r.Draws.Thin(r.Draws.Len()) {
		doublings = append(doublings, d.doublingTime(p))
	}
	slices.Sort(doublings) // some may be infinite, so no interpolating between them
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, doublings, nil) }
	r.DoublingTime = parameter("doubling time", at(0.5), at(0.025), at(0.975))
	r.Warnings = slices.Concat(r.Draws.Warnings(), r.Warnings, posteriorWarnings(r, d, c))

	central, err := filter.Grid{Tolerance: 1e-3}.Run(d.model(medians), d.counts)
	if err != nil {
		return err
	}
	r.LogLikelihood, r.Times, r.Residuals = central.LogLikelihood, central.Times, residuals(d.model(medians), d.counts, central)
	if central.Error > 0.1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The likelihood could be computed only to about %.1g, so the estimates are rough. "+
			"Look for a count that is far out of line with its neighbours.", central.Error))
	}
	return r.smooth(ctx, d, o.Threshold, seed)
}

// coarseness measures how much shorter steps of time would reshape the likelihood across some draws.
func (d *design) coarseness(draws [][]float64) float64 {
	if d.step == 0 {
		return 0
	}
	finer, grid := *d, filter.Grid{Tolerance: 1e-3}
	finer.step /= 3
	var changes []float64
	for _, p := range draws {
		a, _ := grid.LogLikelihood(d.model(p), d.counts)
		b, _ := grid.LogLikelihood(finer.model(p), d.counts)
		if change := a - b; math.Abs(change) < math.Inf(1) {
			changes = append(changes, change)
		}
	}
	if len(changes) < 2 {
		return 0
	}
	return summary.Of(changes).SD
}

const (
	smoothedDraws = 120 // the draws that states, forecasts and scores are averaged over
	pathsPerDraw  = 50
)

// smooth fills in what needs the filter to be run for many draws.
func (r *Result) smooth(ctx context.Context, d *design, threshold float64, seed uint64) error {
	longer := series.Series{
		Times:  slices.Concat(d.counts.Times, r.Forecast.Times),
		Counts: slices.Concat(d.counts.Counts, slices.Repeat([]float64{math.NaN()}, len(r.Forecast.Times))),
	}
	draws, n := r.Draws.Thin(smoothedDraws), len(r.Times)
	states, terms := make([]filter.States, len(draws)), make([][]float64, len(draws))
	err := parallel.For(len(draws), func(k int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		result, err := filter.Grid{Tolerance: 0.1}.Run(d.model(draws[k]), longer)
		if err == nil {
			states[k], terms[k] = result.Smoothed, result.Terms
		}
		return err
	})
	if err != nil {
		return err
	}
	mixed := filter.Mix(states...)
	r.States, r.Forecast.States = mixed[:n:n], mixed[n:]

	column := make([]float64, len(draws))
	for t := range n {
		for k := range draws {
			column[k] = terms[k][t]
		}
		r.Scores = append(r.Scores, floats.LogSumExp(column)-math.Log(float64(len(draws)))-stat.PopVariance(column, nil))
	}

	r.Forecast.Threshold = cmp.Or(threshold, twoDigits(r.States[n-1].Quantile(0.5)/2))
	r.Forecast.Risk = make([]float64, len(r.Forecast.Times))
	for k, p := range draws {
		r.addRisk(d.model(p).Dynamics, d.step/2, states[k][n-1], 1/float64(len(draws)), rng.Split(seed, -1-k))
	}
	return nil
}

// addRisk simulates the future from one draw's last state. In continuous time a path may also dip below the
// threshold and come back within a step, as a Brownian bridge does.
func (r *Result) addRisk(dynamics model.Dynamics, longestStep float64, last filter.State, weight float64, seed uint64) {
	rnd, level := rng.New(seed), r.Forecast.Threshold
	for path := range pathsPerDraw {
		x, now := last.Quantile((float64(path)+rnd.Float64())/pathsPerDraw), r.Times[len(r.Times)-1]
		safe := 1.0
		for i, t := range r.Forecast.Times {
			steps, dt := math.Round(t-now), 1.0
			if r.Continuous {
				steps = math.Ceil((t - now) / longestStep)
				dt = (t - now) / steps
			}
			for ; steps > 0 && x > level && x < 1e150; steps-- {
				from, next := x, dynamics.Transition(x, dt)
				if x = next.Rand(rnd); r.Continuous && x > level {
					safe *= -math.Expm1(-2 * math.Log(from/level) * math.Log(x/level) / (next.SD * next.SD))
				}
			}
			if now = t; x <= level {
				safe = 0
			}
			r.Forecast.Risk[i] = min(r.Forecast.Risk[i]+weight*(1-safe)/pathsPerDraw, 1)
		}
	}
}
