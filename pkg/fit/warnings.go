package fit

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/summary"
)

// posteriorWarnings names what the counts have failed to settle.
func posteriorWarnings(r *Result, d *design, c *scales) (warnings []string) {
	said := map[string]bool{}
	if k := r.Parameter("K"); k.Upper > 3*k.Lower || k.Estimate > 1.5*c.highest && k.Upper > 2*k.Lower {
		said["K"] = true
		warnings = append(warnings, fmt.Sprintf("K is not identified: the counts do not show clearly where the population levels off, "+
			"and its interval of %.9g to %.9g owes much to its prior. Only a longer series can settle it.", twoDigits(k.Lower), twoDigits(k.Upper)))
	}

	if p, o := r.Parameter("sigma_p"), r.Parameter("sigma_o"); !math.IsNaN(o.Estimate) {
		vague := p.Upper > 8*p.Lower || o.Upper > 8*o.Lower
		trade := stat.Correlation(r.Draws.Column("sigma_p"), r.Draws.Column("sigma_o"), nil)
		if vague && trade < -0.15 || trade < -0.65 {
			said["sigma_p"], said["sigma_o"] = true, true
			warnings = append(warnings, "Process noise and observation error cannot be told apart: either could explain the scatter, "+
				"so sigma_p and sigma_o trade against each other. Replicate counts, or a prior for sigma_o from what you know of the survey, would separate them.")
		}
	}

	var driven []string
	for _, p := range d.parameters {
		lower, upper := summary.Interval(r.Draws.Column(p.Name), 0.5)
		priorLower, priorUpper, median := p.Prior.Quantile(0.25), p.Prior.Quantile(0.75), r.Parameter(p.Name).Estimate
		width, priorWidth := upper-lower, priorUpper-priorLower
		if priorLower > 0 && lower > 0 {
			width, priorWidth = math.Log(upper/lower), math.Log(priorUpper/priorLower)
		}
		switch {
		case median < p.Prior.Quantile(0.002) || median > p.Prior.Quantile(0.998):
			warnings = append(warnings, fmt.Sprintf("The counts and the prior disagree about %s: its estimate of %.3g lies far out in the prior's tail, "+
				"which is holding it back. Check the units, or give it a wider prior.", p.Name, median))
		case width > 0.65*priorWidth && !said[p.Name]:
			driven = append(driven, p.Name)
		}
	}
	if len(driven) > 0 {
		warnings = append(warnings, fmt.Sprintf("The result for %s is driven by the prior: the counts have narrowed it little. "+
			"Try another prior to see how much that matters.", strings.Join(driven, " and for ")))
	}
	return warnings
}
