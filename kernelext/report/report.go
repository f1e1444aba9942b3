// Package report presents a result of package fit as the command does: in a few sentences, as text, or as a web page.
// It serves any law, built in or your own:
//
//	report.Fit{Result: result, TimeUnit: "year"}.Show()
package report

import (
	"cmp"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/display"
	writer "github.com/verhulst-go/verhulst/kernelext/internal/report"
	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
	"github.com/verhulst-go/verhulst/pkg/fit"
)

// A Fit is a result, with the words that describe its counts. Only Result is needed.
type Fit struct {
	Result *fit.Result

	Name     string // of the population
	TimeUnit string // such as "year"

	Hindcast *fit.Backtest // from fit.Hindcast
	Ranks    []fit.Rank    // from fit.Compare
}

func (f Fit) job() *writer.Job {
	if f.Result == nil || len(f.Result.Times) == 0 {
		stop.Cell("report: there is no result: check the error that the fit returned")
	}
	return &writer.Job{
		File: cmp.Or(f.Name, "the counts"), TimeUnit: f.TimeUnit,
		Series: []writer.Series{{Name: f.Name, Result: f.Result, Hindcast: f.Hindcast, Ranks: f.Ranks}},
	}
}

// Show puts the findings and any warnings below the cell. It panics if there is no result.
func (f Fit) Show() {
	j := f.job()
	findings := display.NewTable("In short", cmp.Or(f.Name, "what the counts say"))
	for _, line := range j.Findings(j.Series[0]) {
		findings.Row(line)
	}
	for _, warning := range f.Result.Warnings {
		findings.Row("Warning: " + warning)
	}
	findings.Show()
}

// String returns all that the command would print. It panics if there is no result.
func (f Fit) String() string {
	var b strings.Builder
	_ = f.job().WriteText(&b) // a Builder takes everything
	return b.String()
}
