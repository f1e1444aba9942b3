package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/sampler"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// A Rank is one growth law's place in a comparison.
type Rank struct {
	Growth Growth
	Score  float64 // the sum of the fit's Scores: higher is better
	Behind float64 // the best law's score less this one's
	SE     float64 // the standard error of Behind; a gap under two of these, or under 2, settles nothing
	Result *Result // nil if the fit failed, and then the numbers are NaN
	Err    string  // why it failed
}

// Compare fits the state-space model under every growth law, and ranks the laws by how well they predict each
// count from the earlier ones. All share the kind of observation that the law in o gets. A prior in o applies
// to every law that has its parameter. In continuous time it leaves out the two laws that repeat the logistic.
func Compare(ctx context.Context, s series.Series, o Options, seed uint64) ([]Rank, error) {
	if o.Model != StateSpace {
		return nil, errors.New("fit: only the state-space model has several growth laws to compare: use that")
	}
	if err := o.validate(append(parameterNames(ThetaLogistic, o.Observation), "S")); err != nil {
		return nil, err
	}
	c, err := measure(s, o)
	if err != nil {
		return nil, err
	}
	laws := []Growth{Logistic, Exponential, Gompertz, ThetaLogistic, Allee}
	if c.inSteps() {
		laws = append(laws, Ricker, BevertonHolt)
	}
	o.Observation = chooseDesign(c, o, !c.inSteps()).observation
	progress := counter(&o, len(laws))
	var ranks, failed []Rank
	for _, law := range laws {
		each := o
		each.Growth, each.Priors = law, slices.DeleteFunc(slices.Clone(o.Priors), func(p sampler.Parameter) bool {
			return !slices.Contains(parameterNames(law, o.Observation), p.Name)
		})
		var result *Result
		if result, err = Counts(ctx, s, each, seed); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			failed = append(failed, Rank{Growth: law, Score: math.NaN(), Behind: math.NaN(), SE: math.NaN(), Err: err.Error()})
		} else {
			ranks = append(ranks, Rank{Growth: law, Score: floats.Sum(result.Scores), Result: result})
		}
		progress()
	}
	if len(ranks) == 0 {
		return nil, err
	}
	slices.SortStableFunc(ranks, func(a, b Rank) int { return cmp.Compare(b.Score, a.Score) })
	for i := range ranks {
		gaps := floats.SubTo(make([]float64, len(ranks[0].Result.Scores)), ranks[0].Result.Scores, ranks[i].Result.Scores)
		ranks[i].Behind, ranks[i].SE = floats.Sum(gaps), stat.StdDev(gaps, nil)*math.Sqrt(float64(len(gaps)))
	}
	return append(ranks, failed...), nil
}
