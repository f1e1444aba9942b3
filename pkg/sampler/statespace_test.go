package sampler

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

var stateSpaceSamplers = []struct {
	name   string
	sample func(StateSpace, context.Context, Settings, uint64) (*Draws, error)
}{
	{"GridMCMC", StateSpace.GridMCMC}, {"ParticleMH", StateSpace.ParticleMH},
	{"ParticleGibbs", StateSpace.ParticleGibbs}, {"NUTS", StateSpace.NUTS},
}

// logisticProblem is the model and priors of the reference posterior, with priors of the given log sd.
func logisticProblem(logSD float64) StateSpace {
	return StateSpace{
		Parameters: []Parameter{{"r", LogNormal(0.1, logSD)}, {"K", LogNormal(400, logSD)},
			{"sigma_p", LogNormal(0.05, logSD)}, {"sigma_o", LogNormal(20, logSD)}, {"x0", LogNormal(20, logSD)}},
		Model: func(p []float64) model.StateSpace {
			return model.StateSpace{X0: p[4], Observation: model.GammaCount{SD: p[3]},
				Dynamics: model.NormalNoise{Growth: model.Logistic{R: p[0], K: p[1]}, Sigma: p[2]}}
		},
	}
}

func referenceProblem(t testing.TB) StateSpace {
	ss := logisticProblem(1)
	for _, line := range strings.Fields(string(reference.File(t, "state_space/counts.csv")))[1:] {
		var time, count float64
		if _, err := fmt.Sscanf(line, "%g,%g", &time, &count); err != nil {
			t.Fatal(err)
		}
		ss.Counts.Times, ss.Counts.Counts = append(ss.Counts.Times, time), append(ss.Counts.Counts, count)
	}
	return ss
}

func lowestESS(d *Draws) float64 {
	lowest := math.Inf(1)
	for _, name := range d.Names {
		lowest = min(lowest, d.Summary(name).ESSBulk)
	}
	return lowest
}

func countOf(d *Draws, flags func(Chain) []bool) (n int) {
	for _, c := range d.Chains {
		for _, flag := range flags(c) {
			if flag {
				n++
			}
		}
	}
	return n
}

func divergences(d *Draws) int { return countOf(d, func(c Chain) []bool { return c.Divergent }) }

// checkQuantile fails if the share of draws below x is more than four standard errors from p.
func checkQuantile(t *testing.T, d *Draws, name string, p, x, otherESS float64) {
	t.Helper()
	s, below := d.Summary(name), 0.0
	column := d.Column(name)
	for _, v := range column {
		if v < x {
			below += 1 / float64(len(column))
		}
	}
	if se := math.Sqrt(p * (1 - p) * (1/min(s.ESSBulk, s.ESSTail) + 1/otherESS)); !(math.Abs(below-p) < 4*se) {
		t.Errorf("%s: %.3f of the draws of %s lie below %g, want %g ± %.3f", d.Method, below, name, x, p, se)
	}
}

func TestSamplersReproduceStan(t *testing.T) {
	var stan struct {
		Posterior map[string]struct {
			Mean, SD, Q05, Median, Q95 float64
			ESS                        float64 `json:"ess_bulk"`
		}
	}
	reference.JSON(t, "state_space/posterior.json", &stan)
	for _, s := range stateSpaceSamplers {
		t.Run(s.name, func(t *testing.T) {
			d, err := s.sample(referenceProblem(t), t.Context(), Settings{}, 1)
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("lowest ESS %.0f in %v, acceptance %.2f, warnings %q", lowestESS(d), d.Elapsed, d.Chains[0].Acceptance, d.Warnings())
			for name, want := range stan.Posterior {
				got := d.Summary(name)
				if se := math.Hypot(got.MCSE, want.SD/math.Sqrt(want.ESS)); !(math.Abs(got.Mean-want.Mean) < 4*se) {
					t.Errorf("the mean of %s is %g, want %g ± %.2g", name, got.Mean, want.Mean, se)
				}
				if !(got.RHat < 1.03 && got.ESSBulk > 200) {
					t.Errorf("%s has R-hat %.3f and ESS %.0f", name, got.RHat, got.ESSBulk)
				}
				for p, x := range map[float64]float64{0.05: want.Q05, 0.5: want.Median, 0.95: want.Q95} {
					checkQuantile(t, d, name, p, x, want.ESS)
				}
			}
			if n := divergences(d); n > 0 {
				t.Errorf("%d divergences", n)
			}
		})
	}
}

