package filter_test

import (
	"fmt"

	"github.com/verhulst-go/verhulst/datasets"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
)

// The Gompertz model is linear in logarithms, so the grid and Kalman filters are both exact for it.
func Example() {
	m := model.StateSpace{
		X0:          38,
		Dynamics:    model.LognormalNoise{Growth: model.Gompertz{R: 0.04, K: 5000}, Sigma: 0.1},
		Observation: model.LognormalCount{Sigma: 0.05},
	}
	bison := datasets.Bison().Extend(5, 1) // five years to forecast
	grid, _ := filter.Grid{}.Run(m, bison)
	kalman, _ := filter.Kalman{}.Run(m, bison)
	for _, r := range []*filter.Result{grid, kalman} {
		last := len(r.Times) - 1
		forecast := r.Filtered[last]
		fmt.Printf("log-likelihood %.3f; in %g, %.0f ± %.0f\n", r.LogLikelihood, r.Times[last], forecast.Mean, forecast.SD)
	}
	// Output:
	// log-likelihood -123.002; in 1936, 1590 ± 338
	// log-likelihood -123.002; in 1936, 1590 ± 338
}
