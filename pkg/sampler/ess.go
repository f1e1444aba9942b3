package sampler

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// ess returns the effective sample size S/τ of S draws, with τ = 1 + 2 Σ ρ(lag). The autocorrelations ρ are
// summed in pairs for as long as a pair is positive, and no pair may exceed the one before (Geyer 1992).
func (h halfChains) ess() float64 {
	size := float64(len(h.values))
	within, total := h.variances()
	if !(total > 0) {
		return size
	}
	covariance := h.autocovariance()
	rho := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		return 1 - (within-covariance[lag])/total
	}
	tau, ceiling, lag := -1.0, math.Inf(1), 0
	for ; lag < h.length-5 && rho(lag)+rho(lag+1) > 0; lag += 2 {
		ceiling = min(ceiling, rho(lag)+rho(lag+1))
		tau += 2 * ceiling
	}
	// Half of the next term steadies the estimate for chains that alternate.
	if rho(lag) > 0 || rho(lag)+rho(lag+1) >= 0 {
		tau += rho(lag)
	}
	return size / max(tau, 1/math.Log10(size))
}

// essBelow returns the effective sample size for the probability of a value of q or less.
func (h halfChains) essBelow(q float64) float64 {
	return h.apply(func(x float64) float64 {
		if x <= q {
			return 1
		}
		return 0
	}).ess()
}

// autocovariance returns the mean over the halves at each lag, by way of their power spectrum.
func (h halfChains) autocovariance() []float64 {
	n := 1 << bits.Len(uint(2*h.length-1)) // padded, so that the ends do not wrap round
	fft := fourier.NewFFT(n)
	padded := make([]float64, n)
	spectrum, power := make([]complex128, n/2+1), make([]complex128, n/2+1)
	for half := range slices.Chunk(h.values, h.length) {
		copy(padded, half)
		floats.AddConst(-stat.Mean(half, nil), padded[:h.length])
		for i, c := range fft.Coefficients(spectrum, padded) {
			power[i] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	covariance := fft.Sequence(padded, power)[:h.length]
	floats.Scale(1/(float64(n)*float64(len(h.values))), covariance)
	return covariance
}
