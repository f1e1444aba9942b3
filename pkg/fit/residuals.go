package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// residuals returns the normal score of each count within its prediction from the earlier times.
func residuals(m model.StateSpace, s series.Series, result *filter.Result) (scores series.Series) {
	for i, count := range s.Counts {
		if math.IsNaN(count) {
			continue
		}
		t, _ := slices.BinarySearch(result.Times, s.Times[i])
		state := result.Predicted[t]
		p := state.Extinct * below(m.Observation, count, 0)
		for j := 1; j < len(state.Sizes); j++ {
			mass, from, width := state.Below[j]-state.Below[j-1], state.Sizes[j-1], state.Sizes[j]-state.Sizes[j-1]
			parts := 1.0
			if math.Abs(count-from) <= 2*width { // where a sharp count's chance changes fast
				parts = 16
			}
			for k := 0.5; k < parts && mass > 1e-10; k++ {
				p += mass / parts * below(m.Observation, count, from+width*k/parts)
			}
		}
		scores.Times = append(scores.Times, s.Times[i])
		scores.Counts = append(scores.Counts, distuv.UnitNormal.Quantile(min(max(p, 1e-9), 1-1e-9)))
	}
	return scores
}

// below returns the chance of a smaller count, given the size x, plus half the chance of an equal one.
func below(o model.Observation, count, x float64) float64 {
	mean, sd := o.Moments(x)
	z := (count - mean) / sd
	switch o := o.(type) {
	case model.LognormalCount:
		z = math.Log(count/x) / o.Sigma
	case model.GammaCount:
		if shape := x * x / (sd * sd); shape < 1e-10 {
			return 1
		} else if shape < 1e5 {
			return mathext.GammaIncReg(shape, count*x/(sd*sd))
		}
	case model.PoissonCount:
		if count < 1e5 {
			return mathext.GammaIncRegComp(count+1, x) - math.Exp(o.LogProb(count, x))/2
		}
	case model.NegativeBinomialCount:
		k := 1 / (o.Sigma * o.Sigma)
		return mathext.RegIncBeta(k, count+1, k/(k+x)) - math.Exp(o.LogProb(count, x))/2
	}
	return distuv.UnitNormal.CDF(z)
}

// residualWarnings looks for an outlier, for runs, and for a spread that follows the size. Each test would
// fire for about one series in 200 if the model were right.
func residualWarnings(r *Result) (warnings []string) {
	const against = "The residuals speak against the model: "
	var z, sizes []float64 // for the first count at each time, since replicates share a prediction
	worst := 0
	for i, score := range r.Residuals.Counts {
		if math.Abs(score) > math.Abs(r.Residuals.Counts[worst]) {
			worst = i
		}
		if i == 0 || r.Residuals.Times[i] > r.Residuals.Times[i-1] {
			t, _ := slices.BinarySearch(r.Times, r.Residuals.Times[i])
			z, sizes = append(z, score), append(sizes, r.States[max(t-1, 0)].Mean)
		}
	}
	if len(z) < 6 {
		return nil
	}
	if score := r.Residuals.Counts[worst]; 2*distuv.UnitNormal.Survival(math.Abs(score))*float64(len(r.Residuals.Counts)) < 0.005 {
		warnings = append(warnings, fmt.Sprintf(against+"the count at time %g is %.1f standard deviations from its prediction. "+
			"Check it for a slip of the pen.", r.Residuals.Times[worst], math.Abs(score)))
	}
	limit := 2.8 / math.Sqrt(float64(len(z)))
	if c := stat.Correlation(z[1:], z[:len(z)-1], nil); c > limit {
		warnings = append(warnings, fmt.Sprintf(against+"they come in runs (correlation %.2f from one to the next). "+
			"The conditions may have changed, or another growth law or model may suit.", c))
	} else if c < -limit {
		warnings = append(warnings, fmt.Sprintf(against+"they alternate (correlation %.2f from one to the next). "+
			"The counts may have more observation error than it allows, or a cycle.", c))
	}
	for i, score := range z {
		z[i] = math.Abs(score)
	}
	if c := stat.Correlation(z, sizes, nil); math.Abs(c) > limit {
		trend := "grows"
		if c < 0 {
			trend = "shrinks"
		}
		warnings = append(warnings, against+"their spread "+trend+" with the population. Try the state-space model with another kind of observation.")
	}
	return warnings
}
