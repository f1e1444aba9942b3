package plot_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/plot"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/rng"
	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

var (
	truth  = []float64{0.1, 400, 0.05, 20, 18}
	priors = []sampler.Parameter{
		{Name: "r", Prior: sampler.LogNormal(0.2, 1)},
		{Name: "K", Prior: sampler.LogNormal(300, 1)},
		{Name: "sigma_p", Prior: distuv.Exponential{Rate: 10}},
		{Name: "sigma_o", Prior: distuv.Uniform{Min: 0, Max: 50}},
		{Name: "x0", Prior: sampler.LogNormal(20, 0.2)},
	}
)

// healthy returns four chains of independent draws around the truth.
func healthy() *sampler.Draws {
	rnd := rng.New(1)
	d := &sampler.Draws{Method: "direct simulation", Names: []string{"r", "K", "sigma_p", "sigma_o", "x0"}}
	for range 4 {
		c := sampler.Chain{Acceptance: 0.8}
		for range 1000 {
			p, logProb, shared := make([]float64, len(truth)), -480.0, rnd.NormFloat64()
			for j := range p {
				z := rnd.NormFloat64()
				p[j], logProb = truth[j]*math.Exp(0.15*z+0.15*shared*float64(j%3-1)), logProb-z*z/2
			}
			c.Values, c.LogPosterior = append(c.Values, p), append(c.LogPosterior, logProb)
		}
		d.Chains = append(d.Chains, c)
	}
	return d
}

// stuck returns chains as NUTS leaves them on a ragged posterior: each creeps about its own peak, and the last stands still.
func stuck() *sampler.Draws {
	rnd := rng.New(2)
	d := &sampler.Draws{Method: "NUTS", Names: []string{"r", "x0", "sigma"}}
	for k := range 4 {
		var c sampler.Chain
		p := []float64{3.55 + 0.1*float64(k), rnd.Float64(), 0.2 + 0.1*rnd.Float64()}
		logProb := -9000 * p[2]
		for range 1000 {
			if p = slices.Clone(p); k < 3 {
				for j := range p {
					p[j] += 0.0003 * rnd.NormFloat64()
				}
				logProb += rnd.NormFloat64()
			}
			c.Values, c.LogPosterior = append(c.Values, p), append(c.LogPosterior, logProb)
			c.Divergent, c.Saturated = append(c.Divergent, rnd.IntN(40) < k*k), append(c.Saturated, rnd.IntN(4) > k)
			c.Energy = append(c.Energy, rnd.ExpFloat64()-logProb)
		}
		d.Chains = append(d.Chains, c)
	}
	return d
}

func drawsFigures(d *sampler.Draws, priors []sampler.Parameter, truth ...float64) []*figure.Figure {
	return []*figure.Figure{
		plot.Diagnostics(d), plot.Traces(d, truth...), plot.Posteriors(d, priors, truth...), plot.Pairs(d.WithLogPosterior(), truth...),
		plot.Compare([]string{"all", "the first alone"}, []*sampler.Draws{d, d.Select(d.Names[0])}, truth...),
	}
}

func seriesFigures(t *testing.T) []*figure.Figure {
	t.Helper()
	m := model.StateSpace{X0: 20, Dynamics: model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05}, Observation: model.GammaCount{SD: 20}}
	var runs [][]float64
	var h model.History
	for seed := range uint64(501) {
		var err error
		if h, err = m.Simulate(figure.Steps(1, 100, 1), seed); err != nil {
			t.Fatal(err)
		}
		runs = append(runs, h.Counts)
	}
	ahead := h.Extend(20, 1)
	result, err := filter.Grid{}.Run(m, ahead)
	if err != nil {
		t.Fatal(err)
	}
	return []*figure.Figure{
		plot.States(ahead, result.Smoothed).Line("hidden", h.Times, h.Hidden, figure.Red, figure.Size(1)),
		plot.Predictive(h.Times, h.Counts, runs[:500]),
		plot.Statistic("largest count", slices.Max, h.Counts, runs[:500]),
	}
}

func TestFiguresAreSmall(t *testing.T) {
	for i, f := range slices.Concat(drawsFigures(healthy(), priors, truth...), drawsFigures(stuck(), nil), seriesFigures(t)) {
		size := len(f.HTML()) / 1000
		t.Logf("figure %d: %d KB", i, size)
		if size > 110 {
			t.Errorf("figure %d takes %d KB", i, size)
		}
	}
}

func TestFiguresTellWhatHappened(t *testing.T) {
	good, bad := healthy(), stuck()
	for _, c := range []struct {
		html, text string
		want       bool
	}{
		{plot.Traces(good, math.NaN(), 400).HTML(), `"name":"truth"`, true},
		{plot.Traces(good).HTML(), `"name":"truth"`, false},
		{plot.Compare([]string{"a", "b"}, []*sampler.Draws{good, bad}).HTML(), `"yNames":["b","a"]`, true},
		{plot.Pairs(bad).HTML(), `"name":"divergent"`, true},
		{plot.Pairs(good).HTML(), `"name":"divergent"`, false},
		{plot.Posteriors(good.Select("K"), priors).HTML(), `"name":"prior"`, true},
		{plot.Diagnostics(good).HTML(), "past the limits: 0 of 5", true},
		{plot.Diagnostics(bad).HTML(), "past the limits: 3 of 3", true},
		{plot.Summary(good).HTML(), "Warnings", false},
		{plot.Summary(bad).HTML(), "chain 4 stood still", true},
		{plot.Summary(bad).String(), "have not converged", true},
		{seriesFigures(t)[0].HTML(), "forecast begins", true},
		{plot.Statistic("top", slices.Max, []float64{2, math.NaN()}, [][]float64{{1, 1}, {2, 0}, {0, 3}}).HTML(), "2 of 3 replicates", true},
	} {
		if strings.Contains(c.html, c.text) != c.want {
			t.Errorf("shows %s: %t, want %t", c.text, !c.want, c.want)
		}
	}
}

func TestDegenerateDrawsAreDrawn(t *testing.T) {
	for _, n := range []int{1, 50} {
		c := sampler.Chain{Values: slices.Repeat([][]float64{{0.1, 400}}, n), LogPosterior: slices.Repeat([]float64{math.Inf(-1)}, n)}
		d := &sampler.Draws{Names: []string{"r", "<K>"}, Chains: []sampler.Chain{c}}
		for i, f := range drawsFigures(d, priors) {
			if strings.Contains(f.HTML(), "<K>") {
				t.Errorf("figure %d holds a name as markup", i)
			}
		}
		if plot.Summary(d).Warnings == nil {
			t.Errorf("%d equal draws give no warning", n)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	one := []float64{1}
	for want, call := range map[string]func(){
		"there are no draws":       func() { plot.Traces(nil) },
		"4 true values":            func() { plot.Pairs(stuck(), 1, 2, 3, 4) },
		"needs two parameters":     func() { plot.Pairs(stuck().Select("r")) },
		"0 states for 1":           func() { plot.States(series.Series{Times: one, Counts: one}, nil) },
		"no replicates":            func() { plot.Predictive(one, one, nil) },
		"replicate 1 has 2 values": func() { plot.Predictive(one, one, [][]float64{{1, 2}}) },
		"probability 95":           func() { plot.Predictive(one, one, [][]float64{one}, 95) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			call()
		}()
	}
}
