package model_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/verhulst-go/verhulst/datasets"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

func ExampleOrbit() {
	fmt.Printf("%.1f\n", model.Orbit(model.Logistic{R: 0.5, K: 100}, 10, 5))
	// Output: [10.0 14.5 20.7 28.9 39.2]
}

func ExampleEnsemble() {
	// A good year doubles the population, and a bad one halves it.
	weather := model.ProcessFunc(func(x float64, rnd *rand.Rand) float64 {
		if rnd.IntN(2) == 0 {
			return 2 * x
		}
		return x / 2
	})
	runs, err := model.Ensemble(weather, 8, 4, 1000, 1)
	final := summary.Of(runs.Final())
	fmt.Println(final.Min, final.Max, err)
	// Output: 1 64 <nil>
}

func ExampleFitLogistic() {
	rates, _ := datasets.Yeast().Rates(1)
	law, err := model.FitLogistic(rates)
	fmt.Printf("r = %.2f, K = %.0f, %v\n", law.R, law.K, err)
	// Output: r = 0.67, K = 636, <nil>
}
