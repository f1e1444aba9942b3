package sampler

import "time"

// Draws is a sample from a posterior distribution, without the warm-up.
type Draws struct {
	Method  string   // the sampler, in words
	Names   []string // of the parameters
	Chains  []Chain
	Elapsed time.Duration // on the clock, warm-up included
}

// A Chain is one run of a sampler. Its slices have one entry for each draw.
type Chain struct {
	Values       [][]float64 // Values[i][j] is parameter j in draw i
	LogPosterior []float64   // the log prior plus the log-likelihood, of the parameters as given
	Acceptance   float64     // the mean probability of accepting a proposal

	// Hidden[i][t] is the true size at the series' t-th distinct time, from samplers that draw it.
	Hidden [][]float64

	// From NUTS alone.
	StepSize  float64
	Divergent []bool    // the trajectory was abandoned as inaccurate
	Saturated []bool    // the trajectory was cut short at the greatest tree depth
	Energy    []float64 // the Hamiltonian
}
