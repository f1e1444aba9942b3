package plot_test

import (
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/plot"
	"github.com/verhulst-go/verhulst/pkg/fit"
)

func TestRanksCallALawWorseOnlyIfTheGapIsClear(t *testing.T) {
	r := &fit.Result{}
	lines := strings.Split(plot.Ranks([]fit.Rank{
		{Result: r}, {Result: r, Behind: 1.9, SE: 0.1}, {Result: r, Behind: 5, SE: 3}, {Result: r, Behind: 5, SE: 2}, {Err: "why"},
	}).String(), "\n")
	for i, want := range []string{"best", "about as good", "about as good", "worse", "failed: why"} {
		if !strings.HasSuffix(lines[i+2], want) {
			t.Errorf("the row %q does not end in %q", lines[i+2], want)
		}
	}
}

func TestEstimatesShowPriorsOnlyForTheStateSpaceModel(t *testing.T) {
	for _, model := range []fit.Model{fit.StateSpace, fit.Curve} {
		text := plot.Estimates(&fit.Result{
			Model: model, Description: "a model", Times: []float64{1}, Warnings: []string{"Beware."},
			Parameters: []fit.Parameter{{Name: "K", Estimate: 417}},
		}).String()
		if strings.Contains(text, "prior") != (model == fit.StateSpace) ||
			!strings.Contains(text, "a model") || !strings.Contains(text, "417") || !strings.Contains(text, "Beware.") {
			t.Errorf("%v:\n%s", model, text)
		}
	}
}
