package diffusion_test

import (
	"bytes"
	"encoding/gob"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/verhulst-go/verhulst/datasets"
	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// feller has demographic noise. From n0 it is extinct by t with probability exp(-2 r n0 / (v (1 - exp(-r t)))).
func feller(r, v float64) diffusion.Funcs {
	return diffusion.Funcs{M: func(n float64) float64 { return r * n }, V: func(n float64) float64 { return v * n }}
}

// immigration has demographic noise, and a stationary gamma of shape 20 and rate 1.
var immigration = diffusion.Funcs{M: func(n float64) float64 { return 10 - n/2 }, V: func(n float64) float64 { return n }}

var allee = diffusion.Funcs{
	M: func(n float64) float64 { return 5 * n * (1 - n/100) * (n/20 - 1) },
	V: func(n float64) float64 { return 0.25 * n * n },
}

func densityAt(d diffusion.Diffusion, n0, t float64) diffusion.Density {
	return sure(diffusion.Solver{}.Evolve(d, n0, []float64{t}))[0]
}

func TestSolverReference(t *testing.T) {
	for _, id := range []string{"dif.true_density_mild", "dif.true_density_noisy"} {
		reference.Check(t, id, func(s setting) any {
			d := densityAt(s.logistic(), s.N0, s.T)
			return map[string]float64{"mean": d.Mean(), "variance": d.SD() * d.SD(), "cdf_at_50": d.CDF(50), "pdf_at_50": d.Prob(50)}
		})
	}
	reference.Check(t, "dif.kolmogorov", func(in struct{ Cases []setting }) any {
		var distances []float64
		for _, s := range in.Cases {
			g := sure(s.logistic().Gamma(s.N0, s.T))
			distances = append(distances, diffusion.Distance(densityAt(s.logistic(), s.N0, s.T), g.CDF))
		}
		return distances
	})
}

func TestSolverIsOfSecondOrder(t *testing.T) {
	for name, solver := range map[string]func(k int) diffusion.Solver{
		"space": func(k int) diffusion.Solver { return diffusion.Solver{Cells: 100 * k, Steps: 256} },
		"time":  func(k int) diffusion.Solver { return diffusion.Solver{Cells: 800, Steps: 32 * k} },
	} {
		sd := func(k int) float64 { return sure(solver(k).Evolve(mild, 10, []float64{5}))[0].SD() }
		a, b, c := sd(1), sd(2), sd(4)
		agree(t, "order in "+name, math.Log2((a-b)/(b-c)), 2, 0.2)
	}
}

func TestSolverKeepsMassAndPositivity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		power := func(name string, low, high float64) float64 {
			return math.Pow(10, rapid.Float64Range(low, high).Draw(t, name))
		}
		l := diffusion.Logistic{R: power("r", -2, 1.5), K: power("K", -2, 8), Sigma2: power("sigma2", -5, 0.5)}
		end := power("t", -3, 1.5)
		densities, err := diffusion.Solver{Cells: 100, Steps: 16}.Evolve(l, l.K*power("n0", -3, 1), []float64{0, end / 3, end, end})
		if err != nil || len(densities) != 4 {
			t.Fatal(len(densities), err)
		}
		for _, d := range densities {
			if total := d.Below[len(d.Below)-1]; !(math.Abs(total-1) < 1e-11 && slices.Min(d.Heights) >= 0) {
				t.Fatalf("total %v, least height %v", total, slices.Min(d.Heights))
			}
		}
	})
}

func TestDemographicNoise(t *testing.T) {
	d := densityAt(feller(0.2, 1), 2, 3)
	agree(t, "extinct", d.Extinct, math.Exp(0.8/math.Expm1(-0.6)), 1e-3)
	agree(t, "mean", d.Mean(), 2*math.Exp(0.6), 4e-3)
	gamma := distuv.Gamma{Alpha: 20, Beta: 1}
	agree(t, "long run", diffusion.Distance(densityAt(immigration, 5, 40), gamma.CDF), 0, 1e-3)
	agree(t, "stationary", diffusion.Distance(sure(diffusion.Stationary(immigration)), gamma.CDF), 0, 1e-6)
}

