package diffusion_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
)

type alleeInputs struct {
	R, K, S, Sigma, Lambda, P, P0, Low, High float64
	Cases                                    []alleeInputs
}

func (in alleeInputs) with(c alleeInputs) diffusion.Allee {
	return diffusion.Allee{R: in.R, K: in.K, S: in.S, Harvest: c.Lambda, Sigma2: c.Sigma * c.Sigma}
}

var sparse = diffusion.Allee{R: 5, K: 100, S: 20, Sigma2: 0.25}

func within(t interface{ Errorf(string, ...any) }, what string, got, want, relative float64) {
	if got != want && !(math.Abs(got/want-1) <= relative) {
		t.Errorf("%s = %.9g, want %.9g", what, got, want)
	}
}

// fallsAt returns where f turns from positive to negative.
func fallsAt(f func(float64) float64, a, b float64) float64 {
	for range 60 {
		if m := (a + b) / 2; f(m) > 0 {
			a = m
		} else {
			b = m
		}
	}
	return a
}

func TestAlleeReference(t *testing.T) {
	reference.Check(t, "allee.critical_harvest", func(in alleeInputs) any {
		a := in.with(in)
		peak, fold := fallsAt(a.Slope, a.S, a.K), a
		fold.Harvest = a.CriticalHarvest()
		at, _, _ := fold.Equilibria()
		return map[string]float64{"lambda_c": fold.Harvest, "P_at_fold": at, "P_max_growth": peak,
			"max_growth": a.Drift(peak), "lambda_at_max_yield": a.Drift(peak) / peak}
	})
	reference.Check(t, "allee.equilibria", func(in alleeInputs) any {
		a := in.with(in)
		lower, upper, _ := a.Equilibria()
		return map[string]float64{"lower": lower, "upper": upper, "slope_lower": a.Slope(lower), "slope_upper": a.Slope(upper)}
	})
	reference.Check(t, "allee.fokker_planck_coefficients", func(in alleeInputs) any {
		// Central differences are exact for a quadratic, as the variances and the logistic drift are.
		p := in.P
		multipliers := func(d diffusion.Diffusion, slope float64) []float64 {
			v0, v, v1 := d.Variance(p-1), d.Variance(p), d.Variance(p+1)
			return []float64{(v0-2*v+v1)/2 - slope, (v1-v0)/2 - d.Drift(p), v / 2}
		}
		a := in.with(in)
		l := diffusion.Logistic{R: a.R, K: a.K, Sigma2: a.Sigma2}
		return map[string][]float64{
			"logistic_no_harvest": multipliers(l, (l.Drift(p+1)-l.Drift(p-1))/2),
			"allee_harvest":       multipliers(a, a.Slope(p)),
		}
	})
	for id, f := range map[string]func(diffusion.Diffusion, float64, float64, float64) (float64, error){
		"allee.hit_low_first": diffusion.ChanceOfLow, "allee.mean_exit_time": diffusion.MeanTime, "allee.mean_first_passage": diffusion.MeanTime,
	} {
		reference.Check(t, id, func(in alleeInputs) any {
			var got []float64
			for _, c := range in.Cases {
				if c.High == 0 {
					c.High = math.Inf(1)
				}
				got = append(got, sure(f(in.with(c), c.P0, c.Low, c.High)))
			}
			return got
		})
	}
	reference.Check(t, "allee.quasi_stationary", func(in alleeInputs) any {
		var got []map[string]float64
		for _, c := range in.Cases {
			q, rate, _ := diffusion.QuasiStationary(in.with(c), c.Low)
			got = append(got, map[string]float64{"decay_rate": rate, "mean": q.Mean(), "sd": q.SD()})
		}
		return got
	})
}

func TestPassageOfGeometricBrownianMotion(t *testing.T) {
	inf := math.Inf(1)
	rapid.Check(t, func(t *rapid.T) {
		s2 := rapid.Float64Range(0.02, 2).Draw(t, "s2")
		mu := rapid.Float64Range(0.01, 1).Draw(t, "mu") * rapid.SampledFrom([]float64{-1, 1}).Draw(t, "sign")
		x, rest := rapid.Float64Range(0.1, 3).Draw(t, "x"), rapid.Float64Range(0.1, 3).Draw(t, "rest")
		d, n0, high, k := diffusion.Logistic{R: mu + s2/2, K: inf, Sigma2: s2}, math.Exp(x), math.Exp(x+rest), 2*mu/s2
		p := math.Expm1(k*rest) / math.Expm1(k*(x+rest))
		within(t, "chance", sure(diffusion.ChanceOfLow(d, n0, 1, high)), p, 1e-8)
		within(t, "time", sure(diffusion.MeanTime(d, n0, 1, high)), ((1-p)*rest-p*x)/mu, 2e-4)
		ever, wait := 1.0, -x/mu
		if mu > 0 {
			ever, wait = math.Exp(-k*x), inf
		}
		within(t, "chance ever", sure(diffusion.ChanceOfLow(d, n0, 1, inf)), ever, 1e-8)
		within(t, "time to low", sure(diffusion.MeanTime(d, n0, 1, inf)), wait, 2e-4)
	})
}

func TestPassageAgainstRisk(t *testing.T) {
	for _, harvest := range []float64{3.8, 4.5, 8} {
		a := sparse
		a.Harvest = harvest
		mean := sure(diffusion.MeanTime(a, 100, 1, math.Inf(1)))
		times, dt := make([]float64, 200), mean/20
		for i := range times {
			times[i] = float64(i+1) * dt
		}
		risk, area := sure(diffusion.Solver{}.Risk(a, 100, 1, times)), dt/2
		for _, r := range risk {
			area += (1 - r) * dt
		}
		within(t, "mean time", mean, area, 3e-3)
		if _, rate, _ := diffusion.QuasiStationary(a, 1); harvest < 4 {
			within(t, "decay rate", rate, math.Log((1-risk[59])/(1-risk[79]))/mean, 5e-3)
		}
	}
}

