package sampler

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// Evidence estimates the log marginal likelihood, ln ∫ prior × likelihood, by which Bayesian model averaging weighs
// a model. The priors must be normalised. The method is adaptive multiple importance sampling (Cornuet and others
// 2012).
//
// It also returns n draws from the posterior, resampled from the weighted points. They cost a fraction of what chains
// do, but they may repeat, and come with no diagnostics. It needs LogLikelihood.
func (t Target) Evidence(ctx context.Context, n int, seed uint64) (logEvidence float64, draws [][]float64, err error) {
	if t.LogLikelihood == nil {
		return 0, nil, errors.New("sampler: Evidence needs a LogLikelihood: give one")
	} else if n < 0 {
		return 0, nil, fmt.Errorf("sampler: cannot make %d draws: ask for zero or more", n)
	}
	j, err := newJob(ctx, t.Parameters, Settings{}, Settings{}, seed)
	if err != nil {
		return 0, nil, err
	}
	a, err := j.approximate(j.space.posterior(t.LogLikelihood))
	if err != nil {
		return 0, nil, err
	}
	const mostRounds = 20
	weights, effective := importance(a.logWeights, 1)
	for ; effective < float64(n) && len(a.used) < mostRounds; weights, effective = importance(a.logWeights, 1) {
		if err := a.explore(); err != nil {
			return 0, nil, err
		}
	}
	if effective == 0 {
		return 0, nil, errors.New("sampler: the likelihood is zero all around its peak: check its formula")
	}
	cumulative, offset, i := floats.CumSum(weights, weights), a.rnd.Float64(), 0
	for k := range n { // systematic resampling
		for i < len(cumulative)-1 && cumulative[i] <= (float64(k)+offset)/float64(n)*cumulative[len(cumulative)-1] {
			i++
		}
		p, _ := j.space.values(a.points[i])
		draws = append(draws, p)
	}
	return a.logEvidence, draws, nil
}
