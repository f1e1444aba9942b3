package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// vagueStart integrates the first size out, under the prior that x0 would have. A model that is only weighed
// against others needs no estimate of it.
const vagueStart Start = -1

// A design is a state-space model for one series.
type design struct {
	clock
	hints  *hints
	counts series.Series // on the model's clock

	law      *Law
	observer observer
	noise    Noise
	start    Start
	substep  float64 // the longest step in which continuous time is crossed

	// These hold the law's parameters, sigma_p, the observation law's, and x0 if the start is free.
	unknowns   []Unknown
	parameters []sampler.Parameter
	priors     []string // in words
}

// An observer is an observation law as one fit uses it.
type observer struct {
	*ObservationLaw
	kind Observation
	unit float64 // the count that one individual makes, for a law that counts them, and otherwise 1
}

// with returns the design with other parts. The given priors replace the defaults of the same names.
func (d design) with(law *Law, o observer, start Start, given []sampler.Parameter) *design {
	d.law, d.observer, d.start = law, o, start
	d.unknowns, d.parameters, d.priors = unknownsOf(law, o.ObservationLaw, start == FreeStart), nil, nil
	for _, u := range d.unknowns {
		p := sampler.Parameter{Name: u.Name, Prior: u.defaultPrior(d.hints)}
		if i := indexOf(given, u.Name); i >= 0 {
			p.Prior = given[i].Prior
		}
		d.parameters, d.priors = append(d.parameters, restrict(p, u.signed())), append(d.priors, describePrior(p.Prior))
	}
	return &d
}

// changedPriors returns the priors that are not the defaults. One that only writes a default out is not among them.
func (d *design) changedPriors() (changed []sampler.Parameter) {
	for i, u := range d.unknowns {
		if d.priors[i] != describePrior(u.defaultPrior(d.hints)) {
			changed = append(changed, d.parameters[i])
		}
	}
	return changed
}

// size returns the number of counts.
func (d *design) size() int {
	return len(slices.DeleteFunc(slices.Clone(d.counts.Counts), math.IsNaN))
}

// split divides the values of the parameters.
func (d *design) split(p []float64) (law []float64, sigmaP float64, observation []float64) {
	n := len(d.law.Unknowns)
	end := n + 1 + len(d.observer.Unknowns)
	return p[:n:n], p[n], p[n+1 : end : end]
}

// isLogLinear reports whether the log size is a Gaussian autoregression.
func (d *design) isLogLinear() bool {
	return d.law.logLinear && (d.continuous() || d.noise == LognormalNoise)
}

// model builds the model from the parameters' values. It also returns the standard deviation of the log of
// the first size, which is zero if the start is a parameter.
func (d *design) model(p []float64) (m model.StateSpace, logSD float64) {
	law, sigmaP, observation := d.split(p)
	if m.Observation = d.observer.New(observation); d.observer.unit != 1 {
		m.Observation = inUnits{m.Observation, d.observer.unit}
	}
	var linear autoregression
	switch {
	case d.isLogLinear() && (d.continuous() || d.observer.kind == Lognormal || d.start == StationaryStart): // otherwise the vector kernels are quicker
		linear = d.autoregression(law, sigmaP)
		if m.Dynamics = linear; d.continuous() {
			m.Dynamics = ornsteinUhlenbeck{linear}
		}
	case d.continuous():
		m.Dynamics = diffusion.Stepped{Diffusion: d.law.diffusionAt(law, sigmaP*sigmaP), Step: d.substep}
	case d.noise == LognormalNoise:
		m.Dynamics = model.LognormalNoise{Growth: d.law.growthAt(law), Sigma: sigmaP}
	default:
		m.Dynamics = model.NormalNoise{Growth: d.law.growthAt(law), Sigma: sigmaP}
	}
	switch d.start {
	case FreeStart:
		m.X0 = p[len(p)-1]
	case StationaryStart:
		m.X0, logSD = linear.stationary(d.continuous())
	default:
		m.X0, logSD = d.hints.first, startSD
	}
	return m, logSD
}

// The tolerances of the grid: for sampling, where Monte Carlo error is far larger, and for states and forecasts.
const (
	samplingTolerance = 0.01
	stateTolerance    = 0.1
)

