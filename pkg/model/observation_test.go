package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/rng"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

func TestGammaDensity(t *testing.T) {
	type inputs struct {
		SD    float64 `json:"sigma_o"`
		Cases []struct{ X, Y float64 }
	}
	reference.Check(t, "ss.gamma_logpdf", func(in inputs) any {
		var all []float64
		for _, c := range in.Cases {
			all = append(all, model.GammaCount{SD: in.SD}.LogProb(c.Y, c.X))
		}
		return all
	})
}

func TestDensitiesAgreeWithGonum(t *testing.T) {
	for i, pair := range [][2]float64{
		{model.GammaCount{SD: 2}.LogProb(301, 300), distuv.Gamma{Alpha: 22500, Beta: 75}.LogProb(301)},
		{model.NormalCount{SD: 2}.LogProb(-1, 3), distuv.Normal{Mu: 3, Sigma: 2}.LogProb(-1)},
		{model.LognormalCount{Sigma: 0.3}.LogProb(5, 4), distuv.LogNormal{Mu: math.Log(4), Sigma: 0.3}.LogProb(5)},
		{model.PoissonCount{}.LogProb(7, 4.5), distuv.Poisson{Lambda: 4.5}.LogProb(7)},
		{model.PoissonCount{}.LogProb(20000, 20100), distuv.Poisson{Lambda: 20100}.LogProb(20000)},
		{model.NegativeBinomialCount{Sigma: 1e-7}.LogProb(7, 4.5), distuv.Poisson{Lambda: 4.5}.LogProb(7)},
		{model.NegativeBinomialCount{Sigma: 1}.LogProb(3, 4), math.Log(0.2 * 0.8 * 0.8 * 0.8)}, // geometric
		{model.BinomialCount{Share: 0.3}.LogProb(4, 11), distuv.Binomial{N: 11, P: 0.3}.LogProb(4)},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-9) {
			t.Errorf("case %d: got %.12g, want %.12g", i, pair[0], pair[1])
		}
	}
}

var wholeCounts = []model.Observation{
	model.PoissonCount{}, model.NegativeBinomialCount{Sigma: 0.4}, model.BinomialCount{Share: 0.3}, model.BinomialCount{Share: 1},
}

func TestWholeCountsSumToOneWithTheirMoments(t *testing.T) {
	for _, o := range wholeCounts {
		for _, x := range []float64{0, 0.4, 7, 60.3} {
			var total, first, second float64
			for count := 0.0; count < 1000; count++ {
				p := math.Exp(o.LogProb(count, x))
				total, first, second = total+p, first+p*count, second+p*count*count
			}
			mean, sd := o.Moments(x)
			if !(math.Abs(total-1)+math.Abs(first-mean)+math.Abs(second-mean*mean-sd*sd) < 1e-8) {
				t.Errorf("%#v at %g: the total is %g, the mean %g and the mean square %g", o, x, total, first, second)
			}
		}
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const n = 40000
	rnd, draws := rng.New(1), make([]float64, n)
	for _, o := range append(wholeCounts, model.GammaCount{SD: 20}, model.NormalCount{SD: 20}, model.LognormalCount{Sigma: 0.3}) {
		for _, x := range []float64{5.5, 20, 400.25} { // the gamma's shape is below, at and above 1
			for i := range draws {
				draws[i] = o.Rand(x, rnd)
			}
			got := summary.Of(draws)
			mean, sd := o.Moments(x)
			if math.Abs(got.Mean-mean) > 4.5*sd/math.Sqrt(n) || math.Abs(got.SD-sd) > 4.5*sd*math.Sqrt(got.Kurtosis/(4*n)) {
				t.Errorf("%#v at %g: got %g ± %g, want %g ± %g", o, x, got.Mean, got.SD, mean, sd)
			}
		}
	}
}

func TestGammaDrawsTooSmallToHoldKeepTheirProbability(t *testing.T) {
	const n = 40000
	o, rnd, tiny := model.GammaCount{SD: 20}, rng.New(1), 0.0
	for range n {
		if o.Rand(1, rnd) == 1e-300 {
			tiny++
		}
	}
	if p := math.Exp(o.LogProb(1e-300, 1)); math.Abs(tiny/n-p) > 4*math.Sqrt(p*(1-p)/n) {
		t.Errorf("%g of the draws are at the floor, whose probability is %g", tiny/n, p)
	}
}

func TestAnExtinctPopulationNeverGivesNaN(t *testing.T) {
	for _, o := range append(wholeCounts, model.GammaCount{SD: 1}, model.NormalCount{SD: 1}, model.LognormalCount{Sigma: 1}) {
		if math.IsNaN(o.LogProb(0, 0) + o.LogProb(3, 0) + o.LogProb(-1.5, 0) + o.Rand(0, rng.New(1))) {
			t.Errorf("%#v gives NaN", o)
		}
	}
}

func TestDrawsAtHugeSizes(t *testing.T) {
	const draws = 20_000
	for _, o := range []model.Observation{
		model.PoissonCount{}, model.BinomialCount{Share: 0.3}, model.BinomialCount{Share: 1e-19},
		model.NegativeBinomialCount{Sigma: 1e-200}, model.GammaCount{SD: 1e10},
	} {
		rnd, squares := rng.New(1), 0.0
		mean, sd := o.Moments(1e20)
		for range draws {
			z := (o.Rand(1e20, rnd) - mean) / sd
			squares += z * z
		}
		if !(math.Abs(squares/draws-1) < 5*math.Sqrt(2.0/draws)) {
			t.Errorf("%#v: the draws have %g times their variance", o, squares/draws)
		}
		mean, _ = o.Moments(1e200)
		if count := o.Rand(1e200, rnd); !(math.Abs(count/mean-1) < 1e-9) {
			t.Errorf("%#v: drew %g, where the mean is %g", o, count, mean)
		}
	}
}
