package filter_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

var particleSchemes = []filter.Scheme{filter.Systematic, filter.Stratified, filter.Multinomial}

// particleSettings returns every kind of filter with n particles.
func particleSettings(n int) (all []filter.Particle) {
	for _, scheme := range particleSchemes {
		for _, threshold := range []float64{0, 1} {
			for _, guided := range []bool{false, true} {
				all = append(all, filter.Particle{N: n, Scheme: scheme, Threshold: threshold, Guided: guided})
			}
		}
	}
	return all
}

// particleDiffusion is Gompertz growth in continuous time.
type particleDiffusion struct{ sigma float64 }

func (particleDiffusion) MaxStep() float64 { return 0.25 }

func (d particleDiffusion) Transition(x, dt float64) model.Transition {
	return model.Transition{Mean: math.Log(x) + 0.5*math.Log(100/x)*dt, SD: d.sigma * math.Sqrt(dt), Scale: model.Logarithmic}
}

type particleCase struct {
	name   string
	model  model.StateSpace
	counts series.Series
}

// particleCases are short series with all that is awkward.
func particleCases() []particleCase {
	own := model.GrowthFunc(func(x float64) float64 { return 2 * x / (1 + math.Sqrt(x)/10) })
	return []particleCase{
		{"extinction", model.StateSpace{
			X0: 3, Dynamics: model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 20}, Sigma: 0.7}, Observation: model.PoissonCount{},
		}, counted(3, 1, 0, 0, nan, 0)},
		{"own law, gaps and replicates", model.StateSpace{
			X0: 30, Dynamics: model.LognormalNoise{Growth: own, Sigma: 0.2}, Observation: model.NegativeBinomialCount{Sigma: 0.2},
		}, series.Series{Times: []float64{1, 2, 2, 2, 5, 6, 7, 8}, Counts: []float64{35, 60, nan, 48, 90, nan, 70, nan}}},
		{"continuous time", model.StateSpace{
			X0: 40, Dynamics: particleDiffusion{0.3}, Observation: model.LognormalCount{Sigma: 0.15},
		}, series.Series{Times: []float64{0, 0.2, 1.1, 2.5}, Counts: []float64{42, 50, 55, 100}}},
	}
}

// particleUnbiased checks that the mean estimate is the exact likelihood, within four standard errors,
// and that a standard error is below the resolution.
func particleUnbiased(t *testing.T, p filter.Particle, m model.StateSpace, s series.Series, exact float64, runs int, resolution float64) {
	t.Helper()
	ratios := make([]float64, runs)
	for seed := range ratios {
		estimate, err := p.LogLikelihood(m, s, uint64(seed))
		if err != nil && !errors.Is(err, filter.ErrImpossible) {
			t.Fatal(err)
		}
		ratios[seed] = math.Exp(estimate - exact)
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	if se := sd / math.Sqrt(float64(runs)); !(math.Abs(mean-1) <= 4*se && se < resolution) {
		t.Errorf("%+v: the mean estimate is %.4f ± %.4f of the likelihood", p, mean, se)
	} else {
		t.Logf("%+v: %.4f ± %.4f", p, mean, se)
	}
}

func TestParticleIsUnbiasedForTheReferenceCases(t *testing.T) {
	for _, c := range likelihoodCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			switch c.Name {
			case "sharp observations":
				// The 11th count is 12 sd from its prediction. The likelihood then rests on paths so rare that no
				// affordable mean of estimates settles, so the series is taken up after its wild start.
				c.model.X0 = c.counts.Counts[19]
				rest := counted(c.counts.Counts[20:]...)
				exact := get(filter.Grid{}.LogLikelihood(c.model, rest))
				particleUnbiased(t, filter.Particle{N: 3000}, c.model, rest, exact, 80, 0.15)
				particleUnbiased(t, filter.Particle{N: 200, Guided: true}, c.model, rest, exact, 100, 0.1)
			case "little process noise":
				particleUnbiased(t, filter.Particle{N: 3000}, c.model, c.counts, c.LogLik, 80, 0.15)
				particleUnbiased(t, filter.Particle{N: 1500, Guided: true}, c.model, c.counts, c.LogLik, 80, 0.15)
			default:
				particleUnbiased(t, filter.Particle{N: 400}, c.model, c.counts, c.LogLik, 100, 0.1)
				particleUnbiased(t, filter.Particle{N: 400, Guided: true}, c.model, c.counts, c.LogLik, 100, 0.1)
			}
			// Every kind of filter meets a late stretch.
			c.model.X0 = c.counts.Counts[89]
			stretch := counted(c.counts.Counts[90:96]...)
			exact := get(filter.Grid{}.LogLikelihood(c.model, stretch))
			for _, p := range particleSettings(64) {
				particleUnbiased(t, p, c.model, stretch, exact, 400, 0.1)
			}
		})
	}
}

