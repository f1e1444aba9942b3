// Package series holds counts of a population over time.
//
// A [Series] is two slices of equal length. A count that was not made is NaN, which differs from
// a count of zero, and replicate counts repeat their time:
//
//	series.Series{
//		Times:  []float64{1, 2, 2, 3, 4},
//		Counts: []float64{0, 11, 13, math.NaN(), 30},
//	}
package series

import (
	"errors"
	"fmt"
	"math"
)

// A Series is a population's counts, in order of time.
type Series struct {
	Times  []float64 // finite, and never decreasing
	Counts []float64 // one for each time; NaN if missing
}

// Validate returns an error that names the first thing wrong with s, if anything is.
// It allows negative counts, which an estimate with normal errors can be.
func (s Series) Validate() error {
	if len(s.Times) != len(s.Counts) {
		return fmt.Errorf("series: there are %d times and %d counts: give one count for each time, NaN if it is missing",
			len(s.Times), len(s.Counts))
	}
	if len(s.Times) == 0 {
		return errors.New("series: there are no counts: fill in Times and Counts")
	}
	for i, t := range s.Times {
		switch {
		case math.IsNaN(t) || math.IsInf(t, 0):
			return fmt.Errorf("series: Times[%d] is %g: give every count a finite time", i, t)
		case i > 0 && t < s.Times[i-1]:
			return fmt.Errorf("series: time %g comes after time %g: sort the counts by time", t, s.Times[i-1])
		case math.IsInf(s.Counts[i], 0):
			return fmt.Errorf("series: the count at time %g is infinite: correct it, or use NaN for a missing count", t)
		}
	}
	return nil
}

// means returns the series with no missing counts, and the mean in place of each time's replicates.
func (s Series) means() Series {
	var m Series
	replicates := 0.0
	for i, count := range s.Counts {
		if math.IsNaN(count) {
			continue
		}
		if last := len(m.Times) - 1; last >= 0 && m.Times[last] == s.Times[i] {
			replicates++
			m.Counts[last] += (count - m.Counts[last]) / replicates
			continue
		}
		m.Times, m.Counts, replicates = append(m.Times, s.Times[i]), append(m.Counts, count), 1
	}
	return m
}
