package filter_test

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

var nan = math.NaN()

func get[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// counted returns a series at the times 1, 2, 3 and so on.
func counted(counts ...float64) series.Series {
	s := series.Series{Counts: counts}
	for i := range counts {
		s.Times = append(s.Times, float64(i+1))
	}
	return s
}

type logisticParameters struct {
	R, K, X0 float64
	SigmaP   float64 `json:"sigma_p"`
	SigmaO   float64 `json:"sigma_o"`
}

func (p logisticParameters) model() model.StateSpace {
	return model.StateSpace{
		X0:          p.X0,
		Dynamics:    model.NormalNoise{Growth: model.Logistic{R: p.R, K: p.K}, Sigma: p.SigmaP},
		Observation: model.GammaCount{SD: p.SigmaO},
	}
}

type likelihoodCase struct {
	Name, Observation string
	Parameters        logisticParameters
	LogLik            float64
	Missing           string    `json:"missing_times"`
	At                []int     `json:"at_times"`
	Filtered          []float64 `json:"filtered_mean"`
	Smoothed          []float64 `json:"smoothed_mean"`

	model  model.StateSpace
	counts series.Series
}

func likelihoodCases(t testing.TB) (cases []likelihoodCase) {
	reference.JSON(t, "state_space/likelihoods.json", &cases)
	for i := range cases {
		c := &cases[i]
		var from, to int
		_, _ = fmt.Sscanf(c.Missing, "%d to %d", &from, &to)
		var counts []float64
		for j, row := range strings.Fields(string(reference.File(t, "state_space/counts.csv")))[1:] {
			if counts = append(counts, get(strconv.ParseFloat(strings.Split(row, ",")[1], 64))); j+1 >= from && j+1 <= to {
				counts[j] = nan
			}
		}
		if c.model, c.counts = c.Parameters.model(), counted(counts...); c.Observation == "normal" {
			c.model.Observation = model.NormalCount{SD: c.Parameters.SigmaO}
		}
	}
	return cases
}

func within(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %g", what, got, want, tolerance)
	}
}

func TestGridMatchesDenseQuadrature(t *testing.T) {
	for _, c := range likelihoodCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			for _, tolerance := range []float64{1e-2, 1e-3, 1e-5} {
				within(t, "the log-likelihood", get(filter.Grid{Tolerance: tolerance}.LogLikelihood(c.model, c.counts)), c.LogLik, tolerance)
			}
			r := get(filter.Grid{}.Run(c.model, c.counts))
			within(t, "Run's log-likelihood", r.LogLikelihood, c.LogLik, r.Error+1e-7) // the reference has seven decimals
			within(t, "the error", r.Error, 0, 1e-5)
			within(t, "the sum of the terms", floats.Sum(r.Terms), r.LogLikelihood, 1e-9)
			for i, time := range c.At {
				within(t, "a filtered mean", r.Filtered[time-1].Mean, c.Filtered[i], 1e-4)
				within(t, "a smoothed mean", r.Smoothed[time-1].Mean, c.Smoothed[i], 1e-4)
			}
		})
	}
}

func TestGridWithAndWithoutProcessNoise(t *testing.T) {
	type inputs struct {
		logisticParameters
		Y []float64
	}
	reference.Check(t, "ss.loglik", func(in inputs) any {
		marginal := get(filter.Grid{}.LogLikelihood(in.model(), counted(in.Y...)))
		in.SigmaP = 0
		return map[string]float64{"marginal": marginal, "without_process_noise": get(filter.Grid{}.Run(in.model(), counted(in.Y...))).LogLikelihood}
	})
}

func TestGridStatesAfterOneStep(t *testing.T) {
	m := model.StateSpace{X0: 10, Dynamics: model.NormalNoise{Growth: model.Exponential{}, Sigma: 0.8}, Observation: model.PoissonCount{}}
	s, normal := get(filter.Grid{}.Run(m, counted(nan))).Filtered[0], distuv.Normal{Mu: 10, Sigma: 8}
	within(t, "the chance of extinction", s.Extinct, normal.CDF(0), 1e-6)
	within(t, "the mean", s.Mean, 10*normal.Survival(0)+64*normal.Prob(0), 1e-5)
	within(t, "a low quantile", s.Quantile(0.05), 0, 0)
	for _, p := range []float64{0.2, 0.5, 0.975} {
		within(t, "a quantile", normal.CDF(s.Quantile(p)), p, 2e-3)
	}
	within(t, "the density", s.Prob(12), normal.Prob(12), 1e-3)
}

