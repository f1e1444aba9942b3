package filter_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/filter"
)

func mixNormal(mean, sd float64) filter.States {
	s := filter.State{Mean: mean, SD: sd}
	for z := -7.0; z <= 7; z += 0.02 {
		s.Sizes, s.Below = append(s.Sizes, mean+z*sd), append(s.Below, distuv.UnitNormal.CDF(z))
	}
	return filter.States{s}
}

// Normals of SD 3, whose means are normal with SD 4, mix to a normal of SD 5.
func TestMixOfNormalsIsNormal(t *testing.T) {
	parts := make([]filter.States, 1000)
	for k := range parts {
		parts[k] = mixNormal(100+4*distuv.UnitNormal.Quantile((float64(k)+0.5)/1000), 3)
	}
	got, want := filter.Mix(parts...)[0], distuv.Normal{Mu: 100, Sigma: 5}
	if math.Abs(got.Mean-100) > 1e-9 || math.Abs(got.SD-5) > 0.01 {
		t.Errorf("mean %g and SD %g, want 100 and 5", got.Mean, got.SD)
	}
	for _, p := range []float64{0.005, 0.025, 0.25, 0.5, 0.975} {
		if math.Abs(got.Quantile(p)-want.Quantile(p)) > 0.02 {
			t.Errorf("the %g quantile is %g, want %g", p, got.Quantile(p), want.Quantile(p))
		}
	}
}

func TestMixKeepsExtinctionAndAtoms(t *testing.T) {
	dead := filter.States{{Extinct: 1, Sizes: []float64{0}, Below: []float64{1}}}
	known := filter.States{{Mean: 20, Sizes: []float64{20, 20}, Below: []float64{0, 1}}}
	got := filter.Mix(dead, known, mixNormal(100, 3), mixNormal(200, 3))[0]
	if got.Extinct != 0.25 || !slices.IsSorted(got.Sizes) || !slices.IsSorted(got.Below) {
		t.Errorf("not a distribution with a quarter extinct: %v", got)
	}
	for p, want := range map[float64]float64{0.125: 0, 0.375: 20, 0.625: 100, 0.875: 200} {
		if math.Abs(got.Quantile(p)-want) > 0.01 {
			t.Errorf("the %g quantile is %g, want %g", p, got.Quantile(p), want)
		}
	}
	if s := filter.Mix(dead, dead)[0]; s.Quantile(1) != 0 || s.CDF(0) != 1 {
		t.Errorf("the extinct mix to %v", s)
	}
}