func TestParticleIsUnbiasedWithVeryFewParticles(t *testing.T) {
	for _, c := range particleCases() {
		t.Run(c.name, func(t *testing.T) {
			exact := get(filter.Grid{}.LogLikelihood(c.model, c.counts))
			for _, p := range particleSettings(4) {
				particleUnbiased(t, p, c.model, c.counts, exact, 2000, 0.1)
			}
		})
	}
}

func TestParticleWithAndWithoutProcessNoise(t *testing.T) {
	type inputs struct {
		logisticParameters
		Y []float64
	}
	for _, p := range particleSettings(10000) {
		reference.Check(t, "ss.loglik", func(in inputs) any {
			marginal := get(p.LogLikelihood(in.model(), counted(in.Y...), 1))
			in.SigmaP = 0
			return map[string]float64{"marginal": marginal, "without_process_noise": get(p.LogLikelihood(in.model(), counted(in.Y...), 1))}
		})
	}
}

func TestParticleMeansMatchTheReference(t *testing.T) {
	for _, c := range likelihoodCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			p := filter.Particle{N: 10000, Guided: c.Name == "sharp observations"}
			r := get(p.Run(c.model, c.counts, 1))
			share := 0.15 // of the state's sd: four standard errors of 700 independent draws
			if c.Name == "little process noise" {
				share = 0.5 // the counts lie in the model's tails, where few particles go
			}
			for i, time := range c.At {
				f, s := r.Filtered[time-1], r.Smoothed[time-1]
				within(t, fmt.Sprint("the filtered mean at ", time), f.Mean, c.Filtered[i], share*f.SD)
				within(t, fmt.Sprint("the smoothed mean at ", time), s.Mean, c.Smoothed[i], share*s.SD)
			}
		})
	}
}

func TestParticleStatesMatchTheGrid(t *testing.T) {
	for _, c := range particleCases() {
		exact := get(filter.Grid{}.Run(c.model, c.counts))
		for _, p := range []filter.Particle{{N: 30000}, {N: 30000, Scheme: filter.Multinomial, Threshold: 1, Guided: true}} {
			r := get(p.Run(c.model, c.counts, 1))
			got, want := slices.Concat(r.Predicted, r.Filtered, r.Smoothed), slices.Concat(exact.Predicted, exact.Filtered, exact.Smoothed)
			for i, w := range want {
				g, what := got[i], fmt.Sprintf("%s, %+v, state %d: the ", c.name, p, i)
				within(t, what+"mean", g.Mean, w.Mean, 0.05*w.SD+1e-6)
				within(t, what+"sd", g.SD, w.SD, 0.15*w.SD+1e-6)
				within(t, what+"chance of extinction", g.Extinct, w.Extinct, 0.02)
				for _, q := range []float64{0.05, 0.5, 0.95} {
					if x := w.Quantile(q); w.SD > 1e-6 {
						within(t, what+"distribution function", g.CDF(x), w.CDF(x), 0.02)
					}
				}
			}
			for i, term := range exact.Terms {
				within(t, "a term", r.Terms[i], term, 0.04)
			}
		}
	}
}

func TestParticleSmoothingDoesNotCollapse(t *testing.T) {
	// After 100 rounds of multinomial resampling, the ancestors of 200 particles are only one or two.
	c := likelihoodCases(t)[0]
	r := get(filter.Particle{N: 200, Scheme: filter.Multinomial, Threshold: 1}.Run(c.model, c.counts, 1))
	ratios := r.Smoothed.SDs()[:20]
	floats.Div(ratios, get(filter.Grid{}.Run(c.model, c.counts)).Smoothed.SDs()[:20])
	within(t, "the early sd over the exact one", stat.Mean(ratios, nil), 1, 0.15)
}

func TestParticleGuidingPaysForSharpCounts(t *testing.T) {
	for _, c := range particleCases()[1:] {
		c.model.Observation = model.LognormalCount{Sigma: 0.01}
		s := get(c.model.Simulate([]float64{1, 2, 3, 6, 7, 8, 9, 12}, 1)).Series
		sd := func(p filter.Particle) float64 {
			values := make([]float64, 50)
			for seed := range values {
				values[seed] = get(p.LogLikelihood(c.model, s, uint64(seed)))
			}
			return stat.StdDev(values, nil)
		}
		if blind, guided := sd(filter.Particle{N: 200}), sd(filter.Particle{N: 200, Guided: true}); !(guided < blind/4) {
			t.Errorf("%s: the sd is %.3g guided and %.3g blind", c.name, guided, blind)
		}
	}
}

