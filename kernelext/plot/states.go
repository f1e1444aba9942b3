package plot

import (
	"slices"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// States draws the median size, with its central 50% and 95% bands, under the counts. There must be a state for
// each distinct time of the series: predicted, filtered or smoothed ones, or a posterior's. If the series
// ends in missing counts, a line marks where the forecast begins.
func States(counts series.Series, states filter.States) *figure.Figure {
	err := counts.Validate()
	require(err == nil, "%v", err)
	times := slices.Compact(slices.Clone(counts.Times))
	require(len(states) == len(times), "there are %d states for %d distinct times: give the series that they were computed from", len(states), len(times))
	f := figure.New("The hidden size").Axes("time", "population size")
	lower, upper := states.Band(0.95)
	f.Band("95%", times, lower, upper, figure.Blue)
	lower, upper = states.Band(0.5)
	f.Band("50%", times, lower, upper, figure.Blue).
		Line("median", times, states.Quantiles(0.5), figure.Blue, figure.Size(1.5)).
		Points("counts", counts.Times, counts.Counts, figure.Ink, figure.Size(4))
	for i, count := range slices.Backward(counts.Counts) {
		if finite(count) {
			if last := counts.Times[i]; last < times[len(times)-1] {
				f.VLine("forecast begins", last, figure.Grey)
			}
			break
		}
	}
	return f
}
