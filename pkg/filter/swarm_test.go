package filter_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
)

// swarmWeights is an observation that gives each size the weight listed for it.
type swarmWeights map[float64]float64

func (w swarmWeights) LogProb(_, x float64) float64       { return math.Log(w[x]) }
func (swarmWeights) Rand(float64, *rand.Rand) float64     { return 0 }
func (swarmWeights) Moments(x float64) (mean, sd float64) { return x, 1 }

var swarmWalk = model.LognormalNoise{Growth: model.Exponential{}, Sigma: 1}

// swarmCopies resamples particles of the given weights, and returns the number of copies of each.
func swarmCopies(weights []float64, scheme filter.Scheme, seed uint64) []float64 {
	s := get(filter.NewSwarm(1, len(weights), seed))
	get(0, s.Propagate(swarmWalk, 1))
	o, index := swarmWeights{}, map[float64]int{}
	for i, x := range s.Sizes() {
		o[x], index[x] = weights[i], i
	}
	get(s.Weigh(o, 0))
	s.Resample(scheme)
	copies := make([]float64, len(weights))
	for _, x := range s.Sizes() {
		copies[index[x]]++
	}
	return copies
}

func TestResamplingKeepsCloseToTheWeights(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.OneOf(rapid.IntRange(1, 40), rapid.SampledFrom([]int{2047, 2048, 2049, 6200})).Draw(t, "n")
		pattern := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 1e-300, 1, 1000})), 1, 9).Draw(t, "pattern")
		stretch := rapid.SampledFrom([]int{1, 7, 2048}).Draw(t, "stretch")
		weights := make([]float64, n)
		for i := range weights {
			weights[i] = pattern[i/stretch%len(pattern)]
		}
		weights[rapid.IntRange(0, n-1).Draw(t, "living")] = 1
		scheme := rapid.SampledFrom(particleSchemes).Draw(t, "scheme")
		slack := 1 + 1e-6
		if scheme == filter.Multinomial {
			slack = 3 * math.Sqrt(float64(n)) // exceeded with a chance of 3e-8 (Dvoretzky, Kiefer and Wolfowitz)
		}
		total, excess := floats.Sum(weights), 0.0
		for i, copies := range swarmCopies(weights, scheme, rapid.Uint64().Draw(t, "seed")) {
			due := float64(n) * weights[i] / total
			excess += copies - due
			if math.Abs(excess) > slack || due == 0 && copies > 0 || scheme == filter.Systematic && math.Abs(copies-due) > slack {
				t.Fatalf("particle %d has %g copies for %g due, and those up to it are %g over", i, copies, due, excess)
			}
		}
	})
}

func TestResamplingHasTheMeanAndVarianceOfItsScheme(t *testing.T) {
	const runs = 4000
	due := []float64{0.5, 1.2, 0, 2.3, 1} // so the second lies from 0.5 to 1.7 on the line
	for scheme, variance := range map[filter.Scheme]float64{
		filter.Systematic: 0.2 * 0.8, filter.Stratified: 0.5*0.5 + 0.7*0.3, filter.Multinomial: 1.2 * (1 - 1.2/5),
	} {
		means, seconds := make([]float64, len(due)), make([]float64, runs)
		for seed := range seconds {
			copies := swarmCopies(due, scheme, uint64(seed))
			floats.AddScaled(means, 1.0/runs, copies)
			seconds[seed] = copies[1]
		}
		for i := range due {
			within(t, scheme.String()+" mean", means[i], due[i], 4*math.Sqrt(due[i]/runs))
		}
		within(t, scheme.String()+" variance", stat.Variance(seconds, nil), variance, 0.1*variance)
	}
}

