package plot

import (
	"fmt"
	"math"

	"github.com/verhulst-go/verhulst/kernelext/display"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

// A Report is a table of estimates, with the reasons to doubt them.
type Report struct {
	Estimates *display.Table
	Warnings  *display.Table // nil if there are none
}

// Summary tabulates the posterior and the diagnostics of each parameter, and lists the draws' warnings.
func Summary(d *sampler.Draws) Report {
	requireDraws(d)
	title := fmt.Sprintf("%d draws", d.Len())
	if len(d.Chains) > 1 {
		title += fmt.Sprintf(" in %d chains", len(d.Chains))
	}
	if d.Method != "" {
		title += ", by " + d.Method
	}
	r := Report{Estimates: display.NewTable(title, "parameter", "mean", "sd", "2.5%", "median", "97.5%", "MCSE", "bulk ESS", "tail ESS", "R-hat")}
	for _, s := range d.Summaries() {
		r.Estimates.Row(s.Name, s.Mean, s.SD, s.Lower, s.Median, s.Upper, s.MCSE, math.Floor(s.ESSBulk), math.Floor(s.ESSTail), s.RHat)
	}
	r.Warnings = warningTable(d.Warnings())
	return r
}

func warningTable(warnings []string) *display.Table {
	if len(warnings) == 0 {
		return nil
	}
	t := display.NewTable("Warnings", "what is wrong, and what to do")
	for _, w := range warnings {
		t.Row(w)
	}
	return t
}

// Show puts the report below the cell.
func (r Report) Show() {
	r.Estimates.Show()
	if r.Warnings != nil {
		r.Warnings.Show()
	}
}

// HTML returns the report as a fragment of HTML.
func (r Report) HTML() string {
	if r.Warnings == nil {
		return r.Estimates.HTML()
	}
	return r.Estimates.HTML() + r.Warnings.HTML()
}

// String returns the report as plain text.
func (r Report) String() string {
	if r.Warnings == nil {
		return r.Estimates.String()
	}
	return r.Estimates.String() + "\n\n" + r.Warnings.String()
}
