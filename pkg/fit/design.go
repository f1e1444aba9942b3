package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/simplex"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// A design is a state-space model for one series.
type design struct {
	growth      Growth
	observation Observation
	step        float64 // the longest step in continuous time, and zero in discrete time
	parameters  []sampler.Parameter
	priors      []string
	counts      series.Series
}

func parameterNames(g Growth, o Observation) []string {
	names := []string{"r", "K"}
	switch g {
	case Exponential:
		names = names[:1]
	case ThetaLogistic:
		names = append(names, "theta")
	case Allee:
		names = append(names, "S")
	}
	if o == Poisson {
		return append(names, "sigma_p", "x0")
	}
	return append(names, "sigma_p", "sigma_o", "x0")
}

func newDesign(c *scales, o Options, observation Observation, continuous bool) *design {
	d := &design{growth: o.Growth, observation: observation, counts: c.Series}
	if continuous {
		// Counts that are all but simultaneous become replicates: no grid could resolve the noise between them.
		d.step, d.counts.Times = 1.5*c.interval, slices.Clone(c.Times)
		for i := 1; i < len(c.Times); i++ {
			if c.Times[i]-d.counts.Times[i-1] < c.instant {
				d.counts.Times[i] = d.counts.Times[i-1]
			}
		}
	}
	for _, name := range parameterNames(o.Growth, observation) {
		p := sampler.Parameter{Name: name, Prior: c.defaultPrior(name, o.Growth, observation, continuous)}
		if i := indexOf(o.Priors, name); i >= 0 {
			p = o.Priors[i]
		}
		d.parameters, d.priors = append(d.parameters, o.Growth.restrict(p)), append(d.priors, describePrior(p.Prior))
	}
	return d
}

func indexOf(parameters []sampler.Parameter, name string) int {
	return slices.IndexFunc(parameters, func(p sampler.Parameter) bool { return p.Name == name })
}

// chooseDesign settles the kind of observation.
func chooseDesign(c *scales, o Options, continuous bool) *design {
	with := func(observation Observation) *design { return newDesign(c, o, observation, continuous) }
	switch {
	case o.Observation != Automatic:
		return with(o.Observation)
	case c.lowest == 0 && c.whole:
		return with(NegativeBinomial)
	case c.lowest == 0:
		return with(Normal)
	}
	const clearly = 2 // in log posterior
	gamma, lognormal := with(Gamma), with(Lognormal)
	if indexOf(o.Priors, "sigma_o") < 0 && lognormal.peak() > gamma.peak()+clearly {
		return lognormal
	}
	return gamma
}

// peak returns roughly the greatest log posterior, with each parameter measured by its prior's normal score.
func (d *design) peak() float64 {
	p := make([]float64, len(d.parameters))
	logPosterior := func(z [6]float64) (sum float64) {
		for i, parameter := range d.parameters {
			score := 3 * z[i] // which makes the first steps wide enough
			p[i], sum = parameter.Prior.Quantile(distuv.UnitNormal.CDF(score)), sum-score*score/2
		}
		logLikelihood, _ := filter.Grid{Tolerance: 0.1}.LogLikelihood(d.model(p), d.counts)
		return sum + logLikelihood
	}
	_, height, _ := simplex.Climb(logPosterior, [6]float64{}, len(p), 0.05, 160)
	return height
}

func (d *design) problem() sampler.StateSpace {
	return sampler.StateSpace{Parameters: d.parameters, Model: d.model, Counts: d.counts}
}

// model builds the model from values in the order of parameterNames.
func (d *design) model(p []float64) model.StateSpace {
	last := len(p) - 1
	sigmaP, sigmaO := p[last-2], p[last-1]
	m := model.StateSpace{X0: p[last]}
	switch d.observation {
	case Poisson:
		m.Observation, sigmaP = model.PoissonCount{}, sigmaO
	case Normal:
		m.Observation = model.NormalCount{SD: sigmaO}
	case Lognormal:
		m.Observation = model.LognormalCount{Sigma: sigmaO}
	case NegativeBinomial:
		m.Observation = model.NegativeBinomialCount{Sigma: sigmaO}
	default:
		m.Observation = model.GammaCount{SD: sigmaO}
	}
	if d.step == 0 {
		m.Dynamics = model.NormalNoise{Growth: d.growth.law(p), Sigma: sigmaP}
	} else {
		m.Dynamics = diffusion.Stepped{Diffusion: d.growth.diffusion(p, sigmaP*sigmaP), Step: d.step}
	}
	return m
}

func (g Growth) law(p []float64) model.Growth {
	switch r, k := p[0], p[1]; g {
	case Exponential:
		return model.Exponential{R: r}
	case Ricker:
		return model.Ricker{R: r, K: k}
	case BevertonHolt:
		return model.BevertonHolt{R: r, K: k}
	case Gompertz:
		return model.Gompertz{R: r, K: k}
	case ThetaLogistic:
		return model.ThetaLogistic{R: r, K: k, Theta: p[2]}
	case Allee:
		return model.Allee{R: r, K: k, S: p[2]}
	default:
		return model.Logistic{R: r, K: k}
	}
}

func (g Growth) diffusion(p []float64, sigma2 float64) diffusion.Diffusion {
	r, k, third := p[0], p[1], p[2]
	variance := func(n float64) float64 { return sigma2 * n * n }
	switch g {
	case Exponential:
		return diffusion.Logistic{R: r, K: math.Inf(1), Sigma2: sigma2}
	case Gompertz:
		return diffusion.Funcs{M: func(n float64) float64 { return r * n * math.Log(k/n) }, V: variance}
	case ThetaLogistic:
		return diffusion.Funcs{M: func(n float64) float64 { return r * n * (1 - math.Pow(n/k, third)) }, V: variance}
	case Allee:
		return diffusion.Allee{R: r, K: k, S: third, Sigma2: sigma2}
	default:
		return diffusion.Logistic{R: r, K: k, Sigma2: sigma2}
	}
}

// doublingTime returns how long a population takes to double at its law's low-density rate. The Gompertz and
// Allee laws have no such rate, so theirs is taken at x0.
func (d *design) doublingTime(p []float64) float64 {
	x := p[len(p)-1]
	if d.growth != Gompertz && d.growth != Allee {
		x *= 1e-200
	}
	rate := d.growth.diffusion(p, 0).Drift(x) / x
	if d.step == 0 {
		rate = math.Log(d.growth.law(p).Next(x) / x)
	}
	if !(rate > 0) {
		return math.Inf(1)
	}
	return math.Ln2 / rate
}

func (d *design) String() string {
	if d.step == 0 {
		return fmt.Sprintf("%v growth in whole steps of time, with normal process noise and %v observations; "+
			"x0 is the size one step before the first count", d.growth, d.observation)
	}
	law := d.growth.String()
	if d.growth == Ricker || d.growth == BevertonHolt {
		law = "logistic (the continuous form of " + law + ")"
	}
	return fmt.Sprintf("%s growth as a diffusion in continuous time, with %v observations; x0 is the size at the first count", law, d.observation)
}
