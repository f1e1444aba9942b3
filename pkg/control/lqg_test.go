package control_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/control"
	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
)

var (
	lqgPlant = diffusion.Allee{R: 5, K: 100, S: 20, Sigma2: 0.25}
	lqg      = control.Regulator{Linear: lqgMust(control.Linearise(lqgPlant)), B: 1, L: 1, H: 1, R: 25}
)

func lqgMust[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func lqgNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.8g, want %.8g within %.2g", what, got, want, tolerance)
	}
}

func lqgTimes(n int, gap float64) (times []float64) {
	for i := range n {
		times = append(times, float64(i+1)*gap)
	}
	return times
}

func TestRegulatorReference(t *testing.T) {
	type inputs struct {
		Rate                                   float64 `json:"r"`
		R                                      float64 `json:"R"`
		K, S, B, L, H, Sigma, P0, Sigma0, T, Y float64
	}
	regulator := func(in inputs) control.Regulator {
		l := lqgMust(control.Linearise(diffusion.Allee{R: in.Rate, K: in.K, S: in.S, Sigma2: in.Sigma * in.Sigma}))
		return control.Regulator{Linear: l, B: in.B, L: in.L, H: in.H, R: in.R}
	}
	reference.Check(t, "allee.riccati", func(in inputs) any {
		r := regulator(in)
		return map[string]float64{"a": r.A, "K0": r.Riccati(), "closed_loop_rate": r.ClosedLoopRate()}
	})
	reference.Check(t, "allee.riccati_multiplicative", func(in inputs) any {
		k1, g, cost := regulator(in).Multiplicative()
		return map[string]float64{"K1": k1, "g": g, "average_cost": cost}
	})
	reference.Check(t, "allee.kalman_step", func(in inputs) any {
		r := regulator(in)
		prior := r.Predict(control.Belief{Mean: in.P0, Variance: in.Sigma0}, in.T)
		post, evidence := r.Update(prior, in.Y)
		return map[string]float64{"prior_mean_P": prior.Mean, "prior_variance": prior.Variance,
			"gain":             (post.Mean - prior.Mean) / (in.Y - in.H*prior.Mean),
			"posterior_mean_P": post.Mean, "posterior_variance": post.Variance, "evidence": evidence}
	})
}

func TestLineariseWithHarvest(t *testing.T) {
	a := lqgPlant
	a.Harvest = 3
	l := lqgMust(control.Linearise(a))
	lqgNear(t, "Equilibrium", l.Equilibrium, 40, 1e-12)
	lqgNear(t, "A", l.A, a.Slope(40), 1e-12)
	lqgNear(t, "Noise", l.Noise, 20, 1e-12)
}

// The expected total cost is K0 (x(0)² - E x(T)²) + ∫ Noise² K0 + (B K0)² Σ dt, where Σ is the belief's variance.
func TestRegulatorCost(t *testing.T) {
	const runs, horizon = 2000, 4.0
	r := control.Regulator{Linear: control.Linear{Equilibrium: 1000, A: 4, Noise: 10}, B: 2, L: 3, H: 0.5, R: 9}
	k, costs := r.Riccati(), make([]float64, runs)
	var tr control.Trace
	for i := range costs {
		tr = lqgMust(r.Run(r.Linear, 1000, horizon, lqgTimes(32, 0.125), uint64(i)))
		x := tr.Sizes[len(tr.Sizes)-1] - 1000
		costs[i] = tr.Cost + k*x*x/horizon
	}
	want := 100 * k
	for i, sd := range tr.SDs[1:] {
		want += r.B * r.B * k * k * (sd*sd + tr.SDs[i]*tr.SDs[i]) / 2 * (tr.Times[i+1] - tr.Times[i]) / horizon
	}
	mean, sd := stat.MeanStdDev(costs, nil)
	t.Logf("cost %.1f ± %.1f, theory %.1f", mean, sd/math.Sqrt(runs), want)
	lqgNear(t, "average cost", mean, want, 4*sd/math.Sqrt(runs))
}

