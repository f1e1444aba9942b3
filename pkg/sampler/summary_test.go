package sampler_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"strconv"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

// diagReference returns the chains of chains.csv, which has a parameter for each way of mixing well or badly.
func diagReference(t testing.TB) sampler.Draws {
	rows, err := csv.NewReader(bytes.NewReader(reference.File(t, "chains.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	d := sampler.Draws{Names: rows[0][1:]}
	for _, row := range rows[1:] {
		values := make([]float64, len(row))
		for j, cell := range row {
			if values[j], err = strconv.ParseFloat(cell, 64); err != nil {
				t.Fatal(err)
			}
		}
		if int(values[0]) > len(d.Chains) {
			d.Chains = append(d.Chains, sampler.Chain{})
		}
		c := &d.Chains[len(d.Chains)-1]
		c.Values = append(c.Values, values[1:])
	}
	return d
}

func TestSummaryMatchesR(t *testing.T) {
	var want map[string]map[string]float64
	reference.JSON(t, "chains.json", &want)
	for _, s := range diagReference(t).Summaries() {
		for key, got := range map[string]float64{"rhat": s.RHat, "ess_bulk": s.ESSBulk, "ess_tail": s.ESSTail, "mcse_mean": s.MCSE} {
			if w := want[s.Name][key]; !(math.Abs(got-w) <= 1e-4*min(w, 1)) {
				t.Errorf("%s: %s = %.9g, want %.9g", s.Name, key, got, w)
			}
		}
	}
}

func BenchmarkSummary(b *testing.B) {
	d := diagReference(b)
	for b.Loop() {
		d.Summary("mixed")
	}
}
