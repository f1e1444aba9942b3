package plot

import (
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/display"
	"github.com/verhulst-go/verhulst/pkg/fit"
)

// Estimates tabulates a fit's parameters and doubling time, with their 95% intervals and any priors,
// under a description of the model, and lists its warnings.
func Estimates(r *fit.Result) Report {
	requireResult(r)
	columns := []string{"parameter", "estimate", "95% from", "to", "R-hat", "bulk ESS", "prior"}
	if r.Model != fit.StateSpace {
		columns = columns[:4]
	}
	report := Report{Estimates: display.NewTable("Fitted: "+r.Description, columns...)}
	for _, p := range append(slices.Clone(r.Parameters), r.DoublingTime) {
		row := []any{p.Name, p.Estimate, p.Lower, p.Upper, p.RHat, math.Floor(p.ESSBulk), p.Prior}
		report.Estimates.Row(row[:len(columns)]...)
	}
	report.Warnings = warningTable(r.Warnings)
	return report
}

// Ranks tabulates a comparison of growth laws. It calls a law worse only if it is behind the best
// by at least 2, and by at least two standard errors.
func Ranks(ranks []fit.Rank) *display.Table {
	t := display.NewTable("Growth laws, by how well they predict each count", "law", "score", "behind", "standard error", "warnings", "verdict")
	for i, rank := range ranks {
		verdict := "worse"
		switch {
		case rank.Result == nil:
			t.Row(rank.Growth.String(), nil, nil, nil, nil, "failed: "+rank.Err)
			continue
		case i == 0:
			verdict = "best"
		case rank.Behind < max(2, 2*rank.SE):
			verdict = "about as good"
		}
		t.Row(rank.Growth.String(), rank.Score, rank.Behind, rank.SE, len(rank.Result.Warnings), verdict)
	}
	return t
}