func TestGridTellsAZeroFromAGap(t *testing.T) {
	m := model.StateSpace{X0: 3, Dynamics: model.NormalNoise{Growth: model.Exponential{}, Sigma: 0.6}, Observation: model.PoissonCount{}}
	// E[exp(-max(X, 0))] for a normal X.
	want := distuv.UnitNormal.CDF(-3/1.8) + math.Exp(-3+1.8*1.8/2)*distuv.UnitNormal.CDF(3/1.8-1.8)
	within(t, "the log probability of a zero", get(filter.Grid{}.LogLikelihood(m, counted(0))), math.Log(want), 1e-5)
	within(t, "the log probability of a gap", get(filter.Grid{}.LogLikelihood(m, counted(nan, nan, nan))), 0, 1e-5)

	gone, back := get(filter.Grid{}.Run(m, counted(0, 0, 0, 0, 0, 0))), get(filter.Grid{}.Run(m, counted(0, 0, 0, 0, 0, 1)))
	if gone.Smoothed[2].Extinct <= gone.Filtered[2].Extinct || back.Smoothed[2].Extinct != 0 {
		t.Errorf("extinction at time 3 has the chance %g, then %g after more zeros and %g after a sighting",
			gone.Filtered[2].Extinct, gone.Smoothed[2].Extinct, back.Smoothed[2].Extinct)
	}
}

func TestFailuresNameTheTimeTheCountAndTheParameters(t *testing.T) {
	m := logisticParameters{R: 0.1, K: 400, X0: 20, SigmaP: 0.05, SigmaO: 20}.model()
	logLikelihood, err := filter.Grid{}.LogLikelihood(m, series.Series{Times: []float64{1986, 1987}, Counts: []float64{20, 0}})
	want := "filter: no state can explain the count 0 at time 1987 (X0=20, NormalNoise{Logistic{R=0.1, K=400}, Sigma=0.05}, " +
		"GammaCount{SD=20}): gamma observations exclude zero; use Poisson or negative binomial ones"
	if !errors.Is(err, filter.ErrImpossible) || err.Error() != want || !math.IsInf(logLikelihood, -1) {
		t.Errorf("got %g, %v", logLikelihood, err)
	}

	broken := m
	broken.Dynamics = model.LognormalNoise{Growth: model.GrowthFunc(func(x float64) float64 { return math.Sqrt(x - 19) }), Sigma: 0.1}
	for want, err := range map[string]error{
		"at time 2, with the counts [6], the model gives NaN": second(filter.Grid{}.Run(broken, counted(5, 6))),
		"the interval 0.5 is not a whole number":              second(filter.Grid{}.Run(m, series.Series{Times: []float64{1, 1.5}, Counts: []float64{1, 2}})),
		"the interval 1e-09 is not a whole number":            second(filter.Grid{}.Run(m, series.Series{Times: []float64{0, 1e-9}, Counts: []float64{1, 2}})),
		"tolerance is 2":  second(filter.Grid{Tolerance: 2}.Run(m, counted(1))),
		"Dynamics is nil": second(filter.Kalman{}.Run(model.StateSpace{}, counted(1))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPercentageIsNoProbability(t *testing.T) {
	states := get(filter.Grid{}.Run(likelihoodCases(t)[0].model, counted(20))).Smoothed
	if lower, upper := states.Band(95); !math.IsNaN(lower[0]) || !math.IsNaN(upper[0]) {
		t.Errorf("got %g to %g", lower, upper)
	}
	if lower, upper := states.Band(1); !(lower[0] < upper[0]) {
		t.Errorf("the whole range is %g to %g", lower, upper)
	}
}

func second[T any](_ T, err error) error { return err }

func BenchmarkGrid(b *testing.B) {
	for _, c := range likelihoodCases(b) {
		for _, tolerance := range []float64{1e-5, 1e-3} {
			b.Run(fmt.Sprint(c.Name, "/", tolerance), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					get(filter.Grid{Tolerance: tolerance}.LogLikelihood(c.model, c.counts))
				}
			})
		}
	}
}

func TestLikelihoodsAllocateNothingAfterTheFirst(t *testing.T) {
	c := likelihoodCases(t)[0]
	for name, f := range map[string]func(model.StateSpace, series.Series) (float64, error){
		"grid": filter.Grid{}.LogLikelihood, "Kalman": filter.Kalman{}.LogLikelihood,
	} {
		least := math.Inf(1)
		for range 10 { // a pool may drop its workspace now and then
			least = min(least, testing.AllocsPerRun(1, func() { get(f(c.model, c.counts)) }))
		}
		if least > 0 {
			t.Errorf("the %s filter allocates %g times", name, least)
		}
	}
}
