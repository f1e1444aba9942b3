// Package summary describes a sample of numbers in a few figures.
//
//	moments := summary.Of(sizes)
//	median := summary.Quantile(sizes, 0.5)
//	lower, upper := summary.Interval(sizes, 0.95)
//
// [Interval] leaves equally many values on either side, and [HDI] is the shortest interval, which suits a
// skewed sample. A sample may be in any order, and is left as it is. One that holds NaN gives NaN.
package summary

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Moments describes a sample by its first four moments and its range. With d a value's distance from
// the mean, every sum is divided by N-1. That is Maple's convention, and differs slightly from R's.
type Moments struct {
	Mean     float64
	SD       float64 // sqrt(sum(d²) / (N-1))
	Skewness float64 // sum(d³) / ((N-1) SD³); about 0 for a normal sample
	Kurtosis float64 // sum(d⁴) / ((N-1) SD⁴); about 3 for a normal sample
	Min, Max float64
}

// Of returns the moments of values. What they do not define is NaN: the SD of one value,
// the skewness of a constant sample, and everything for an empty sample or one that holds NaN.
func Of(values []float64) Moments {
	if len(values) == 0 || floats.HasNaN(values) {
		nan := math.NaN()
		return Moments{nan, nan, nan, nan, nan, nan}
	}
	n := float64(len(values))
	mean, sd := stat.MeanStdDev(values, nil)
	standardised := func(order float64) float64 {
		if sd == 0 { // rounding can leave the mean beside a constant
			return math.NaN()
		}
		return stat.MomentAbout(order, values, mean, nil) * n / (n - 1) / math.Pow(sd, order)
	}
	return Moments{mean, sd, standardised(3), standardised(4), floats.Min(values), floats.Max(values)}
}
