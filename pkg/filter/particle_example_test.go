package filter_test

import (
	"fmt"
	"log"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

func ExampleParticle() {
	m := model.StateSpace{
		X0:          20,
		Dynamics:    model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05},
		Observation: model.GammaCount{SD: 20},
	}
	counts := series.Series{Times: []float64{1, 2, 3, 4, 5}, Counts: []float64{15, 40, 22, 35, 18}}

	result, err := filter.Particle{N: 10000}.Run(m, counts, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log-likelihood %.1f, first size %.0f\n", result.LogLikelihood, result.Smoothed[0].Mean)
	// Output: log-likelihood -20.1, first size 22
}

// The bootstrap filter, written out.
func ExampleSwarm() {
	dynamics := model.NormalNoise{Growth: model.Logistic{R: 0.1, K: 400}, Sigma: 0.05}
	swarm, err := filter.NewSwarm(20, 10000, 1)
	if err != nil {
		log.Fatal(err)
	}
	logLikelihood := 0.0
	for _, count := range []float64{15, 40, 22, 35, 18} {
		if err := swarm.Propagate(dynamics, 1); err != nil {
			log.Fatal(err)
		}
		term, err := swarm.Weigh(model.GammaCount{SD: 20}, count)
		if err != nil {
			log.Fatal(err)
		}
		logLikelihood += term
		swarm.Resample(filter.Systematic)
	}
	fmt.Printf("log-likelihood %.1f\n", logLikelihood)
	// Output: log-likelihood -20.1
}

// Each redrawing is one step of a Markov chain over the hidden sizes, which here fill a gap.
func ExampleParticle_Redraw() {
	m := model.StateSpace{
		X0:          10,
		Dynamics:    model.LognormalNoise{Growth: model.Exponential{}, Sigma: 0.5},
		Observation: model.NormalCount{SD: 0.05},
	}
	counts := series.Series{Times: []float64{1, 4}, Counts: []float64{12, 30}}

	var path []float64
	for seed := range uint64(20) {
		var err error
		if path, err = (filter.Particle{N: 20, Guided: true}).Redraw(m, counts, path, seed); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%d sizes, from %.0f to %.0f\n", len(path), path[0], path[3])
	// Output: 4 sizes, from 12 to 30
}