func TestParticleResultsAreWellFormed(t *testing.T) {
	observations := []model.Observation{
		model.GammaCount{SD: 5}, model.NormalCount{SD: 0.01}, model.LognormalCount{Sigma: 0.1},
		model.PoissonCount{}, model.NegativeBinomialCount{Sigma: 0.3}, model.BinomialCount{Share: 0.3}, model.BinomialCount{Share: 1},
	}
	rapid.Check(t, func(t *rapid.T) {
		growth := model.Logistic{R: rapid.Float64Range(0, 3.5).Draw(t, "r"), K: 50}
		sigma := rapid.SampledFrom([]float64{0, 1e-9, 0.1, 2}).Draw(t, "sigma")
		m := model.StateSpace{
			X0: rapid.SampledFrom([]float64{0, 0.01, 10, 60}).Draw(t, "x0"),
			Dynamics: rapid.SampledFrom([]model.Dynamics{
				model.NormalNoise{Growth: growth, Sigma: sigma}, model.LognormalNoise{Growth: growth, Sigma: sigma}, particleDiffusion{sigma},
			}).Draw(t, "dynamics"),
			Observation: rapid.SampledFrom(observations).Draw(t, "observation"),
		}
		p := rapid.SampledFrom(particleSettings(rapid.IntRange(2, 70).Draw(t, "n"))).Draw(t, "filter")
		seed := rapid.Uint64().Draw(t, "seed")
		s := get(m.Simulate([]float64{1, 2, 2, 5, 6, 45}, seed)).Series
		s.Counts[rapid.IntRange(0, 5).Draw(t, "gap")] = nan

		estimate, err := p.LogLikelihood(m, s, seed)
		r, runErr := p.Run(m, s, seed)
		if errors.Is(err, filter.ErrImpossible) && errors.Is(runErr, filter.ErrImpossible) && math.IsInf(estimate, -1) {
			return
		}
		if err != nil || runErr != nil || r.LogLikelihood != estimate {
			t.Fatalf("LogLikelihood gives %g, %v and Run %+v, %v", estimate, err, r, runErr)
		}
		for _, state := range slices.Concat(r.Predicted, r.Filtered, r.Smoothed) {
			n := len(state.Sizes)
			if !(state.Mean >= 0 && state.SD >= 0) || n > 300 || !slices.IsSorted(state.Sizes) || !slices.IsSorted(state.Below) ||
				state.Below[0] != state.Extinct || state.Below[n-1] != 1 {
				t.Fatalf("a state is %+v", state)
			}
		}
		var path []float64
		for range 3 {
			if path, err = p.Redraw(m, s, path, seed); err != nil || !(floats.Sum(path) >= 0) {
				t.Fatalf("Redraw gives %v, %v", path, err)
			}
		}
	})
}

func TestParticleDoesNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	c := particleCases()[0]
	c.counts = counted(3, 1, 0)
	exact := get(filter.Grid{}.LogLikelihood(c.model, c.counts))
	for i, scheme := range particleSchemes {
		p := filter.Particle{N: 70001, Scheme: scheme, Threshold: 1, Guided: i == 1}
		runtime.GOMAXPROCS(1)
		one := get(p.Run(c.model, c.counts, 1))
		runtime.GOMAXPROCS(5)
		if many := get(p.Run(c.model, c.counts, 1)); !reflect.DeepEqual(one, many) {
			t.Errorf("%+v differs between one thread and five", p)
		}
		within(t, "the log-likelihood", one.LogLikelihood, exact, 0.03)
	}
}

func TestParticleRunsDoNotDisturbEachOther(t *testing.T) {
	var wg sync.WaitGroup
	for i, p := range particleSettings(0) {
		c := particleCases()[i%3]
		p.N = 10 + 300*i
		want := get(p.LogLikelihood(c.model, c.counts, 1))
		wg.Go(func() {
			for range 3 {
				within(t, "a repeat", get(p.LogLikelihood(c.model, c.counts, 1)), want, 0)
			}
		})
	}
	wg.Wait()
}

func TestParticleAllocatesNothing(t *testing.T) {
	c := likelihoodCases(t)[0]
	s := counted(c.counts.Counts[:5]...)
	for _, p := range particleSettings(3000) {
		least := math.Inf(1) // the collector and the race detector both empty pools now and then
		for i := 0; i < 20 && least > 0; i++ {
			least = min(least, testing.AllocsPerRun(1, func() { get(p.LogLikelihood(c.model, s, 1)) }))
		}
		within(t, fmt.Sprintf("the number of allocations of %+v", p), least, 0, 0)
	}
}

