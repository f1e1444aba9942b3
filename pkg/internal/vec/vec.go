// Package vec holds the inner loops of the filters, over slices of equal length.
package vec

import (
	"math"
	"math/rand/v2"

	"github.com/verhulst-go/verhulst/pkg/rng"
)

// Exp sets dst[i] to exp(src[i]). The slices may be the same.
func Exp(dst, src []float64) {
	for i, x := range src {
		dst[i] = math.Exp(x)
	}
}

// Log sets dst[i] to ln(src[i]). The slices may be the same.
func Log(dst, src []float64) {
	for i, x := range src {
		dst[i] = math.Log(x)
	}
}

// Max returns the largest value, -Inf if there is none, and NaN if any is NaN.
func Max(src []float64) float64 {
	top := math.Inf(-1)
	for _, x := range src {
		top = max(top, x)
	}
	return top
}

// Weights sets dst[i] to exp(src[i] - shift), and returns their sum and their sum of squares.
// The slices may be the same.
func Weights(dst, src []float64, shift float64) (sum, squares float64) {
	for i, x := range src {
		dst[i] = math.Exp(x - shift)
		sum, squares = sum+dst[i], squares+dst[i]*dst[i]
	}
	return sum, squares
}

// A Bell is the curve exp(-((x - Centre) Sharpness)² / 2), with a height for each of two sums.
// All four are finite.
type Bell struct{ Centre, Sharpness, A, B float64 }

// Bells sets a[j] to the sum over the bells of A times the curve at at[j], and b[j] likewise with B.
// It may take a curve to be zero where it is below 1e-300.
func Bells(a, b, at []float64, bells []Bell) {
	for j, x := range at {
		a[j], b[j] = 0, 0
		for _, bell := range bells {
			z := (x - bell.Centre) * bell.Sharpness
			e := math.Exp(-z * z / 2)
			a[j], b[j] = a[j]+bell.A*e, b[j]+bell.B*e
		}
	}
}

// A Source makes random numbers in bulk. It must be seeded first.
type Source struct{ rnd *rand.Rand }

// Seed starts the source afresh.
func (s *Source) Seed(seed uint64) { s.rnd = rng.New(seed) }

// Normals fills dst with standard normal draws.
func (s *Source) Normals(dst []float64) {
	for i := range dst {
		dst[i] = s.rnd.NormFloat64()
	}
}

// Uniforms fills dst with draws from [0, 1).
func (s *Source) Uniforms(dst []float64) {
	for i := range dst {
		dst[i] = s.rnd.Float64()
	}
}
