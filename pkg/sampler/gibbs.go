package sampler

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
)

// ParticleGibbs draws the hidden sizes and the parameters in turn: the sizes by a conditional particle filter with
// ancestor sampling (Lindsten, Jordan and Schön 2014), and the parameters by Metropolis steps. A path pins the
// process noise down so tightly that this alone would crawl. So the parameters also move with the path's
// random shocks held fixed, while the sizes follow (Yu and Meng 2011).
//
// It fills each chain's Hidden, and its LogPosterior is that of the parameters and the sizes together.
// The default is 24 guided particles and a warm-up of 300 iterations, then 2,000 draws.
func (ss StateSpace) ParticleGibbs(ctx context.Context, s Settings, seed uint64) (*Draws, error) {
	j, err := ss.newJob(ctx, s, Settings{Warmup: 300, Draws: 2000}, seed)
	if err != nil {
		return nil, err
	}
	c, _, err := ss.survey(j)
	if err != nil {
		return nil, err
	}
	return j.run("particle Gibbs", func(chain int, rnd *rand.Rand) (kernel, error) {
		u, path, err := c.begin(j, chain, rnd)
		if err != nil {
			return nil, err
		}
		return &gibbs{
			walker: walker{space: j.space, rnd: rnd, point: point{u: u}}, scorer: c.newScorer(), warmup: j.Warmup,
			particles: filter.Particle{N: cmp.Or(j.Particles, 24), Guided: true}, path: path,
			shocks: make([]float64, len(c.dts)), terms: make([]float64, len(c.counts)),
		}, nil
	})
}

// survey finds the posterior's highest mode, and lays the series out in the steps that the model takes there.
func (ss StateSpace) survey(j *job) (*course, mode, error) {
	modes, err := j.modes(j.space.posterior(ss.logLikelihood))
	if err != nil {
		return nil, mode{}, err
	}
	p, _ := j.space.values(modes[0].u)
	c, err := ss.newCourse(ss.Model(p))
	return c, modes[0], err
}

type gibbs struct {
	walker
	scorer
	warmup              int
	particles           filter.Particle
	path, shocks, terms []float64
	centred, shocked    strides // given the path, and given the shocks
}

// Strides are the directions and lengths of steps. They follow the axes of a conditional distribution, since
// parameters that are tied together, such as the rate and the first size, must move together.
type strides struct {
	axes [][]float64
	sds  []float64
}

func (g *gibbs) advance(i int) (acceptance float64, err error) {
	const rounds = 2
	if g.path, err = g.redraw(g.particles, g.present(), g.path, g.rnd); err != nil {
		return 0, err
	}
	for round := range rounds {
		g.findShocks()
		acceptance += g.sweep(g.givenShocks, &g.shocked, i, i*rounds+round)
		g.follow(g.present())
		acceptance += g.sweep(g.givenPath, &g.centred, i, i*rounds+round)
		g.path[0] = g.present().X0
	}
	return acceptance / (2 * rounds), nil
}

func (g *gibbs) present() model.StateSpace {
	p, _ := g.space.values(g.u)
	return g.Model(p)
}

// sweep proposes a step along each axis, and returns their mean acceptance. It is the n-th sweep, in the i-th iteration.
func (g *gibbs) sweep(logLikelihood func(m model.StateSpace) float64, s *strides, i, n int) (mean float64) {
	g.f = g.space.posterior(func(p []float64) float64 {
		if m, ok := g.model(p); ok {
			return logLikelihood(m)
		}
		return never
	})
	g.logProb = g.f(g.u)
	if i == 0 || i == g.warmup/4 || i == g.warmup/2 {
		shape := curvature(g.f, g.point)
		s.axes, s.sds = shape.axes, shape.sds
		floats.Scale(2.4, s.sds)
	}
	for k, axis := range s.axes {
		u := slices.Clone(g.u)
		floats.AddScaled(u, s.sds[k]*g.rnd.NormFloat64(), axis)
		_, acceptance, _ := g.try(u, 0)
		if mean += acceptance / float64(len(u)); i < g.warmup {
			s.sds[k] *= retune(acceptance, 0.44, n)
		}
	}
	return mean
}

func (g *gibbs) givenPath(m model.StateSpace) float64 {
	g.path[0] = m.X0
	return g.joint(g.terms, m, g.path)
}

func (g *gibbs) givenShocks(m model.StateSpace) float64 {
	if !g.follow(m) {
		return never
	}
	return g.observed(g.terms, m.Observation, g.path)
}

// follow sets the path to the one that the shocks cause under m, and reports whether it is finite.
func (g *gibbs) follow(m model.StateSpace) bool {
	x := m.X0
	g.path[0] = x
	for t, z := range g.shocks {
		if x > 0 {
			x = m.Dynamics.Transition(x, g.dts[t]).Size(z)
		}
		g.path[t+1] = x
	}
	return x <= math.MaxFloat64
}

// findShocks sets the standard normal shocks that cause the path. Where it leaves one open, at and
// after extinction or with no noise, that shock is drawn from among those that fit.
func (g *gibbs) findShocks() {
	scale := g.transitions(g.present().Dynamics, g.path)
	for t, x := range g.path[1:] {
		switch mean, sd := g.mean[t], g.sd[t]; {
		case sd == 0 || mean == never:
			g.shocks[t] = g.rnd.NormFloat64()
		case scale == model.Logarithmic:
			g.shocks[t] = (max(math.Log(x), -746) - mean) / sd
		case x == 0:
			g.shocks[t] = distuv.UnitNormal.Quantile(distuv.UnitNormal.CDF(-mean/sd) * (1 - g.rnd.Float64()))
		default:
			g.shocks[t] = (x - mean) / sd
		}
	}
}

func (g *gibbs) record(c *Chain) {
	g.walker.record(c)
	c.Hidden = append(c.Hidden, g.hidden(g.path))
}
