package diffusion_test

import (
	"math"
	"slices"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

var fewCounts = series.Series{Times: []float64{0, 1, 2, 4, 7, 10}, Counts: []float64{10, 17, 22, 51, 80, 104}}

// sharpLikelihood filters counts that have next to no error, given the first.
func sharpLikelihood(d diffusion.Diffusion, step float64, s series.Series) float64 {
	m := model.StateSpace{X0: s.Counts[0], Dynamics: diffusion.Stepped{Diffusion: d, Step: step}, Observation: model.LognormalCount{Sigma: 1e-5}}
	s.Counts = append([]float64{math.NaN()}, s.Counts[1:]...)
	return sure(filter.Grid{}.LogLikelihood(m, s))
}

func TestSuggestedStepGivesTheExactLikelihood(t *testing.T) {
	check := func(name string, d diffusion.Diffusion, s series.Series) {
		seen := slices.DeleteFunc(slices.Clone(s.Counts), math.IsNaN)
		interval := (s.Times[len(s.Times)-1] - s.Times[0]) / float64(len(seen)-1)
		step := sure(diffusion.SuggestStep(d, slices.Min(seen), slices.Max(seen), interval))
		t.Log("step", step, "interval", interval)
		agree(t, name, sharpLikelihood(d, step, s), sure(diffusion.Solver{}.LogLikelihood(d, s)), 0.015)
	}
	for _, c := range realCases {
		check(c.Title, c.Logistic, c.Series)
	}
	check("Funcs", diffusion.Funcs{M: mild.Drift, V: mild.Variance}, fewCounts)
	check("immigration", immigration, series.Series{Times: []float64{0, 1, 2, 3}, Counts: []float64{12, 18, 15, 23}})
}

func TestSteppedIsOfSecondOrder(t *testing.T) {
	exact := sure(diffusion.Solver{Cells: 400, Steps: 100}.LogLikelihood(mild, fewCounts))
	for _, d := range []diffusion.Diffusion{mild, diffusion.Funcs{M: mild.Drift, V: mild.Variance}} {
		order := math.Log2((sharpLikelihood(d, 0.25, fewCounts) - exact) / (sharpLikelihood(d, 0.125, fewCounts) - exact))
		agree(t, "order", order, 2, 0.25)
	}
}

func TestOneStiffStep(t *testing.T) {
	l := diffusion.Logistic{R: 200, K: 100, Sigma2: 0.1}
	want := sure(l.Stationary())
	for _, d := range []diffusion.Diffusion{l, diffusion.Funcs{M: l.Drift, V: l.Variance}} {
		for _, n := range []float64{0.01, 100, 5000} {
			got := diffusion.Stepped{Diffusion: d, Step: 1}.Transition(n, 1)
			agree(t, "median", got.Size(0), want.Quantile(0.5), want.StdDev())
			agree(t, "sd", got.SD, want.StdDev()/want.Mean(), 0.002)
		}
	}
}

func TestSteppedInFiltersAndSampler(t *testing.T) {
	build := func(p []float64) model.StateSpace {
		l := diffusion.Logistic{R: p[0], K: 100, Sigma2: 0.05}
		return model.StateSpace{X0: 10, Dynamics: diffusion.Stepped{Diffusion: l, Step: 1}, Observation: model.LognormalCount{Sigma: 0.15}}
	}
	m := build([]float64{0.5})
	want := sure(filter.Grid{}.LogLikelihood(m, fewCounts))
	agree(t, "particle", sure(filter.Particle{N: 20000}.LogLikelihood(m, fewCounts, 1)), want, 0.06)
	agree(t, "Kalman", sure(filter.Kalman{}.LogLikelihood(m, fewCounts)), want, 0.3)

	prior := sampler.LogNormal(0.5, 0.5)
	var total, moment float64
	for r := 0.02; r < 2; r += 0.02 {
		weight := math.Exp(prior.LogProb(r) + sure(filter.Grid{}.LogLikelihood(build([]float64{r}), fewCounts)))
		total, moment = total+weight, moment+weight*r
	}
	posterior := sampler.StateSpace{Parameters: []sampler.Parameter{{Name: "r", Prior: prior}}, Model: build, Counts: fewCounts}
	agree(t, "posterior mean", sure(posterior.GridMCMC(t.Context(), sampler.Settings{}, 1)).Summary("r").Mean, moment/total, 0.02)
	refuses(t, "Sigma2")(nil, diffusion.Stepped{Diffusion: diffusion.Logistic{K: 1, Sigma2: -1}, Step: 1}.Validate())
}

func BenchmarkStepped(b *testing.B) {
	s := diffusion.Stepped{Diffusion: mild, Step: 1}
	for b.Loop() {
		s.Transition(50, 1)
	}
}