func TestSwarmByHandIsTheParticleFilter(t *testing.T) {
	c := likelihoodCases(t)[2]
	s, sum := get(filter.NewSwarm(c.model.X0, 100, 7)), 0.0
	for _, count := range c.counts.Counts {
		get(0, s.Propagate(c.model.Dynamics, 1))
		sum += get(s.Weigh(c.model.Observation, count))
		s.Resample(filter.Stratified)
	}
	p := filter.Particle{N: 100, Scheme: filter.Stratified, Threshold: 1}
	within(t, "the log-likelihood", sum, get(p.LogLikelihood(c.model, c.counts, 7)), 0)
}

func TestSwarmDescribesItsParticles(t *testing.T) {
	s, o := get(filter.NewSwarm(10, 5000, 1)), model.NormalCount{SD: 8}
	get(0, s.Propagate(swarmWalk, 2))
	logProb := get(s.Weigh(o, 12, nan, 15))
	sizes, want := s.Sizes(), make([]float64, 5000)
	for i, x := range sizes {
		want[i] = math.Exp(o.LogProb(12, x) + o.LogProb(15, x))
	}
	within(t, "the log probability", logProb, math.Log(stat.Mean(want, nil)), 1e-9)
	floats.Scale(1/floats.Sum(want), want)
	within(t, "the error in the weights", floats.Distance(s.Weights(), want, 1), 0, 1e-9)
	within(t, "the ESS", s.ESS(), 1/floats.Dot(want, want), 1e-6)

	state := s.State()
	mean, sd := stat.PopMeanStdDev(sizes, want)
	within(t, "the mean", state.Mean, mean, 1e-8)
	within(t, "the sd", state.SD, sd, 1e-8)
	stat.SortWeighted(sizes, want)
	for _, p := range []float64{0.005, 0.025, 0.5, 0.975} {
		within(t, "the probability below a quantile", stat.CDF(state.Quantile(p), stat.Empirical, sizes, want), p, 0.003)
	}
	s.Resample(filter.Systematic)
	within(t, "the ESS after resampling", s.ESS(), 5000, 0)
	within(t, "a weight after resampling", s.Weights()[17], 1.0/5000, 0)
}

func TestSwarmOutlivesAnImpossibleCount(t *testing.T) {
	s := get(filter.NewSwarm(10, 50, 1))
	get(0, s.Propagate(swarmWalk, 3))
	for range 2 { // with equal weights, and then with unequal ones
		before, ess := s.Weights(), s.ESS()
		logProb, err := s.Weigh(model.PoissonCount{}, 2.5)
		if !errors.Is(err, filter.ErrImpossible) || !math.IsInf(logProb, -1) || !slices.Equal(s.Weights(), before) {
			t.Errorf("Weigh gives %g, %v, or changes the weights", logProb, err)
		}
		within(t, "the ESS", s.ESS(), ess, 1e-9)
		particleFails(t, err, "2.5 at time 3", "Sigma=1")
		get(s.Weigh(model.PoissonCount{}, 9))
	}
}

func TestSwarmRejectsBadInput(t *testing.T) {
	_, err := filter.NewSwarm(-1, 10, 1)
	particleFails(t, err, "first size is -1")
	_, err = filter.NewSwarm(1, 0, 1)
	particleFails(t, err, "particles is 0")
	s := get(filter.NewSwarm(10, 50, 1))
	particleFails(t, s.Propagate(nil, 1), "Dynamics is nil")
	particleFails(t, s.Propagate(swarmWalk, 0.5), "whole number")
	particleFails(t, s.Propagate(swarmWalk, -1), "interval -1")
	_, err = s.Weigh(model.NormalCount{}, 1)
	particleFails(t, err, "SD is 0")
	particleFails(t, s.Propagate(model.NormalNoise{Growth: model.Exponential{R: 1e200}}, 2), "infinite size")
	_, err = s.Weigh(model.PoissonCount{}, 1)
	particleFails(t, err, "infinite size")

	var zero filter.Swarm
	particleFails(t, zero.Propagate(swarmWalk, 1), "NewSwarm")
	_, err = zero.Weigh(model.PoissonCount{}, 1)
	particleFails(t, err, "NewSwarm")
	zero.Resample(filter.Systematic)
}
