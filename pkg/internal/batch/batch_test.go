package batch

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/internal/vec"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/rng"
)

// These hide a built-in part's type, so that its own methods are called.
type (
	plainDynamics    struct{ model.Dynamics }
	plainGrowth      struct{ model.Growth }
	plainObservation struct{ model.Observation }
)

func dynamics() (all []model.Dynamics) {
	for _, g := range []model.Growth{
		model.Exponential{R: 0.1}, model.Logistic{R: 0.1, K: 400}, model.Ricker{R: 0.7, K: 400}, model.BevertonHolt{R: 0.7, K: 400},
		model.Gompertz{R: 0.3, K: 400}, model.ThetaLogistic{R: 0.3, K: 400, Theta: 1.7}, model.Allee{R: 0.1, K: 400, S: 30, Harvest: 0.02},
		plainGrowth{model.Logistic{R: 0.1, K: 400}},
		model.GrowthFunc(func(x float64) float64 {
			if x == 0 {
				panic("a law was asked about an extinct population")
			}
			return math.Sqrt(1e4 - x) // NaN for a large size
		}),
	} {
		all = append(all, model.NormalNoise{Growth: g, Sigma: 0.5}, model.LognormalNoise{Growth: g, Sigma: 0.5})
	}
	return all
}

var observations = []model.Observation{
	model.GammaCount{SD: 20}, model.GammaCount{SD: 1e-4}, model.GammaCount{SD: 1e6}, model.GammaCount{SD: 1e-80},
	model.NormalCount{SD: 20}, model.LognormalCount{Sigma: 0.2}, model.PoissonCount{},
	model.NegativeBinomialCount{Sigma: 0.2}, model.NegativeBinomialCount{Sigma: 1e-7}, model.NegativeBinomialCount{Sigma: 5},
	model.BinomialCount{Share: 0.3}, model.BinomialCount{Share: 1e-4}, model.BinomialCount{Share: 1},
}

// sizes returns 601 sizes from 1e-3 to 1e7, with the given ones among them.
func sizes(special ...float64) []float64 {
	x, rnd := make([]float64, 601), rng.New(1)
	for i := range x {
		x[i] = math.Pow(10, 10*rnd.Float64()-3)
	}
	for i, size := range special {
		x[7*i] = size
	}
	return x
}

// agree allows an error of 1e-12 of the result, or of the terms that cancel in it.
func agree(got, want, terms float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == want || math.IsNaN(got) && math.IsNaN(want)
	}
	return math.Abs(got-want) <= 1e-12*(math.Abs(want)+terms)
}

func TestDynamicsAgreeWithModel(t *testing.T) {
	for _, d := range dynamics() {
		for _, x := range [][]float64{nil, {0, 0, 0}, {0, 20, 400}, sizes(0, 1e-300, 400, 1e200, math.Inf(1), math.NaN())} {
			z := make([]float64, len(x))
			var source vec.Source
			source.Seed(1)
			source.Normals(z)
			mean, sd, wantMean, wantSD := slices.Clone(z), slices.Clone(z), slices.Clone(z), slices.Clone(z)
			if got, want := Transitions(mean, sd, d, x, 1), Transitions(wantMean, wantSD, plainDynamics{d}, x, 1); got != want {
				t.Errorf("%#v: scale %v, want %v", d, got, want)
			}
			moved, wantMoved := slices.Clone(x), slices.Clone(x)
			if got, want := Move(moved, d, 1, slices.Clone(z)), Move(wantMoved, plainDynamics{d}, 1, z); got != want {
				t.Errorf("%#v: finite is %v, want %v", d, got, want)
			}
			for i, size := range x {
				// Ricker growth can end among the subnormal numbers, which have few digits.
				subnormal := wantMean[i] < -708 && wantMean[i] > -746 && sd[i] == 0.5
				if !subnormal && !agree(mean[i], wantMean[i], 1) || !agree(sd[i], wantSD[i], 0) || !agree(moved[i], wantMoved[i], size) {
					t.Fatalf("%#v from %v: got %v ± %v and %v, want %v ± %v and %v", d, size, mean[i], sd[i], moved[i], wantMean[i], wantSD[i], wantMoved[i])
				}
			}
		}
	}
}

