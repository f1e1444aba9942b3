package sampler

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Prior is a continuous distribution of one parameter, such as those of gonum's package distuv.
// The parameter may lie anywhere between Quantile(0) and Quantile(1).
type Prior interface {
	LogProb(x float64) float64
	Quantile(p float64) float64
}

// A Parameter is an unknown number, with what was believed of it before the counts.
type Parameter struct {
	Name  string
	Prior Prior
}

// LogNormal returns the distribution of a positive number whose logarithm is normal with standard
// deviation logSD. With a logSD of 1, it lies within a factor of 7 of the median 95 times in 100.
func LogNormal(median, logSD float64) distuv.LogNormal {
	return distuv.LogNormal{Mu: math.Log(median), Sigma: logSD}
}

// Truncated restricts a prior to the values between lo and hi, either of which may be infinite.
// A sampler refuses the result if the prior gives that range no probability.
func Truncated(prior interface {
	Prior
	CDF(x float64) float64
}, lo, hi float64) Prior {
	below := prior.CDF(max(lo, prior.Quantile(0)))
	if lo <= prior.Quantile(0) {
		lo, below = prior.Quantile(0), 0
	}
	if hi >= prior.Quantile(1) {
		return truncated{prior, lo, prior.Quantile(1), below, 1 - below}
	}
	return truncated{prior, lo, hi, below, prior.CDF(hi) - below}
}

type truncated struct {
	prior               Prior
	lo, hi, below, mass float64
}

func (t truncated) LogProb(x float64) float64 {
	if x < t.lo || x > t.hi {
		return math.Inf(-1)
	}
	return t.prior.LogProb(x) - math.Log(t.mass)
}

func (t truncated) Quantile(p float64) float64 {
	switch {
	case !(t.mass > 0):
		return math.NaN()
	case p == 0:
		return t.lo
	case p == 1:
		return t.hi
	}
	return min(max(t.prior.Quantile(min(t.below+p*t.mass, 1)), t.lo), t.hi)
}
