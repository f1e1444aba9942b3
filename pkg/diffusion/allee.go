package diffusion

import (
	"fmt"
	"math"
)

// Allee is logistic growth that fails when the population is sparse, with a
// harvest in proportion to the size, in a random environment:
//
//	dN = (R N (1 - N/K) (N/S - 1) - Harvest N) dt + σ N dW
//
// With any noise every path tends to zero in the end, so there is no stationary
// density. See [QuasiStationary], [ChanceOfLow] and [MeanTime].
type Allee struct {
	R       float64 // the rate of decline when rare, and the scale of growth; positive
	K       float64 // the carrying capacity
	S       float64 // the threshold, below which the population declines; 0 < S < K
	Harvest float64 // λ, the rate at which each individual is removed; not negative
	Sigma2  float64 // σ², the variance of the growth rate in a unit of time
}

// Validate reports a parameter that is out of range. A harvest beyond
// [Allee.CriticalHarvest] is in range: it describes a population that collapses.
func (a Allee) Validate() error {
	for _, p := range []struct {
		name  string
		value float64
	}{{"R", a.R}, {"K", a.K}, {"S", a.S}} {
		if !(p.value > 0) || math.IsInf(p.value, 1) {
			return fmt.Errorf("diffusion: the Allee model's %s is %g: make it positive and finite", p.name, p.value)
		}
	}
	switch {
	case a.S >= a.K:
		return fmt.Errorf("diffusion: the Allee threshold S = %g is not below the carrying capacity K = %g: lower S or raise K", a.S, a.K)
	case !(a.Harvest >= 0) || math.IsInf(a.Harvest, 1):
		return fmt.Errorf("diffusion: the Allee model's Harvest is %g: make it finite, and zero or more", a.Harvest)
	case !(a.Sigma2 >= 0) || math.IsInf(a.Sigma2, 1):
		return fmt.Errorf("diffusion: the Allee model's Sigma2 is %g: make it finite, and zero or more", a.Sigma2)
	}
	return nil
}

// Drift returns R n (1 - n/K) (n/S - 1) - Harvest n.
func (a Allee) Drift(n float64) float64 {
	return n * (a.R*(1-n/a.K)*(n/a.S-1) - a.Harvest)
}

// Variance returns σ² n².
func (a Allee) Variance(n float64) float64 { return a.Sigma2 * n * n }

// Slope returns the derivative of the drift at size n. An equilibrium is stable
// if its slope is negative.
func (a Allee) Slope(n float64) float64 {
	return a.R*(n*(2*(a.K+a.S)-3*n)/(a.K*a.S)-1) - a.Harvest
}

// CriticalHarvest returns R (K-S)² / (4 K S), the harvest at which the two
// positive equilibria meet in a fold.
func (a Allee) CriticalHarvest() float64 {
	return a.R * (a.K - a.S) * (a.K - a.S) / (4 * a.K * a.S)
}

// Equilibria returns the positive sizes at which the drift is zero:
//
//	(K+S)/2 ± sqrt((K-S)²/4 - Harvest K S/R)
//
// The lower is unstable and the upper stable. They are equal at the critical
// harvest, and past it there are none, which is an error.
func (a Allee) Equilibria() (lower, upper float64, err error) {
	if err := a.Validate(); err != nil {
		return math.NaN(), math.NaN(), err
	}
	fold := a.CriticalHarvest()
	if a.Harvest > fold {
		return math.NaN(), math.NaN(), fmt.Errorf("diffusion: a harvest of %g is past the fold at %g, so there is no positive equilibrium and every population collapses: harvest less than %[2]g", a.Harvest, fold)
	}
	upper = (a.K+a.S)/2 + (a.K-a.S)/2*math.Sqrt(1-a.Harvest/fold)
	if a.Harvest == fold {
		return upper, upper, nil
	}
	// The product of the roots gives the smaller without cancellation.
	return min(upper, a.K*a.S*(1+a.Harvest/a.R)/upper), upper, nil
}
