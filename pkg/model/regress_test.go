package model_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

func ratesOf(counts []float64) series.Rates {
	s := series.Series{Counts: counts}
	for t := range counts {
		s.Times = append(s.Times, float64(t))
	}
	return get(s.Rates(1))
}

func TestPerCapitaRegression(t *testing.T) {
	reference.Check(t, "rand.pcgr_fit", func(in experiment) any {
		orbit := model.Orbit(model.Logistic{R: in.R, K: in.K}, in.P0, in.T)
		fit := get(model.FitLogistic(ratesOf(orbit)))
		return map[string]float64{"last_value": orbit[in.T-1], "intercept": fit.R, "slope": -fit.R / fit.K, "K_hat": fit.K}
	})
}

func TestFitsRecoverANoiseFreeOrbit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		law := model.Logistic{R: rapid.Float64Range(0.1, 1).Draw(t, "r"), K: rapid.Float64Range(1e-3, 1e9).Draw(t, "K")}
		x0 := law.K * rapid.Float64Range(0.001, 0.5).Draw(t, "share")
		counts := model.Orbit(law, x0, 20)
		counts[0] = math.NaN()
		fit := get(model.FitLogistic(ratesOf(counts)))
		start := get(model.FitStart(fit, counts))
		level := get(model.FitExponential(ratesOf(model.Orbit(model.Exponential{R: law.R}, x0, 20))))
		for i, ratio := range []float64{fit.R / law.R, fit.K / law.K, start / x0, level.R / law.R} {
			if math.Abs(ratio-1) > 1e-6 {
				t.Fatalf("estimate %d is %g times the truth", i, ratio)
			}
		}
	})
}

func TestFitsWithoutACapacityAreExplained(t *testing.T) {
	for want, counts := range map[string][]float64{
		"does not fall with size": {1, 2, 4, 8},
		"negative at every size":  {100, 50, 30, 20},
		"two or more different":   {5, 5, 5},
	} {
		_, err := model.FitLogistic(ratesOf(counts))
		wantError(t, err, want)
	}
	_, err := model.FitStart(model.Exponential{}, []float64{0, math.NaN()})
	wantError(t, err, "no count is positive")
}
