package diffusion_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// A setting holds the inputs of a reference check.
type setting struct {
	R, K, Sigma2, N0, T float64
	Times, Counts       []float64
}

func (s setting) logistic() diffusion.Logistic {
	return diffusion.Logistic{R: s.R, K: s.K, Sigma2: s.Sigma2}
}

var mild = diffusion.Logistic{R: 0.5, K: 100, Sigma2: 0.05}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func agree(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.7g, off by %.2g", what, got, got-want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.8g, want %.8g within %.2g", what, got, want, tolerance)
	}
}

func refuses(t *testing.T, words string) func(any, error) {
	return func(_ any, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got error %v, want one with %q", err, words)
		}
	}
}

func TestLogisticReference(t *testing.T) {
	reference.Check(t, "dif.trajectory", func(s setting) any { return s.logistic().Trajectory(s.N0, s.T) })
	reference.Check(t, "dif.stationary", func(s setting) any {
		g := sure(s.logistic().Stationary())
		return map[string]float64{
			"alpha": g.Alpha, "beta_rate": g.Beta, "mean": g.Mean(), "variance": g.Variance(),
			"mode": g.Mode(), "pdf_at_100": g.Prob(100), "cdf_at_100": g.CDF(100),
		}
	})
	for _, id := range []string{"dif.moments", "dif.moments_from_above"} {
		reference.Check(t, id, func(s setting) any {
			m, v, _ := s.logistic().Moments(s.N0, s.T)
			g := sure(s.logistic().Gamma(s.N0, s.T))
			return map[string]float64{"u1": m, "u2": v + m*m, "variance": v, "alpha_t": g.Alpha, "beta_t": g.Beta}
		})
	}
	reference.Check(t, "dif.variance_tiny_step", func(s setting) any {
		_, v, _ := s.logistic().Moments(s.N0, s.T)
		return v
	})
	reference.Check(t, "dif.variance_negative", func(s setting) any {
		m, v, err := s.logistic().Moments(s.N0, s.T)
		if !errors.Is(err, diffusion.ErrInvalid) {
			t.Errorf("got error %v, want ErrInvalid", err)
		}
		g := sure(s.logistic().PositiveGamma(s.N0, s.T))
		return map[string]float64{"u1": m, "variance": v, "positive_variant_mean": g.Mean(), "positive_variant_variance": g.Variance()}
	})
	reference.Check(t, "dif.loglik_residuals", func(s setting) any {
		counts := series.Series{Times: s.Times, Counts: s.Counts}
		_, z, _ := s.logistic().Residuals(counts)
		return map[string]any{"loglik": sure(s.logistic().LogLikelihood(counts)), "residuals": z}
	})
}

func TestMomentsWithoutALimit(t *testing.T) {
	for _, k := range []float64{1e200, math.Inf(1)} {
		for _, r := range []float64{0, 1e-12, 0.5} {
			g := sure(diffusion.Logistic{R: r, K: k, Sigma2: 0.01}.Gamma(10, 2))
			agree(t, "mean", g.Mean(), 10*math.Exp(2*r), 1e-11)
			agree(t, "variance", g.Variance(), 2*math.Exp(4*r), 1e-11)
		}
	}
}

func TestGapsAndBadCounts(t *testing.T) {
	of := func(times []float64, counts ...float64) (float64, error) {
		return mild.LogLikelihood(series.Series{Times: times, Counts: counts})
	}
	agree(t, "with a gap", sure(of([]float64{0, 1, 2}, 10, math.NaN(), 20)), sure(of([]float64{0, 2}, 10, 20)), 0)
	refuses(t, "zero")(of([]float64{0, 1}, 10, 0))
	refuses(t, "negative")(of([]float64{0, 1}, 10, -1))
	refuses(t, "replicate")(of([]float64{0, 1, 1}, 10, 11, 12))
	refuses(t, "fewer than two")(of([]float64{0}, 10))
	refuses(t, "Sigma2 < 2R")(diffusion.Logistic{R: 1, K: 1, Sigma2: 2}.Stationary())
}
