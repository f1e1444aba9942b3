package fit_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/datasets"
	"github.com/verhulst-go/verhulst/pkg/fit"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

var rateAndCapacity = []fit.Unknown{{Name: "r", Meaning: "growth rate", Kind: fit.Rate}, {Name: "K", Meaning: "carrying capacity", Kind: fit.Size}}

func ExampleLaw() {
	hassell := &fit.Law{
		Name: "Hassell",
		Unknowns: []fit.Unknown{
			{Name: "r", Meaning: "growth rate", Kind: fit.Rate},
			{Name: "K", Meaning: "carrying capacity", Kind: fit.Size},
			{Name: "b", Meaning: "strength of competition", Kind: fit.Shape},
		},
		Next: func(x float64, p []float64) float64 {
			r, K, b := p[0], p[1], p[2]
			return x * math.Pow(math.Exp(r/b)/(1+math.Expm1(r/b)*x/K), b)
		},
	}
	result, err := fit.Counts(context.Background(), datasets.Yeast().Series, fit.Options{Law: hassell}, 1)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: K is about %.0f\n", result.Law, math.Round(result.Parameter("K").Estimate/50)*50)
	// Output: Hassell: K is about 650
}

// A copy of a built-in law must get what that gets, on either clock and by either method.
func TestOwnLawsMatchTheirBuiltInTwins(t *testing.T) {
	t.Parallel()
	law := &fit.Law{
		Name: "mine", Unknowns: rateAndCapacity,
		Next:  func(x float64, p []float64) float64 { return x * math.Exp(p[0]*(1-x/p[1])) },
		Drift: func(x float64, p []float64) float64 { return p[0] * x * (1 - x/p[1]) },
	}
	seen := &fit.ObservationLaw{
		Name: "my counts", Unknowns: []fit.Unknown{{Name: "sigma_o", Prior: sampler.LogNormal(0.05, 1)}},
		New:   func(p []float64) model.Observation { return model.LognormalCount{Sigma: p[0]} },
		Below: func(count, x float64, p []float64) float64 { return distuv.UnitNormal.CDF(math.Log(count/x) / p[0]) },
	}
	s := counted(sample(t, "growth").Counts[:20]...)
	for _, o := range []fit.Options{{Clock: fit.Steps, Method: fit.MaximumLikelihood}, {Clock: fit.Steps}, {Clock: fit.ContinuousTime}} {
		o.Sampling, o.Noise = brief, fit.LognormalNoise
		mine, theirs := o, o
		mine.Law, mine.ObservationLaw, theirs.Growth, theirs.Observation = law, seen, fit.Ricker, fit.Lognormal
		if o.Method == fit.Bayes {
			theirs.Priors = priors("sigma_o=lognormal(0.05,1)")
		}
		got, want := get(fit.Counts(t.Context(), s, mine, 1)), get(fit.Counts(t.Context(), s, theirs, 1))
		if got.Growth != fit.OwnGrowth || got.Observation != fit.OwnObservation || got.Law != "mine" || got.Parameters[0].Prior != want.Parameters[0].Prior {
			t.Errorf("%+v: got %s, with %+v", o, got.Description, got.Parameters)
		}
		for name, pair := range map[string][2]float64{
			"r": {got.Parameter("r").Estimate, want.Parameter("r").Estimate}, "K": {got.Parameter("K").Estimate, want.Parameter("K").Estimate},
			"the doubling time": {got.DoublingTime.Estimate, want.DoublingTime.Estimate},
			"the forecast":      {got.Forecast.Counts[4].Quantile(0.975), want.Forecast.Counts[4].Quantile(0.975)},
			"the risk":          {1 - got.Forecast.Risk[4], 1 - want.Forecast.Risk[4]},
			"a residual":        {got.Residuals.Counts[10], want.Residuals.Counts[10]},
		} {
			if !(math.Abs(pair[0]/pair[1]-1) < 0.05) {
				t.Errorf("%v, %v: %s is %g, want %g", o.Clock, o.Method, name, pair[0], pair[1])
			}
		}
	}
}

func TestOwnLawWithManyParametersIsCompared(t *testing.T) {
	t.Parallel()
	law := &fit.Law{
		Name: "five", Unknowns: slices.Concat(rateAndCapacity, []fit.Unknown{
			{Name: "theta", Kind: fit.Shape}, {Name: "loss", Prior: distuv.Uniform{Max: 0.05}}, {Name: "shift", Prior: distuv.Normal{Sigma: 0.01}},
		}),
		Next: func(x float64, p []float64) float64 { return x * math.Exp(p[0]*(1-math.Pow(x/p[1], p[2]))-p[3]+p[4]) },
	}
	o := fit.Options{Law: law, Sampling: sampler.Settings{Chains: 2, Draws: 100}, Priors: priors("LOSS=uniform(0,0.01)")}
	ranks := get(fit.Compare(t.Context(), counted(datasets.Yeast().Counts[:14]...), o, 1))
	mine := ranks[slices.IndexFunc(ranks, func(r fit.Rank) bool { return r.Law == "five" })]
	if len(ranks) != 8 || mine.Behind > 4 || len(mine.Result.Parameters) != 8 || mine.Result.Parameter("loss").Prior != "uniform(0,0.01)" ||
		mine.Result.Parameter("shift").Lower >= 0 {
		t.Errorf("got %+v among %d", mine, len(ranks))
	}
}

func TestBadLawsAreExplained(t *testing.T) {
	next := func(x float64, p []float64) float64 { return x * math.Exp(p[0]*(1-x/p[1])) }
	with := func(more ...fit.Unknown) fit.Options {
		return fit.Options{Law: &fit.Law{Name: "mine", Unknowns: slices.Concat(rateAndCapacity, more), Next: next}}
	}
	for want, o := range map[string]fit.Options{
		"has no formula":        {Law: &fit.Law{Name: "mine"}},
		"has no Name":           {Law: &fit.Law{Next: next}},
		"has no default prior":  with(fit.Unknown{Name: "b"}),
		"b has no effect":       with(fit.Unknown{Name: "b", Kind: fit.Shape}),
		"two parameters are":    with(fit.Unknown{Name: "x0", Kind: fit.Size}),
		"letters, digits":       with(fit.Unknown{Name: "a b", Kind: fit.Size}),
		"give its Drift":        {Law: with().Law, Clock: fit.ContinuousTime},
		"both a Law and":        {Law: with().Law, Growth: fit.Average},
		"none is given":         {Growth: fit.OwnGrowth},
		"both New and Below":    {ObservationLaw: &fit.ObservationLaw{Name: "mine"}},
		"gives no finite":       {Law: &fit.Law{Name: "mine", Next: func(float64, []float64) float64 { return nan }}},
		"add it to Unknowns":    {Law: &fit.Law{Name: "mine", Unknowns: rateAndCapacity[:1], Next: next}},
		"has no priors":         {Method: fit.MaximumLikelihood, Priors: priors("K=uniform(1,2)")},
		"only for Gompertz":     {Start: fit.StationaryStart},
		"always a steady trend": {Model: fit.Viability, Growth: fit.Ricker},
	} {
		if _, err := fit.Counts(t.Context(), counted(1, 2, 4, 7, 9), o, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