func particleFails(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("the error is %v, want one with %q", err, word)
		}
	}
}

func TestParticleFailures(t *testing.T) {
	m := likelihoodCases(t)[0].model
	for _, p := range []filter.Particle{{}, {Guided: true}} {
		estimate, err := p.LogLikelihood(m, counted(20, 25, 0), 1)
		if !math.IsInf(estimate, -1) || !errors.Is(err, filter.ErrImpossible) {
			t.Errorf("a gamma count of zero gives %g, %v", estimate, err)
		}
		particleFails(t, err, "count 0 at time 3", "K=400", "Poisson")

		for _, bad := range []float64{nan, math.Inf(1)} {
			broken := m
			broken.Dynamics = model.NormalNoise{Growth: model.GrowthFunc(func(float64) float64 { return bad }), Sigma: 0.1}
			_, err = p.Run(broken, counted(20, 25), 1)
			particleFails(t, err, "time 1", "[20]", "Sigma=0.1", "NaN")
			if estimate, _ := p.LogLikelihood(broken, counted(20, 25), 1); !math.IsInf(estimate, -1) {
				t.Errorf("a broken model has the log-likelihood %g", estimate)
			}
		}
	}
	for word, p := range map[string]filter.Particle{
		"particles is -1": {N: -1}, "Threshold is 2": {Threshold: 2}, "Threshold is NaN": {Threshold: nan}, "scheme 7": {Scheme: 7},
	} {
		estimate, err := p.LogLikelihood(m, counted(20), 1)
		if particleFails(t, err, word); !math.IsInf(estimate, -1) {
			t.Errorf("%s: the log-likelihood is %g", word, estimate)
		}
	}
	_, err := filter.Particle{N: 20000}.Run(m, counted(make([]float64, 10000)...), 1)
	particleFails(t, err, "too large to keep", "13421 particles")
}

func TestParticleTune(t *testing.T) {
	c := likelihoodCases(t)[0]
	p, sd, err := filter.Particle{Scheme: filter.Stratified}.Tune(c.model, c.counts, 1)
	if err != nil || p.Scheme != filter.Stratified {
		t.Fatal(p, err)
	}
	values := make([]float64, 300)
	for seed := range values {
		values[seed] = get(p.LogLikelihood(c.model, c.counts, uint64(seed)))
	}
	within(t, "the reported sd", sd, 1, 0.2)
	within(t, "the sd in fresh runs", stat.StdDev(values, nil), 1, 0.35)

	if p, sd, err = p.Tune(c.model, counted(20), 1); err != nil || p.N != 16 || sd > 0.1 {
		t.Errorf("an easy series gives %+v, %g, %v", p, sd, err)
	}
	c.model.Observation = model.NormalCount{SD: 0.1}
	_, _, err = p.Tune(c.model, counted(40), 1)
	particleFails(t, err, "100000 particles", "Guided")
	c.model.Observation = model.PoissonCount{}
	_, _, err = p.Tune(c.model, counted(0.5), 1)
	particleFails(t, err, "whole numbers")
}

func particleBenchmark(b *testing.B, p filter.Particle, run func(c likelihoodCase, seed uint64)) {
	c := likelihoodCases(b)[0]
	b.ReportAllocs()
	for seed := uint64(0); b.Loop(); seed++ {
		run(c, seed)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*p.N*len(c.counts.Times)), "ns/particle-step")
}

func BenchmarkParticle(b *testing.B) {
	for _, p := range []filter.Particle{
		{N: 50}, {N: 1000}, {N: 10000}, {N: 1000000},
		{N: 10000, Scheme: filter.Stratified}, {N: 10000, Scheme: filter.Multinomial}, {N: 10000, Guided: true},
	} {
		p.Threshold = 1
		b.Run(fmt.Sprintf("N=%d/%v/guided=%t", p.N, p.Scheme, p.Guided), func(b *testing.B) {
			particleBenchmark(b, p, func(c likelihoodCase, seed uint64) { get(p.LogLikelihood(c.model, c.counts, seed)) })
		})
	}
}

func BenchmarkParticleRun(b *testing.B) {
	p := filter.Particle{N: 10000}
	particleBenchmark(b, p, func(c likelihoodCase, seed uint64) { get(p.Run(c.model, c.counts, seed)) })
}

func BenchmarkParticleRedraw(b *testing.B) {
	p := filter.Particle{N: 50}
	var path []float64
	particleBenchmark(b, p, func(c likelihoodCase, seed uint64) { path = get(p.Redraw(c.model, c.counts, path, seed)) })
}
