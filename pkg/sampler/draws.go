package sampler

import (
	"fmt"
	"slices"
	"time"
)

// Draws is a sample from a posterior distribution, without the warm-up. It can be stored with encoding/gob.
type Draws struct {
	Method  string   // the sampler, in words
	Names   []string // of the parameters
	Chains  []Chain
	Elapsed time.Duration // on the clock, warm-up included

	// LogEvidence estimates the log marginal likelihood, as [Target.Evidence] does. Only Independence, GridMCMC and
	// ParticleMH set it.
	LogEvidence float64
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

// Len returns the number of draws in all the chains together.
func (d Draws) Len() int {
	n := 0
	for _, c := range d.Chains {
		n += len(c.Values)
	}
	return n
}

// Column returns every draw of one parameter, chain after chain. It panics if there is none of that name.
func (d Draws) Column(name string) []float64 { return slices.Concat(d.ByChain(name)...) }

// ByChain returns the draws of one parameter, with a slice for each chain. It panics if there is none of that name.
func (d Draws) ByChain(name string) [][]float64 {
	j := d.columnOf(name)
	chains := make([][]float64, len(d.Chains))
	for k, c := range d.Chains {
		chains[k] = make([]float64, len(c.Values))
		for i, p := range c.Values {
			chains[k][i] = p[j]
		}
	}
	return chains
}

// Thin returns copies of n draws spread evenly over all the chains, or of every draw if there are fewer.
// Each holds the parameters in the order of Names. It panics if n is negative.
func (d Draws) Thin(n int) [][]float64 {
	if n < 0 {
		panic(fmt.Sprintf("sampler: cannot thin to %d draws: ask for zero or more", n))
	}
	var all [][]float64
	for _, c := range d.Chains {
		all = append(all, c.Values...)
	}
	kept := make([][]float64, min(n, len(all)))
	for i := range kept {
		kept[i] = slices.Clone(all[(2*i+1)*len(all)/(2*len(kept))])
	}
	return kept
}

// Select returns the draws of the named parameters alone, in that order. It panics if one is unknown.
// The result shares the sampler's records, such as LogPosterior, with d.
func (d Draws) Select(names ...string) *Draws {
	columns := make([]int, len(names))
	for j, name := range names {
		columns[j] = d.columnOf(name)
	}
	return d.withValues(slices.Clone(names), func(c Chain, i int) []float64 {
		p := make([]float64, len(columns))
		for j, from := range columns {
			p[j] = c.Values[i][from]
		}
		return p
	})
}

// WithLogPosterior returns the draws with one more variable after the parameters, named "log posterior",
// to be summarised and plotted like them. The result shares the sampler's records with d.
func (d Draws) WithLogPosterior() *Draws {
	return d.withValues(append(slices.Clone(d.Names), "log posterior"), func(c Chain, i int) []float64 {
		if i >= len(c.LogPosterior) {
			panic("sampler: a draw has no log posterior: fill in each chain's LogPosterior")
		}
		return slices.Concat(c.Values[i], c.LogPosterior[i:i+1])
	})
}

func (d Draws) withValues(names []string, draw func(c Chain, i int) []float64) *Draws {
	d.Names, d.Chains = names, slices.Clone(d.Chains)
	for k, c := range d.Chains {
		d.Chains[k].Values = make([][]float64, len(c.Values))
		for i := range c.Values {
			d.Chains[k].Values[i] = draw(c, i)
		}
	}
	return &d
}

func (d Draws) columnOf(name string) int {
	j := slices.Index(d.Names, name)
	if j < 0 {
		panic(fmt.Sprintf("sampler: no parameter is named %q: choose from %q", name, d.Names))
	}
	return j
}
