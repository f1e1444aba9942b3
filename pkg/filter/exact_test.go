package filter_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/model"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// The log counts of a random walk with drift and an uncertain start are jointly normal. Written as a plain function,
// the same law goes to the grid.
func TestExactWithAnUncertainStart(t *testing.T) {
	const startSD, sigmaP, sigmaO = 0.8, 0.2, 0.1
	s := series.Series{Times: []float64{3, 4, 4, 7, 8}, Counts: []float64{31, 44, 40, 71, 65}}
	n := len(s.Times)
	means, logs, covariance := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	for i, time := range s.Times {
		means[i], logs[i] = math.Log(20)+(time-3)*math.Log(1.1), math.Log(s.Counts[i])
		for k := i; k < n; k++ {
			covariance.SetSym(i, k, startSD*startSD+(time-3)*sigmaP*sigmaP)
		}
		covariance.SetSym(i, i, covariance.At(i, i)+sigmaO*sigmaO)
	}
	joint, _ := distmv.NewNormal(means, covariance, nil)
	want := joint.LogProb(logs) - floats.Sum(logs)

	var firstSizes []float64
	for _, law := range []model.Growth{model.Exponential{R: 0.1}, model.GrowthFunc(func(x float64) float64 { return 1.1 * x })} {
		m := model.StateSpace{X0: 20, Dynamics: model.LognormalNoise{Growth: law, Sigma: sigmaP}, Observation: model.LognormalCount{Sigma: sigmaO}}
		terms, err := filter.Exact{StartSD: startSD}.Terms(m, s)
		if err != nil || len(terms) != 4 || math.Abs(floats.Sum(terms)-want) > 1e-5 {
			t.Fatalf("%T: got the terms %v (%v), want the sum %g", law, terms, err, want)
		}
		result, err := filter.Exact{StartSD: startSD}.Run(m, s)
		if err != nil {
			t.Fatal(err)
		}
		firstSizes = append(firstSizes, result.Smoothed[0].Mean)
	}
	if math.Abs(firstSizes[0]/firstSizes[1]-1) > 1e-5 {
		t.Errorf("the two filters smooth the first size to %v", firstSizes)
	}
}
