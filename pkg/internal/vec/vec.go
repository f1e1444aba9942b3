// Package vec holds the inner loops of the filters, over slices of equal length.
//
// Each runs with AVX-512, with AVX2 and FMA, or in plain Go, whichever is the best that the processor has.
// All three give the same bits, but for those inside a NaN. The formulas are in the directory gen.
// Nothing here allocates.
package vec

//go:generate go run ./gen

import "math"

// Sums and random numbers are kept in this many lanes on every path. Element i belongs to lane i % lanes.
const lanes = 8

// Max returns the largest value, -Inf if there is none, and NaN if any is NaN.
func Max(src []float64) float64 {
	state := lowest
	if largest(src, &state) {
		return math.NaN()
	}
	s := &state[0]
	return max(max(max(s[0], s[1]), max(s[2], s[3])), max(max(s[4], s[5]), max(s[6], s[7])))
}

var lowest = func() (state [1][lanes]float64) {
	for i := range lanes {
		state[0][i] = math.Inf(-1)
	}
	return state
}()

// Weights sets dst[i] to exp(src[i] - shift), and returns their sum and their sum of squares.
// The slices may be the same.
func Weights(dst, src []float64, shift float64) (sum, squares float64) {
	var state [2][lanes]float64
	weights(dst, src, shift, &state)
	return total(&state[0]), total(&state[1])
}

func total(s *[lanes]float64) float64 {
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// A Bell is the curve exp(-((x - Centre) Sharpness)² / 2), with a height for each of two sums.
// All four are finite.
type Bell struct{ Centre, Sharpness, A, B float64 } // the assembly relies on this layout

// Bells sets a[j] to the sum over the bells of A times the curve at at[j], and b[j] likewise with B.
// It may take a curve to be zero where it is below 1e-300. The slices must not overlap.
func Bells(a, b, at []float64, bells []Bell) {
	need(min(len(a), len(b)), len(at))
	clear(a[:len(at)])
	clear(b[:len(at)])
	addBells(a, b, at, bells)
}

// Ordinary reports whether x lies between 1e-50 and 1e50. The kernels for the probabilities of counts
// work where sizes, counts and standard deviations all do.
func Ordinary(x float64) bool { return x >= 1e-50 && x <= 1e50 }
