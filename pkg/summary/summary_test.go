package summary_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/internal/reference"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

func ExampleOf() {
	fmt.Printf("%+.3v\n", summary.Of([]float64{1, 2, 3, 4, 10}))
	// Output: {Mean:4 SD:3.54 Skewness:1.02 Kurtosis:2.23 Min:1 Max:10}
}

func TestMaplesConvention(t *testing.T) {
	reference.Check(t, "rand.summary_convention", func(in struct{ Data []float64 }) any {
		m := summary.Of(in.Data)
		return map[string]float64{"mean": m.Mean, "sd": m.SD, "skewness": m.Skewness, "kurtosis": m.Kurtosis}
	})
}

func TestWhatIsUndefinedIsNaN(t *testing.T) {
	for name, x := range map[string]float64{
		"the mean of nothing":        summary.Of(nil).Mean,
		"the maximum with a NaN":     summary.Of([]float64{1, math.NaN()}).Max,
		"the sd of one value":        summary.Of([]float64{1}).SD,
		"the skewness of a constant": summary.Of([]float64{2, 2, 2}).Skewness,
		"the same, with rounding":    summary.Of([]float64{0.1, 0.1, 0.1}).Skewness,
	} {
		if !math.IsNaN(x) {
			t.Errorf("%s is %g", name, x)
		}
	}
}
