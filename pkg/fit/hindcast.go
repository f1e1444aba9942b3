package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/series"
)

// A Backtest sets counts that were hidden from a fit beside its forecast of them, and beside that of a random walk.
type Backtest struct {
	Hidden    series.Series
	Fit, Walk Prediction
}

// A Prediction has a median and a 95% band for each hidden count.
type Prediction struct {
	Estimate, Lower, Upper []float64

	Held int // the counts that lie within their band

	// Score is the mean weighted interval score (Bracher and others 2021) of the logarithms: lower is better.
	// For it, a value below a hundredth of the smallest positive count is taken as that.
	Score float64
}

// Hindcast hides the counts at the last n times that have any, fits the rest as [Counts] would, and forecasts the hidden ones.
// The random walk stays at the last count that it saw, with the variance of the past changes of the log count.
func Hindcast(ctx context.Context, s series.Series, n int, o Options, seed uint64) (*Backtest, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o.Horizon = 0
	whole, err := newJob(ctx, s, o, seed)
	if err != nil {
		return nil, err
	}
	c := whole.scales
	if n < 1 || n > len(c.counted)-fewestTimes {
		return nil, fmt.Errorf("fit: cannot hide %d of the %d times with counts: hide at least 1, and leave at least %d", n, len(c.counted), fewestTimes)
	}
	hidden := c.counted[len(c.counted)-n:]
	cut, _ := slices.BinarySearch(c.Times, hidden[0])
	j := *whole // the clock is that of the whole series, so that the hidden times lie on it
	j.given, j.ahead, j.forecastOnly = series.Series{Times: c.Times[:cut], Counts: c.Counts[:cut]}, hidden, true
	if j.scales, err = measure(j.given, o); err != nil {
		return nil, fmt.Errorf("%w, or hide fewer counts", err)
	}
	r, err := j.run()
	if err != nil {
		return nil, err
	} else if len(r.Forecast.Counts) != n {
		return nil, fmt.Errorf("fit: the %v model gives no forecast from the earlier counts: use the state-space model", o.Model)
	}

	past := series.Series{Times: j.scales.Times, Counts: slices.Clone(j.scales.Counts)}
	for i, count := range past.Counts {
		past.Counts[i] = max(count, j.scales.leastPositive/2) // a zero has no logarithm
	}
	w, _ := regressWalk(past)
	steps, last := float64(len(w.times)-1), len(w.times)-1
	variance := (w.sigma2*w.freedom + w.mu*w.mu*w.span) / steps // about a drift of zero
	t := distuv.StudentsT{Sigma: 1, Nu: steps}.Quantile(0.975)

	b, floor := &Backtest{}, j.scales.leastPositive/100
	for i, count := range c.Counts[cut:] {
		if time := c.Times[cut+i]; !math.IsNaN(count) {
			b.Hidden.Times, b.Hidden.Counts = append(b.Hidden.Times, time), append(b.Hidden.Counts, count)
			state := r.Forecast.Counts[slices.Index(hidden, time)]
			b.Fit.add(count, state.Quantile(0.025), state.Quantile(0.5), state.Quantile(0.975), floor)
			half := t * math.Sqrt(variance*(time-w.times[last]))
			b.Walk.add(count, math.Exp(w.logs[last]-half), math.Exp(w.logs[last]), math.Exp(w.logs[last]+half), floor)
		}
	}
	return b, nil
}

func (p *Prediction) add(count, lower, median, upper, floor float64) {
	p.Estimate, p.Lower, p.Upper = append(p.Estimate, median), append(p.Lower, lower), append(p.Upper, upper)
	if lower <= count && count <= upper {
		p.Held++
	}
	log := func(x float64) float64 { return math.Log(max(x, floor)) }
	y, lower, median, upper := log(count), log(lower), log(median), log(upper)
	score := (math.Abs(y-median)/2 + 0.025*(upper-lower) + max(lower-y, 0) + max(y-upper, 0)) / 1.5
	p.Score += (score - p.Score) / float64(len(p.Estimate))
}