// terms returns the log probability of each time's counts given the earlier ones.
func (d *design) terms(p []float64, tolerance float64) ([]float64, error) {
	m, logSD := d.model(p)
	return filter.Exact{Tolerance: tolerance, StartSD: logSD}.Terms(m, d.counts)
}

// logLikelihood returns the sum of the terms, each times its weight unless there are none. It is -Inf where the model fails.
func (d *design) logLikelihood(p, weights []float64, tolerance float64) float64 {
	terms, err := d.terms(p, tolerance)
	switch {
	case err != nil:
		return math.Inf(-1)
	case weights == nil:
		return floats.Sum(terms)
	}
	return floats.Dot(terms, weights)
}

func (d *design) run(p []float64, s series.Series, tolerance float64) (*filter.Result, error) {
	m, logSD := d.model(p)
	return filter.Exact{Tolerance: tolerance, StartSD: logSD}.Run(m, s)
}

// medians returns the medians of the priors.
func (d *design) medians() (p []float64) {
	for _, parameter := range d.parameters {
		p = append(p, parameter.Prior.Quantile(0.5))
	}
	return p
}

// admit reports a count that the observation law cannot give, whatever the size.
func (d *design) admit(s series.Series) error {
	_, _, p := d.split(d.medians())
	if law, ok := d.observer.New(p).(interface{ Admit(count float64) error }); ok && d.observer.unit == 1 {
		for i, count := range s.Counts {
			if err := law.Admit(count); err != nil && !math.IsNaN(count) {
				return fmt.Errorf("%w the count %g at time %g: %w", filter.ErrImpossible, count, s.Times[i], err)
			}
		}
	}
	return nil
}

// doublingTime returns how long a population takes to double at its law's low-density rate, in the series' unit of time.
// If the law has no such rate, as the Gompertz and Allee laws have not, it is taken at the starting size.
func (d *design) doublingTime(p []float64) (time float64, atStart bool) {
	law, _, _ := d.split(p)
	x := d.hints.first
	if d.start == FreeStart {
		x = p[len(p)-1]
	}
	rate := d.law.logGrowth(1e-200*x, law, d.continuous())
	if !(rate > 0 && rate < 1.5*d.law.logGrowth(1e-100*x, law, d.continuous())) {
		rate, atStart = d.law.logGrowth(x, law, d.continuous()), d.law.hasCapacity()
	}
	if !(rate > 0) {
		return math.Inf(1), atStart
	}
	return d.unit() * math.Ln2 / rate, atStart
}

func (d *design) String() string {
	name := d.law.describe(d.continuous()) + " growth"
	if d.law == laws[SteadyTrend] || d.law == laws[RandomWalk] {
		name = "a " + d.law.Name + " of the log size"
	}
	start := "x0 is the size one step before the first count"
	switch {
	case d.start == StationaryStart:
		start = "the first size is drawn from the stationary distribution"
	case d.continuous() && slices.IndexFunc(d.counts.Counts, finite) == 0:
		start = "x0 is the size at the first count"
	case d.continuous():
		start = "x0 is the size one interval before the first count"
	}
	return fmt.Sprintf("%s %s; %s", name, d.describeParts(), start)
}

func (d *design) describeParts() string {
	steps := "in whole steps of time"
	if d.continuous() {
		return fmt.Sprintf("as a diffusion in continuous time, with %s observations", d.observer.Name)
	} else if d.step != 1 {
		steps = fmt.Sprintf("in whole steps of %.6g units of time", d.step)
	}
	return fmt.Sprintf("%s, with %v process noise and %s observations", steps, d.noise, d.observer.Name)
}

// inUnits is a count of individuals that is written in another unit, such as thousands or a density.
// Its log probability is per unit of count, so that it can be compared with a density.
type inUnits struct {
	Individuals model.Observation
	Unit        float64
}

func (o inUnits) LogProb(count, x float64) float64 {
	return o.Individuals.LogProb(math.Round(count/o.Unit), x/o.Unit) - math.Log(o.Unit)
}

func (o inUnits) Rand(x float64, rnd *rand.Rand) float64 {
	return o.Unit * o.Individuals.Rand(x/o.Unit, rnd)
}

func (o inUnits) Moments(x float64) (mean, sd float64) {
	mean, sd = o.Individuals.Moments(x / o.Unit)
	return o.Unit * mean, o.Unit * sd
}
