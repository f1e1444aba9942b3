package sampler

import (
	"flag"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/verhulst-go/verhulst/pkg/rng"
)

var calibrations = flag.Int("calibrations", 50, "the number of simulated series in TestCalibration")

// TestCalibration fits series that were simulated from the priors. If the sampler is right, the rank of each true
// value among the draws is uniform (Talts and others 2018). So is that of the likelihood, which a sampler
// that ignored the counts would fail (Modrák and others 2025). For a long run:
//
//	go test ./pkg/sampler -run Calibration -v -timeout 1h -calibrations 2000
func TestCalibration(t *testing.T) {
	const draws, length = 99, 12
	bins := 5
	if *calibrations >= 500 {
		bins = 20
	}
	ss := logisticProblem(0.5)
	times := make([]float64, length)
	for i := range times {
		times[i] = float64(i + 1)
	}
	ss.Parameters[0].Prior, ss.Parameters[4].Prior = LogNormal(0.3, 0.5), LogNormal(100, 0.5)
	names := []string{"r", "K", "sigma_p", "sigma_o", "x0", "the likelihood"}
	tally := make([][20]float64, len(names))
	for run := range *calibrations {
		rnd := rng.Stream(1, run)
		var truth []float64
		for _, p := range ss.Parameters {
			truth = append(truth, p.Prior.Quantile(rnd.Float64()))
		}
		history, err := ss.Model(truth).Simulate(times, rnd.Uint64())
		if err != nil {
			t.Fatal(err)
		}
		ss.Counts = history.Series
		d, err := ss.GridMCMC(t.Context(), Settings{Chains: 1, Draws: draws, Thin: 5}, rnd.Uint64())
		if err != nil {
			t.Fatalf("series %d: %v", run, err)
		}
		truth = append(truth, ss.logLikelihood(truth))
		ranks := make([]int, len(names))
		for _, p := range d.Chains[0].Values {
			for i, x := range append(p, ss.logLikelihood(p)) {
				if x < truth[i] {
					ranks[i]++
				}
			}
		}
		for i, rank := range ranks {
			tally[i][rank*bins/(draws+1)]++
		}
	}
	for i, name := range names {
		expected, chi2 := float64(*calibrations)/float64(bins), 0.0
		for _, n := range tally[i][:bins] {
			chi2 += (n - expected) * (n - expected) / expected
		}
		p := distuv.ChiSquared{K: float64(bins - 1)}.Survival(chi2)
		if t.Logf("%s: ranks %v, p = %.3f", name, tally[i][:bins], p); p < 0.01/float64(len(names)) {
			t.Errorf("the ranks of %s are not uniform", name)
		}
	}
}