func TestRegulatorLeavesAlone(t *testing.T) {
	r, quiet := lqg, lqgPlant
	r.B, quiet.Sigma2 = 0, 0
	tr := lqgMust(r.Run(r.Linear, 10, 5, []float64{0, 2.5, 5}, 1))
	if i := slices.Index(tr.Sizes, 0); i < 0 || slices.Max(tr.Sizes[i:]) > 0 || slices.Max(tr.Controls) != 0 || !slices.IsSorted(tr.Times) {
		t.Errorf("want a lasting extinction and no control, got %v", tr)
	}
	if !reflect.DeepEqual(tr, lqgMust(r.Run(r.Linear, 10, 5, []float64{0, 2.5, 5}, 1))) {
		t.Error("one seed gave two traces")
	}
	lqgNear(t, "final size", lqgMust(r.Run(quiet, 1000, 50, nil, 1)).Sizes[400], 100, 1e-6)
}

func TestLinearFiltersAgree(t *testing.T) {
	r := control.Regulator{Linear: control.Linear{Equilibrium: 1000, A: 0.5, Noise: 10}, H: 1, R: 25}
	m := model.StateSpace{X0: 1002, Dynamics: r.Linear, Observation: model.NormalCount{SD: 5}}
	s := lqgMust(m.Simulate(append([]float64{0}, lqgTimes(12, 0.25)...), 1)).Series
	for name, c := range map[string]struct {
		result       *filter.Result
		loglik, size float64
	}{
		"Kalman":   {lqgMust(filter.Kalman{}.Run(m, s)), 1e-6, 1e-5},
		"Grid":     {lqgMust(filter.Grid{}.Run(m, s)), 1e-4, 1e-3},
		"Particle": {lqgMust(filter.Particle{N: 20000}.Run(m, s, 1)), 0.15, 0.3},
	} {
		belief, loglik, last := control.Belief{Mean: m.X0}, 0.0, 0.0
		for i, y := range s.Counts {
			var evidence float64
			belief, evidence = r.Update(r.Predict(belief, s.Times[i]-last), y)
			loglik, last = loglik+math.Log(evidence), s.Times[i]
			lqgNear(t, name+" mean", c.result.Filtered[i].Mean, belief.Mean, c.size)
			lqgNear(t, name+" SD", c.result.Filtered[i].SD, math.Sqrt(belief.Variance), c.size)
		}
		lqgNear(t, name+" log-likelihood", c.result.LogLikelihood, loglik, c.loglik)
	}
}

func TestRegulatorRefusals(t *testing.T) {
	second := func(_ any, err error) error { return err }
	blind, costly := lqg, lqg
	blind.R, costly.L = 0, -1
	for words, err := range map[string]error{
		"past the fold":    second(control.Linearise(diffusion.Allee{R: 5, K: 100, S: 20, Harvest: 5})),
		"not below":        second(lqg.Run(diffusion.Allee{R: 5, K: 10, S: 20}, 20, 1, nil, 1)),
		"plant is nil":     second(lqg.Run(nil, 20, 1, nil, 1)),
		"horizon is 0":     second(lqg.Run(lqgPlant, 20, 0, nil, 1)),
		"size is -1":       second(lqg.Run(lqgPlant, -1, 1, nil, 1)),
		"out of place":     second(lqg.Run(lqgPlant, 20, 1, []float64{2}, 1)),
		"both positive":    second(blind.Run(lqgPlant, 20, 1, []float64{1}, 1)),
		"L is -1":          costly.Validate(),
		"Equilibrium is 0": control.Regulator{}.Validate(),
	} {
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got error %v, want one with %q", err, words)
		}
	}
}

func BenchmarkRegulatorRun(b *testing.B) {
	times := lqgTimes(50, 0.1)
	for seed := uint64(0); b.Loop(); seed++ {
		lqgMust(lqg.Run(lqgPlant, 22, 5, times, seed))
	}
}

func ExampleRegulator() {
	linear, _ := control.Linearise(diffusion.Allee{R: 5, K: 100, S: 20, Sigma2: 0.25})
	r := control.Regulator{Linear: linear, B: 1, L: 1, H: 1, R: 25}
	fmt.Printf("u = -%.2f x turns a rate of %.2f into %.2f\n", r.B*r.Riccati(), r.A, r.ClosedLoopRate())

	prior := r.Predict(control.Belief{Mean: 22}, 0.25)
	posterior, _ := r.Update(prior, 27)
	fmt.Printf("a count of 27 moves the estimate from %.1f to %.1f\n", prior.Mean, posterior.Mean)
	// Output:
	// u = -8.12 x turns a rate of 4.00 into -4.12
	// a count of 27 moves the estimate from 20.7 to 25.5
}
