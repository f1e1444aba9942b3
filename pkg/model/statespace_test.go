package model_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
)

func ExampleStateSpace_Simulate() {
	m := model.StateSpace{
		X0:          20,
		Dynamics:    model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05},
		Observation: model.PoissonCount{},
	}
	h, err := m.Simulate([]float64{1, 2, 2, 10}, 1) // two counts at time 2, and none from 3 to 9
	fmt.Printf("%.1f %d %v\n", h.Skeleton, len(h.Counts), err)
	// Output: [21.9 24.0 24.0 48.3] 4 <nil>
}

func TestSkeleton(t *testing.T) {
	type inputs struct {
		R, K, X0 float64
		T        []float64
	}
	reference.Check(t, "ss.skeleton", func(in inputs) any {
		noise := model.NormalNoise{Growth: model.Logistic{R: in.R, K: in.K}, Sigma: 0.05}
		return get(model.StateSpace{X0: in.X0, Dynamics: noise, Observation: model.GammaCount{SD: 20}}.Simulate(in.T, 1)).Skeleton
	})
}

func TestChanceOfANegativeStep(t *testing.T) {
	type inputs struct {
		R, K, X float64
		Sigma   []float64 `json:"sigma_p"`
	}
	reference.Check(t, "ss.negative_step", func(in inputs) any {
		var all []float64
		for _, sigma := range in.Sigma {
			noise := model.NormalNoise{Growth: model.Logistic{R: in.R, K: in.K}, Sigma: sigma}
			all = append(all, math.Exp(noise.Transition(in.X, 1).LogProb(0)))
		}
		return all
	})
}

func TestLawsRestAtZeroAndAtCapacity(t *testing.T) {
	for law, atHalf := range map[model.Growth]float64{
		model.Logistic{R: 0.4, K: 100}:                60,
		model.Ricker{R: 0.4, K: 100}:                  50 * math.Exp(0.2),
		model.BevertonHolt{R: 0.4, K: 100}:            100 / (1 + 1/1.4), // the logistic curve with exp(r) = 1.4
		model.Gompertz{R: 0.5, K: 100}:                math.Sqrt(5000),
		model.ThetaLogistic{R: 0.4, K: 100, Theta: 2}: 65,
		model.Allee{R: 0.4, K: 100, S: 20}:            65,
	} {
		if law.Next(0) != 0 || math.Abs(law.Next(100)-100)+math.Abs(law.Next(50)-atHalf) > 1e-12 {
			t.Errorf("%#v takes 0, 50 and 100 to %g, %g and %g", law, law.Next(0), law.Next(50), law.Next(100))
		}
	}
}

func TestSimulatedExtinctionLastsUnderEveryObserver(t *testing.T) {
	times := []float64{1, 2, 3, 200, 201}
	m := model.StateSpace{X0: 5, Dynamics: model.NormalNoise{Growth: model.Exponential{}, Sigma: 1}, Observation: model.PoissonCount{}}
	h := get(m.Simulate(times, 1))
	m.Observation = model.GammaCount{SD: 1}
	if other := get(m.Simulate(times, 1)); !slices.Equal(h.Hidden, other.Hidden) || h.Hidden[4]+h.Counts[4]+other.Counts[4] != 0 {
		t.Errorf("got %+v and %+v", h, other)
	}
}

func TestBadModelsAreExplained(t *testing.T) {
	noise := func(g model.Growth) model.Dynamics { return model.LognormalNoise{Growth: g, Sigma: 0.1} }
	for want, m := range map[string]model.StateSpace{
		"X0 is -1":                         {X0: -1},
		"Growth is nil":                    {Dynamics: noise(nil)},
		"Observation is nil":               {Dynamics: noise(model.Exponential{})},
		"S is 200: give a threshold":       {Dynamics: noise(model.Allee{R: 1, K: 100, S: 200})},
		"Share is 2":                       {Dynamics: noise(model.Exponential{}), Observation: model.BinomialCount{Share: 2}},
		"on the way to time 2000 the size": {X0: 1, Dynamics: noise(model.Exponential{R: 1}), Observation: model.PoissonCount{}},
	} {
		_, err := m.Simulate([]float64{1, 2000}, 1)
		wantError(t, err, want)
	}
}

func TestAPartBehindAPointerIsDescribed(t *testing.T) {
	m := model.StateSpace{X0: 1, Observation: &model.GammaCount{SD: 2}}
	if got, want := m.String(), "X0=1, nil, GammaCount{SD=2}"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
