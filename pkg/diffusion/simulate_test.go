package diffusion_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
)

func TestSimulatedInverseMoment(t *testing.T) {
	reference.Check(t, "dif.inverse_moment", func(s setting) any {
		b := s.R - s.Sigma2
		exact := math.Exp(-b*s.T)/s.N0 - s.R/s.K*math.Expm1(-b*s.T)/b
		sizes := sure(diffusion.Simulate(s.logistic(), s.N0, []float64{0, s.T}, 20000, 1)).Final()
		for i, n := range sizes {
			sizes[i] = 1 / n
		}
		mean, sd := stat.MeanStdDev(sizes, nil)
		agree(t, "simulated E[1/N]", mean, exact, 4*sd/math.Sqrt(20000))
		return exact
	})
}

func TestSimulationAgreesWithSolver(t *testing.T) {
	const runs = 3000
	for name, c := range map[string]struct {
		d     diffusion.Diffusion
		n0, t float64
	}{
		"noisy":       {diffusion.Logistic{R: 1, K: 100, Sigma2: 1}, 5, 3},
		"stiff":       {diffusion.Logistic{R: 1e4, K: 100, Sigma2: 0.5}, 1, 1},
		"Allee":       {allee, 25, 1},
		"immigration": {immigration, 2, 2},
		"extinction":  {feller(0.2, 1), 2, 2},
	} {
		sizes := sure(diffusion.Simulate(c.d, c.n0, []float64{7, 7 + c.t}, runs, 1)).Final()
		slices.Sort(sizes)
		if !(sizes[0] > 0) {
			t.Errorf("%s: a size is %g", name, sizes[0])
		}
		empirical := func(n float64) float64 {
			i, _ := slices.BinarySearch(sizes, n)
			return float64(i) / runs
		}
		// Kolmogorov's test, at the level 0.001.
		agree(t, name, diffusion.Distance(densityAt(c.d, c.n0, c.t), empirical), 0, 1.95/math.Sqrt(runs))
	}
}

func TestSimulateWithoutNoise(t *testing.T) {
	l := diffusion.Logistic{R: 0.5, K: 100}
	agree(t, "size", sure(diffusion.Simulate(l, 10, []float64{0, 5}, 1, 1))[0][1], l.Trajectory(10, 5), 1e-9)
	refuses(t, "runs")(diffusion.Simulate(l, 10, []float64{0, 5}, 0, 1))
	refuses(t, "lacks")(diffusion.Simulate(diffusion.Funcs{}, 10, []float64{0, 5}, 1, 1))
}
