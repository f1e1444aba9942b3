package sampler_test

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// predictWalk returns a random walk of log size from an unknown start, and draws from the exact posterior of that start.
// The prior of the log start is Normal(4, 0.3), each step has SD 0.1, and the one count is exp(4.5) with log SD 0.2.
func predictWalk() (sampler.StateSpace, *sampler.Draws) {
	problem := sampler.StateSpace{
		Parameters: []sampler.Parameter{{Name: "x", Prior: distuv.LogNormal{Mu: 4, Sigma: 0.3}}},
		Model: func(p []float64) model.StateSpace {
			return model.StateSpace{X0: p[0], Dynamics: model.LognormalNoise{Growth: model.Exponential{}, Sigma: 0.1}, Observation: model.LognormalCount{Sigma: 0.2}}
		},
		Counts: series.Series{Times: []float64{1}, Counts: []float64{math.Exp(4.5)}}.Extend(3, 1),
	}
	gain := 0.09 / (0.09 + 0.01 + 0.04)
	start := distuv.LogNormal{Mu: 4 + 0.5*gain, Sigma: math.Sqrt(0.09 * (1 - gain))}
	return problem, diagDraws(1001, func(k, i int) float64 { return start.Quantile((float64(1001*k+i) + 0.5) / 4004) })
}

func TestStatesMatchTheClosedForm(t *testing.T) {
	problem, draws := predictWalk()
	states, err := problem.States(draws)
	if err != nil || len(states) != 4 {
		t.Fatal(len(states), err)
	}
	gain := 0.1 / (0.1 + 0.04)
	for ahead, got := range states {
		want := distuv.LogNormal{Mu: 4 + 0.5*gain, Sigma: math.Sqrt(0.1*(1-gain) + 0.01*float64(ahead))}
		diagClose(t, "mean", got.Mean, want.Mean(), 0.001)
		diagClose(t, "SD", got.SD, want.StdDev(), 0.01)
		for _, p := range []float64{0.025, 0.5, 0.975} {
			diagClose(t, "quantile", got.Quantile(p), want.Quantile(p), 0.005)
		}
	}
}

func diagClose(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*want) {
		t.Errorf("%s = %g, want %g", what, got, want)
	}
}

func TestReplicatesMatchTheClosedForm(t *testing.T) {
	problem, draws := predictWalk()
	replicates, err := problem.Replicates(draws, 10000, 1)
	if err != nil {
		t.Fatal(err)
	}
	var logs []float64
	for _, r := range replicates {
		if logs = append(logs, math.Log(r[0])); len(r) != 4 || !math.IsNaN(r[3]) {
			t.Fatalf("%v lacks the gaps of the counts", r)
		}
	}
	got, gain := summary.Of(logs), 0.09/0.14
	diagClose(t, "mean", got.Mean, 4+0.5*gain, 0.003) // both allow four standard errors
	diagClose(t, "SD", got.SD, math.Sqrt(0.09*(1-gain)+0.05), 0.03)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if again, err := problem.Replicates(draws, 10000, 1); err != nil || fmt.Sprint(again) != fmt.Sprint(replicates) {
		t.Errorf("one thread gives other replicates (%v)", err)
	}
}

func TestPredictionsRefuseOtherDraws(t *testing.T) {
	problem, _ := predictWalk()
	for want, d := range map[string]*sampler.Draws{"no draws": nil, `no parameter "x"`: diagTiny()} {
		if _, err := problem.States(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkStates(b *testing.B) {
	build := func(p []float64) model.StateSpace {
		return model.StateSpace{X0: 20, Dynamics: model.NormalNoise{Growth: model.Logistic{R: 0.1, K: p[0]}, Sigma: 0.05}, Observation: model.GammaCount{SD: 20}}
	}
	history, err := build([]float64{400}).Simulate(series.Series{Times: []float64{1}, Counts: []float64{0}}.Extend(99, 1).Times, 1)
	if err != nil {
		b.Fatal(err)
	}
	problem := sampler.StateSpace{Parameters: []sampler.Parameter{{Name: "x"}}, Model: build, Counts: history.Extend(20, 1)}
	draws := diagDraws(1000, func(_, i int) float64 { return 380 + float64(i)/25 })
	for b.Loop() {
		if states, err := problem.States(draws); err != nil || len(states) != 120 {
			b.Fatal(err)
		}
	}
}
