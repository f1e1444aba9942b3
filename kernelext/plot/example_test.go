package plot_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/must"
	"github.com/verhulst-go/verhulst/kernelext/plot"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

func Example() {
	counts := []float64{21, 17, 25, 19, 23, 14}
	target := sampler.Target{
		Parameters: []sampler.Parameter{{Name: "size", Prior: sampler.LogNormal(10, 1)}},
		LogLikelihood: func(p []float64) (sum float64) {
			for _, count := range counts {
				sum += distuv.Poisson{Lambda: p[0]}.LogProb(count)
			}
			return sum
		},
	}
	draws := must.Get(target.NUTS(context.Background(), sampler.Settings{}, 1))
	plot.Summary(draws).Show()
	plot.Diagnostics(draws).Show()
	plot.Posteriors(draws, target.Parameters, 20).Show()
	plot.Pairs(draws.WithLogPosterior()).Show()
}

func ExampleStates() {
	m := model.StateSpace{
		X0:          20,
		Dynamics:    model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05},
		Observation: model.PoissonCount{},
	}
	history := must.Get(m.Simulate(figure.Steps(1, 60, 1), 1))
	ahead := history.Extend(20, 1)
	result := must.Get(filter.Grid{}.Run(m, ahead))
	plot.States(ahead, result.Smoothed).Line("hidden", history.Times, history.Hidden, figure.Red).Show()
}

func ExampleSummary() {
	short := &sampler.Draws{Names: []string{"K"}, Chains: []sampler.Chain{{Values: [][]float64{{390}, {400}, {410}}}}}
	fmt.Println(plot.Summary(short).Estimates)
	// Output:
	// 3 draws
	// parameter  mean  sd   2.5%  median  97.5%  MCSE  bulk ESS  tail ESS  R-hat
	// K           400  10  390.5     400  409.5     –         –         –      –
}