// terms returns the size of what cancels, or is magnified, in package model's log probability.
func terms(o model.Observation, count, x float64) float64 {
	switch o := o.(type) {
	case model.GammaCount:
		shape := x * x / (o.SD * o.SD)
		if shape > 1e4 {
			return 1 + shape*(math.Abs(count/x-1)+1e-3*math.Abs(x/count-1)) // log1p(d) loses digits near d = -1
		}
		return 1 + shape
	case model.PoissonCount:
		if count > 1e4 {
			return count * (1 + 1e-3*count/x)
		}
	case model.NegativeBinomialCount:
		return 1 + count + min(1/(o.Sigma*o.Sigma), 1e5)
	case model.BinomialCount:
		return 1 + count + min(x, 1e5)
	}
	return 1 + math.Abs(count)
}

func TestObservationsAgreeWithModel(t *testing.T) {
	x := sizes(0, 5e-324, 1e-200, 1e-60, 1e60, 1e200, math.Inf(1), math.NaN(), 1, 2, 2.5, 3, 199, 199.5, 200, 200.0001, 63.2, 63.3)
	for _, o := range observations {
		for _, count := range []float64{math.NaN(), -3, 0, 1e-305, 1e-300, 1e-100, 0.4, 1, 3, 200, 200.5, 20000, 3e6, 1e80, math.Inf(1)} {
			added, set := slices.Repeat([]float64{1}, len(x)), slices.Repeat([]float64{1}, len(x))
			AddLogProb(added, o, []float64{count, math.NaN(), count}, x)
			LogProbs(set, o, slices.Repeat([]float64{count}, len(x)), x)
			for i, size := range x {
				want, slack := 0.0, 0.0
				if !math.IsNaN(count) {
					want = o.LogProb(count, size)
				}
				if vec.Ordinary(size) && math.Abs(count) < 1e50 {
					slack = terms(o, count, size)
				}
				if math.IsNaN(slack) {
					slack = 0
				}
				if !agree(added[i], 1+want+want, 2*slack) || !agree(set[i], want, slack) {
					t.Errorf("%#v: count %v of %v gives %v and %v, want %v", o, count, size, (added[i]-1)/2, set[i], want)
					break
				}
			}
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	x, a, b, all := sizes(0), sizes(), sizes(), dynamics()
	if n := testing.AllocsPerRun(2, func() {
		for _, d := range all {
			Transitions(a, b, d, x, 1)
			copy(a, x)
			Move(a, d, 1, b)
		}
		for _, o := range observations {
			AddLogProb(a, o, []float64{3}, x)
			LogProbs(a, o, x, x)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// BenchmarkStep times a particle filter's step but for its resampling.
func BenchmarkStep(b *testing.B) {
	var d model.Dynamics = model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05}
	var o model.Observation = model.GammaCount{SD: 20}
	for _, n := range []int{100, 1000} {
		for _, size := range []float64{20, 300} { // a small size has a small shape, which costs more
			for name, o := range map[string]model.Observation{"vector": o, "scalar": plainObservation{o}} {
				b.Run(fmt.Sprintf("n=%d/size=%g/%s", n, size, name), func(b *testing.B) {
					var source vec.Source
					source.Seed(1)
					start, x, z, w := slices.Repeat([]float64{size}, n), make([]float64, n), make([]float64, n), make([]float64, n)
					counts := []float64{size}
					for b.Loop() {
						copy(x, start)
						clear(w)
						source.Normals(z)
						Move(x, d, 1, z)
						AddLogProb(w, o, counts, x)
						vec.Weights(w, w, vec.Max(w))
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/particle")
				})
			}
		}
	}
}

// BenchmarkGridStep times the kernels that a grid filter calls for one count.
func BenchmarkGridStep(b *testing.B) {
	var d model.Dynamics = model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05}
	var o model.Observation = model.GammaCount{SD: 20}
	var x, mean, sd, first, second [24]float64
	var bells [20]vec.Bell
	for i := range x {
		x[i] = 200 + 8*float64(i)
	}
	counts := []float64{300}
	for b.Loop() {
		Transitions(mean[:], sd[:], d, x[:], 1)
		for i := range bells {
			bells[i] = vec.Bell{Centre: mean[i], Sharpness: 1 / sd[i], A: 1, B: 1}
		}
		vec.Bells(first[:], second[:], x[:], bells[:])
		vec.Log(first[:], first[:])
		AddLogProb(first[:], o, counts, x[:])
		vec.Weights(first[:], first[:], vec.Max(first[:]))
	}
}