func TestAlleeSplits(t *testing.T) {
	// By quadrature of the scale function, a path from 25 reaches 1 before 100 with probability 0.1284.
	densities := sure(diffusion.Solver{}.Evolve(allee, 25, []float64{3, 10}))
	agree(t, "collapsing", densities[0].CDF(20), 0.1284, 1e-3)
	agree(t, "extinct", densities[1].Extinct, 0.1284, 1e-3)
	agree(t, "risk", sure(diffusion.Solver{}.Risk(allee, 25, 1, []float64{10}))[0], 0.1284, 1e-3)
}

func TestRiskOfGeometricBrownianMotion(t *testing.T) {
	times := []float64{0.01, 1, 5, 20, 100}
	for _, r := range []float64{-0.1, 0.08} {
		risks := sure(diffusion.Solver{}.Risk(diffusion.Logistic{R: r, K: math.Inf(1), Sigma2: 0.1}, 100, 40, times))
		mu, gap, phi := r-0.05, math.Log(2.5), distuv.UnitNormal.CDF
		for i, time := range times {
			sd := math.Sqrt(0.1 * time)
			agree(t, "risk", risks[i], phi((-gap-mu*time)/sd)+math.Exp(-2*mu*gap/0.1)*phi((mu*time-gap)/sd), 5e-4)
		}
	}
}

func TestRiskOfASteadyDecline(t *testing.T) {
	// The time of arrival is inverse Gaussian, and for so little noise all but normal.
	const sigma2 = 1e-5
	l := diffusion.Logistic{R: -0.1, K: math.Inf(1), Sigma2: sigma2}
	times := []float64{10, 22.9, 23.1}
	for i, risk := range sure(diffusion.Solver{}.Risk(l, 100, 10, times)) {
		sd, fall := math.Sqrt(sigma2*times[i]), (0.1+sigma2/2)*times[i]
		z := (fall - math.Ln10) / sd
		agree(t, "risk", risk, distuv.UnitNormal.CDF(z)+distuv.UnitNormal.Prob(z)*sd/(fall+math.Ln10), 1e-3)
	}
}

func TestEvolveFrom(t *testing.T) {
	later := sure(diffusion.Solver{}.EvolveFrom(mild, densityAt(mild, 10, 2), []float64{3}))[0]
	agree(t, "two legs against one", diffusion.Distance(later, densityAt(mild, 10, 5).CDF), 0, 5e-4)
	gamma := sure(mild.Stationary())
	later = sure(diffusion.Solver{}.EvolveFrom(mild, sure(diffusion.NewDensity(gamma.Prob, 5, 500)), []float64{3}))[0]
	agree(t, "from the stationary density", diffusion.Distance(later, gamma.CDF), 0, 5e-4)
}

func TestStationary(t *testing.T) {
	for _, l := range []diffusion.Logistic{mild, {R: 1, K: 1e9, Sigma2: 1e-7}, {R: 1, K: 1e-3, Sigma2: 1.9}} {
		d, g := sure(diffusion.Stationary(l)), sure(l.Stationary())
		agree(t, "mean", d.Mean()/g.Mean(), 1, 1e-5)
		agree(t, "sd", d.SD()/g.StdDev(), 1, 1e-5)
		agree(t, "quantile", d.CDF(d.Quantile(0.3)), 0.3, 1e-9)
	}
	refuses(t, "at zero")(diffusion.Stationary(allee))
	refuses(t, "at zero")(diffusion.Stationary(diffusion.Logistic{R: 1, K: 9, Sigma2: 2}))
	refuses(t, "to infinity")(diffusion.Stationary(diffusion.Logistic{R: 1, K: math.Inf(1), Sigma2: 1}))
	refuses(t, "variance positive")(diffusion.Stationary(diffusion.Logistic{R: 1, K: 9}))
}

func TestDensitySurvivesGob(t *testing.T) {
	var buffer bytes.Buffer
	var back diffusion.Density
	d := densityAt(mild, 10, 5)
	if err := gob.NewEncoder(&buffer).Encode(d); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&buffer).Decode(&back); err != nil {
		t.Fatal(err)
	}
	agree(t, "median", back.State().Quantile(0.5), d.Quantile(0.5), 0.01)
}