// When collapse is rare, the wait for it is exponential, and the survivors lie about the upper equilibrium.
func TestRareCollapse(t *testing.T) {
	for _, c := range [][2]float64{{0, 0.25}, {0, 0.02}, {3, 0.02}, {3.8, 0.002}, {0, 0.001}} {
		a := sparse
		a.Harvest, a.Sigma2 = c[0], c[1]
		_, upper, _ := a.Equilibria()
		q, rate, _ := diffusion.QuasiStationary(a, 1)
		for _, high := range []float64{1e6, math.Inf(1)} {
			within(t, fmt.Sprint("mean time ", c, high), sure(diffusion.MeanTime(a, upper, 1, high)), 1/rate, 5e-3)
		}
		within(t, fmt.Sprint("mean size ", c), q.Mean(), upper, 0.02)
	}
}

func TestAlleeRefusals(t *testing.T) {
	refuses(t, "not below the carrying capacity")(diffusion.MeanTime(diffusion.Allee{R: 5, K: 20, S: 20}, 5, 1, 9))
	refuses(t, "R is NaN")(nil, diffusion.Allee{R: math.NaN(), K: 2, S: 1}.Validate())
	refuses(t, "Harvest is -1")(nil, diffusion.Allee{R: 1, K: 2, S: 1, Harvest: -1}.Validate())
	refuses(t, "not above the low")(diffusion.ChanceOfLow(sparse, 5, 9, 1))
	refuses(t, "low level is 0")(diffusion.MeanTime(sparse, 5, 0, 9))
	refuses(t, "variance")(diffusion.ChanceOfLow(diffusion.Allee{R: 5, K: 100, S: 20}, 5, 1, 9))
	_, _, err := diffusion.Allee{R: 5, K: 100, S: 20, Harvest: 4.1}.Equilibria()
	refuses(t, "past the fold at 4")(nil, err)
	_, _, err = diffusion.QuasiStationary(diffusion.Logistic{R: 1, K: math.Inf(1), Sigma2: 0.1}, 1)
	refuses(t, "nothing limits growth")(nil, err)
}

func surveyedAllee(step float64) (m model.StateSpace, times []float64) {
	for i := range 21 {
		times = append(times, float64(i)/4)
	}
	return model.StateSpace{X0: 25, Dynamics: diffusion.Stepped{Diffusion: sparse, Step: step}, Observation: model.BinomialCount{Share: 0.2}}, times
}

func TestAlleeFiltersAgree(t *testing.T) {
	m, times := surveyedAllee(0.025)
	s := sure(m.Simulate(times, 1)).Series
	grid, particle := sure(filter.Grid{Tolerance: 1e-3}.Run(m, s)), sure(filter.Particle{N: 5000}.Run(m, s, 1))
	if gap := grid.LogLikelihood - particle.LogLikelihood; !(math.Abs(gap) < 0.25) {
		t.Errorf("the log-likelihoods differ by %g", gap)
	}
	for i, g := range grid.Filtered[1:] {
		if p := particle.Filtered[i+1]; !(math.Abs(p.Mean-g.Mean) <= 0.15*g.SD) {
			t.Errorf("survey %d: the means are %g and %g, with SD %g", i+1, g.Mean, p.Mean, g.SD)
		}
	}
}

func BenchmarkPassage(b *testing.B) {
	for name, f := range map[string]func(){
		"ChanceOfLow":     func() { sure(diffusion.ChanceOfLow(sparse, 25, 1, 100)) },
		"MeanTime":        func() { sure(diffusion.MeanTime(sparse, 100, 1, math.Inf(1))) },
		"QuasiStationary": func() { _, _, _ = diffusion.QuasiStationary(sparse, 1) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f()
			}
		})
	}
}

func BenchmarkAlleeGrid(b *testing.B) {
	m, times := surveyedAllee(0.001)
	s := sure(m.Simulate(times, 1)).Series
	for _, step := range []float64{0.05, 0.025, 0.01} {
		b.Run(fmt.Sprint(step), func(b *testing.B) {
			m, _ := surveyedAllee(step)
			var r *filter.Result
			for b.Loop() {
				r = sure(filter.Grid{Tolerance: 1e-3}.Run(m, s))
			}
			b.ReportMetric(r.LogLikelihood, "loglik")
		})
	}
}

func ExampleAllee() {
	a := diffusion.Allee{R: 5, K: 100, S: 20, Harvest: 3, Sigma2: 0.25}
	lower, upper, _ := a.Equilibria()
	fmt.Printf("equilibria at %.0f and %.0f, until the harvest reaches %.0f\n", lower, upper, a.CriticalHarvest())
	wait, _ := diffusion.MeanTime(a, 100, 1, math.Inf(1))
	fmt.Printf("yet noise brings collapse after %.1f years on average\n", wait)
	// Output:
	// equilibria at 40 and 80, until the harvest reaches 4
	// yet noise brings collapse after 26.8 years on average
}

func ExampleChanceOfLow() {
	p, _ := diffusion.ChanceOfLow(diffusion.Allee{R: 5, K: 100, S: 20, Sigma2: 0.25}, 25, 1, 100)
	fmt.Printf("%.3f\n", p)
	// Output: 0.128
}

func ExampleQuasiStationary() {
	survivors, rate, _ := diffusion.QuasiStationary(diffusion.Allee{R: 5, K: 100, S: 20, Sigma2: 1}, 1)
	fmt.Printf("mean size %.0f, mean time left %.0f\n", survivors.Mean(), 1/rate)
	// Output: mean size 93, mean time left 449
}
