package fit

import (
	"math"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// A Result is a fitted model, and what follows from it. A number that does not apply is NaN.
type Result struct {
	Model       Model
	Growth      Growth
	Observation Observation // as chosen, for the state-space model
	Continuous  bool        // time is continuous, and not in steps
	Description string      // all of that in words

	Parameters []Parameter
	Warnings   []string // reasons to doubt the result, in plain words

	// DoublingTime is how long a small population takes to double. It is +Inf for one that does not grow.
	DoublingTime Parameter

	// LogLikelihood is the greatest, or for the state-space model that at the posterior medians.
	LogLikelihood float64

	Counts series.Series // as given
	Times  []float64     // the distinct times, from the first count to the last
	States filter.States // the true size at each, given all the counts

	// Residuals has a score for each count, given the earlier ones. If the model is right they are about
	// independent and standard normal.
	Residuals series.Series

	Forecast Forecast

	// For the state-space model alone.
	Draws  *sampler.Draws
	Scores []float64 // for each time, the log probability of its counts one step ahead, less a penalty for fitting (WAIC)
}

// A Parameter is an estimate with its 95% interval, whose limit is 0 or +Inf if the counts set none.
// For the state-space model they are the posterior's median and central interval, and otherwise the
// optimum and a profile interval.
type Parameter struct {
	Name                   string
	Estimate, Lower, Upper float64

	SD, RHat, ESSBulk float64 // of the draws
	Prior             string  // as ParsePrior reads it, if it can
}

func parameter(name string, estimate, lower, upper float64) Parameter {
	return Parameter{Name: name, Estimate: estimate, Lower: lower, Upper: upper, SD: math.NaN(), RHat: math.NaN(), ESSBulk: math.NaN()}
}

// A Forecast looks past the last count. The state-space model's includes the doubt about the parameters,
// and the other models' does not. The curve's has no spread and no risk.
type Forecast struct {
	Times     []float64
	States    filter.States
	Threshold float64
	Risk      []float64 // the chance of having been at or below Threshold by each time, since the last count
}

// Parameter returns the parameter with a name, all NaN if there is none.
func (r *Result) Parameter(name string) Parameter {
	for _, p := range r.Parameters {
		if p.Name == name {
			return p
		}
	}
	return parameter(name, math.NaN(), math.NaN(), math.NaN())
}

// Priors returns the priors that were used, but for any of a kind that [ParsePrior] does not know.
func (r *Result) Priors() (priors []sampler.Parameter) {
	for _, p := range r.Parameters {
		if prior, err := ParsePrior(p.Name + "=" + p.Prior); err == nil {
			priors = append(priors, r.Growth.restrict(prior))
		}
	}
	return priors
}
