package chaos_test

import (
	"math"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/chaos"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/rng"
)

func observe(orbit []float64, sigma float64, seed uint64) []float64 {
	rnd, observed := rng.New(seed), make([]float64, len(orbit))
	for i, x := range orbit {
		observed[i] = x * math.Exp(sigma*rnd.NormFloat64())
	}
	return observed
}

func TestPoincareFits(t *testing.T) {
	type inputs struct {
		R, N0, SDLog float64
		N            int
	}
	for _, id := range []string{"map.poincare_noise_01", "map.poincare_noise_05"} {
		reference.Check(t, id, func(in inputs) any {
			observed := observe(get(chaos.Orbit(logistic.At(in.R), in.N0, in.N)), in.SDLog, 1)
			plain, corrected := get(chaos.FitPoincare(logistic, observed, 3)), get(chaos.FitCorrected(logistic, observed, 3))
			if math.Abs(corrected.Sigma/in.SDLog-1) > 0.05 {
				t.Errorf("the noise %g is estimated as %g", in.SDLog, corrected.Sigma)
			}
			return map[string]float64{"r_hat": plain.R, "residual_sd": plain.Sigma, "r_corrected": corrected.R}
		})
	}
}

func TestCoverage(t *testing.T) {
	const sets = 300
	for _, c := range []struct {
		name         string
		family       chaos.Family
		r, sigma     float64
		n            int
		plainCovered float64 // from 1,000 data sets outside this project, if known
	}{
		{"little noise", logistic, 3.9, 0.01, 10000, 0.53}, {"more noise", logistic, 3.9, 0.05, 10000, 0},
		{"an equilibrium", logistic, 2.8, 0.05, 1000, math.NaN()}, {"Ricker", ricker, 3, 0.1, 500, math.NaN()},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			orbit := get(chaos.Orbit(c.family.At(c.r), 0.7, c.n))
			covered := map[bool]float64{}
			for seed := range uint64(sets) {
				observed := observe(orbit, c.sigma, seed)
				for corrected, e := range map[bool]chaos.Estimate{
					false: get(chaos.FitPoincare(c.family, observed, 3.2)), true: get(chaos.FitCorrected(c.family, observed, 3.2)),
				} {
					if e.Lower < c.r && c.r < e.Upper {
						covered[corrected] += 1.0 / sets
					}
				}
			}
			t.Logf("covered by the plain fit %.3f, and the corrected %.3f", covered[false], covered[true])
			for corrected, want := range map[bool]float64{false: c.plainCovered, true: 0.95} {
				if math.Abs(covered[corrected]-want) > 3.5*math.Sqrt(want*(1-want)/sets) {
					t.Errorf("corrected %t: %.3f are covered, want %.2f", corrected, covered[corrected], want)
				}
			}
		})
	}
}

func TestFitsOfAnExactOrbitWithGaps(t *testing.T) {
	orbit := get(chaos.Orbit(ricker.At(3), 0.7, 50))
	orbit[10] = math.NaN()
	for _, e := range []chaos.Estimate{get(chaos.FitPoincare(ricker, orbit, 2.5)), get(chaos.FitCorrected(ricker, orbit, 2.5))} {
		if math.Abs(e.R-3) > 1e-8 || e.Sigma > 1e-6 {
			t.Errorf("got %+v", e)
		}
	}
}

func TestBadFitsAreExplained(t *testing.T) {
	for want, observed := range map[string][]float64{
		"there are 1 pairs": {0.5, 0.6}, "observation 1 is 0": {0.5, 0, 0.5, 0.6}, "does not depend on r": {1, 1, 1, 1, 1},
	} {
		if _, err := chaos.FitCorrected(logistic, observed, 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