// drifting is Gompertz growth in continuous time, with steps that depend on its rate.
type drifting struct{ rate, sigma float64 }

func (d drifting) MaxStep() float64 { return 0.5 + d.rate/10 }

func (d drifting) Transition(x, dt float64) model.Transition {
	keep := math.Exp(-d.rate * dt)
	return model.Transition{Mean: 4 + (math.Log(x)-4)*keep, SD: d.sigma * math.Sqrt((1-keep*keep)/(2*d.rate)), Scale: model.Logarithmic}
}

// smallProblems have two parameters each, so that quadrature gives their posteriors.
func smallProblems() map[string]StateSpace {
	return map[string]StateSpace{
		"own law": {
			Parameters: []Parameter{{"r", LogNormal(0.5, 0.5)}, {"sigma", LogNormal(0.2, 0.3)}},
			Counts:     series.Series{Times: []float64{1, 2, 2, 3, 5, 6, 7}, Counts: []float64{14, 25, 19, math.NaN(), 61, 50, 83}},
			Model: func(p []float64) model.StateSpace {
				law := model.GrowthFunc(func(x float64) float64 { return x * math.Exp(p[0]*(1-math.Sqrt(x/100))) })
				return model.StateSpace{X0: 10, Dynamics: model.LognormalNoise{Growth: law, Sigma: p[1]}, Observation: model.PoissonCount{}}
			},
		},
		"continuous time": {
			Parameters: []Parameter{{"rate", LogNormal(0.5, 0.5)}, {"x0", LogNormal(10, 0.5)}},
			Counts:     series.Series{Times: []float64{0, 0.7, 2, 2.1, 4}, Counts: []float64{7, 15, 24, 31, 60}},
			Model: func(p []float64) model.StateSpace {
				return model.StateSpace{X0: p[1], Dynamics: drifting{p[0], 0.3}, Observation: model.LognormalCount{Sigma: 0.2}}
			},
		},
		"extinction": {
			Parameters: []Parameter{{"sigma", LogNormal(0.6, 0.4)}, {"x0", LogNormal(5, 0.5)}},
			Counts:     series.Series{Times: []float64{1, 2, 3, 4, 5, 6}, Counts: []float64{6, 3, 4, 0, 0, 0}},
			Model: func(p []float64) model.StateSpace {
				return model.StateSpace{X0: p[1], Dynamics: model.NormalNoise{Growth: model.Exponential{}, Sigma: p[0]}, Observation: model.PoissonCount{}}
			},
		},
	}
}

// integrate returns the posterior means of two parameters and of the last hidden size.
func integrate(t *testing.T, ss StateSpace) (means [3]float64) {
	total := 0.0
	for a := -4.0; a <= 4; a += 0.5 {
		for b := -4.0; b <= 4; b += 0.5 {
			normal := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
			p := []float64{ss.Parameters[0].Prior.Quantile(normal(a)), ss.Parameters[1].Prior.Quantile(normal(b))}
			result, err := filter.Grid{Tolerance: 1e-3}.Run(ss.Model(p), ss.Counts)
			if err != nil {
				t.Fatal(err)
			}
			w := math.Exp(result.LogLikelihood - (a*a+b*b)/2)
			total += w
			for i, x := range append(p, result.Smoothed[len(result.Times)-1].Mean) {
				means[i] += (x - means[i]) * w / total
			}
		}
	}
	return means
}