func TestExactLikelihoodOfGeometricBrownianMotion(t *testing.T) {
	l := diffusion.Logistic{R: 0.5, K: math.Inf(1), Sigma2: 0.002}
	for _, z := range []float64{0, 2, -5, 20} {
		law := distuv.LogNormal{Mu: 2 * (l.R - l.Sigma2/2), Sigma: math.Sqrt(2 * l.Sigma2)}
		n := math.Exp(law.Mu + z*law.Sigma)
		got := sure(diffusion.Solver{}.LogLikelihood(l, series.Series{Times: []float64{0, 2}, Counts: []float64{1, n}}))
		agree(t, "log density", got, law.LogProb(n), 1e-4)
	}
}

func TestExactLikelihoodWithDemographicNoise(t *testing.T) {
	// The transition density is a Poisson mixture of gammas (Feller 1951).
	for _, c := range [][3]float64{{12, 18, 1}, {18, 15, 1}, {15, 23, 1}, {2, 9, 0.5}, {30, 12, 6}} {
		from, to, dt := c[0], c[1], c[2]
		rate, want := -1/math.Expm1(-dt/2), 0.0
		for k := range 200 {
			want += distuv.Poisson{Lambda: rate * from * math.Exp(-dt/2)}.Prob(float64(k)) * distuv.Gamma{Alpha: 20 + float64(k), Beta: rate}.Prob(to)
		}
		got := sure(diffusion.Solver{}.LogLikelihood(immigration, series.Series{Times: []float64{0, dt}, Counts: []float64{from, to}}))
		agree(t, "log density", got, math.Log(want), 1e-3)
	}
}

// realCases pairs real counts with parameters near their best fit.
var realCases = []struct {
	datasets.Dataset
	diffusion.Logistic
}{
	{datasets.Yeast(), diffusion.Logistic{R: 0.5435, K: 663.3, Sigma2: 0.001695}},
	{datasets.Brazil(), diffusion.Logistic{R: 0.02587, K: 3.629e8, Sigma2: 0.0004217}},
	{datasets.Bison(), diffusion.Logistic{R: 0.1685, K: 1508, Sigma2: 0.005564}},
	{datasets.Elk(), diffusion.Logistic{R: 0.055, K: 4808, Sigma2: 0.02154}},
	{datasets.Sheep(), diffusion.Logistic{R: 0.1188, K: 1810, Sigma2: 0.00402}},
	{datasets.Sheep(), diffusion.Logistic{R: 0.5, K: 1500, Sigma2: 0.1}},
}

func TestExactLikelihoodHasConverged(t *testing.T) {
	for _, c := range realCases {
		fine := sure(diffusion.Solver{Cells: 300, Steps: 80}.LogLikelihood(c.Logistic, c.Series))
		agree(t, c.Title, sure(diffusion.Solver{}.LogLikelihood(c.Logistic, c.Series)), fine, 2e-3)
	}
}

func TestSolverRefuses(t *testing.T) {
	var s diffusion.Solver
	refuses(t, "increasing order")(s.Evolve(mild, 10, []float64{2, 1}))
	refuses(t, "starting size")(s.Evolve(mild, 0, []float64{1}))
	refuses(t, "variance positive")(s.Evolve(diffusion.Logistic{R: 1, K: 9}, 1, []float64{1}))
	refuses(t, "grow past")(s.Evolve(diffusion.Logistic{R: 1, K: math.Inf(1), Sigma2: 0.1}, 1, []float64{1000}))
	refuses(t, "empty")(s.EvolveFrom(mild, diffusion.Density{}, []float64{1}))
	refuses(t, "threshold")(s.Risk(mild, 10, -1, []float64{1}))
}

func BenchmarkExactLikelihood(b *testing.B) {
	for b.Loop() {
		sure(diffusion.Solver{}.LogLikelihood(realCases[0].Logistic, realCases[0].Series))
	}
}

func BenchmarkEvolve(b *testing.B) {
	for b.Loop() {
		densityAt(mild, 10, 5)
	}
}