func TestSamplersAgreeWithQuadrature(t *testing.T) {
	for name, ss := range smallProblems() {
		want := integrate(t, ss)
		for _, s := range stateSpaceSamplers {
			t.Run(name+"/"+s.name, func(t *testing.T) {
				d, err := s.sample(ss, t.Context(), Settings{Warmup: 300, Draws: 1000}, 2)
				if name == "extinction" && s.name == "NUTS" {
					if err == nil || !strings.Contains(err.Error(), "extinct") {
						t.Errorf("got the error %v, want one about extinction", err)
					}
					return
				}
				if err != nil {
					t.Fatal(err)
				}
				if s.name == "NUTS" || s.name == "ParticleGibbs" {
					d.Names = append(d.Names, "last size")
					for _, c := range d.Chains {
						for i, sizes := range c.Hidden {
							c.Values[i] = append(c.Values[i], sizes[len(slices.Compact(slices.Clone(ss.Counts.Times)))-1])
						}
					}
				}
				for i, name := range d.Names {
					if got := d.Summary(name); !(math.Abs(got.Mean-want[i]) < 4*got.MCSE && got.ESSBulk > 300) {
						t.Errorf("the mean of %s is %g ± %.2g with ESS %.0f, want %g", name, got.Mean, got.MCSE, got.ESSBulk, want[i])
					}
				}
			})
		}
	}
}

func TestLogPosteriorIsPriorPlusLikelihood(t *testing.T) {
	ss := smallProblems()["own law"]
	d, err := ss.GridMCMC(t.Context(), Settings{Draws: 1}, 1)
	if err != nil {
		t.Fatal(err)
	}
	p := d.Chains[0].Values[0]
	want, _ := filter.Grid{}.LogLikelihood(ss.Model(p), ss.Counts)
	want += ss.Parameters[0].Prior.LogProb(p[0]) + ss.Parameters[1].Prior.LogProb(p[1])
	if got := d.Chains[0].LogPosterior[0]; !(math.Abs(got-want) < 0.01) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestStateSpaceDrawsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, s := range stateSpaceSamplers {
		var chains [][]Chain
		for _, threads := range []int{1, 4} {
			runtime.GOMAXPROCS(threads)
			d, err := s.sample(smallProblems()["own law"], t.Context(), Settings{Warmup: 30, Draws: 20}, 3)
			if err != nil {
				t.Fatal(err)
			}
			chains = append(chains, d.Chains)
		}
		if !reflect.DeepEqual(chains[0], chains[1]) {
			t.Errorf("%s differs between one thread and four", s.name)
		}
	}
}

func TestStateSpaceSamplersStopAndExplain(t *testing.T) {
	for _, s := range stateSpaceSamplers {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := s.sample(smallProblems()["own law"], ctx, Settings{Progress: func(int, int) { cancel() }}, 1)
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", s.name, err)
		}
		ss := logisticProblem(1)
		ss.Counts = series.Series{Times: []float64{1986, 1987}, Counts: []float64{20, 0}}
		_, err = s.sample(ss, t.Context(), Settings{}, 1)
		if !errors.Is(err, filter.ErrImpossible) || !strings.Contains(err.Error(), "1987") {
			t.Errorf("%s, with an impossible count: %v", s.name, err)
		}
		if _, err = s.sample(StateSpace{}, t.Context(), Settings{}, 1); err == nil {
			t.Errorf("%s accepts an empty StateSpace", s.name)
		}
	}
}

// BenchmarkESS runs on one thread, so that a second is a second of processor time. All warm-up counts.
func BenchmarkESS(b *testing.B) {
	for _, s := range stateSpaceSamplers {
		b.Run(s.name, func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			var ess, seconds, models []float64
			for seed := uint64(1); b.Loop(); seed++ {
				ss, calls := referenceProblem(b), 0.0
				build := ss.Model
				ss.Model = func(p []float64) model.StateSpace { calls++; return build(p) }
				d, err := s.sample(ss, b.Context(), Settings{}, seed)
				if err != nil {
					b.Fatal(err)
				}
				ess, seconds, models = append(ess, lowestESS(d)), append(seconds, d.Elapsed.Seconds()), append(models, calls)
			}
			b.ReportMetric(stat.Mean(ess, nil)/stat.Mean(seconds, nil), "ESS/s")
			b.ReportMetric(stat.Mean(ess, nil)/stat.Mean(models, nil), "ESS/model")
		})
	}
}
