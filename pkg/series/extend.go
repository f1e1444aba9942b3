package series

import (
	"math"
	"slices"
)

// Extend returns a copy of s with n missing counts after its last time, a step apart.
// What a filter says of those times is a forecast.
func (s Series) Extend(n int, step float64) Series {
	longer := Series{slices.Clone(s.Times), slices.Clone(s.Counts)}
	for i := 1; i <= n && len(s.Times) > 0; i++ {
		longer.Times = append(longer.Times, s.Times[len(s.Times)-1]+float64(i)*step)
		longer.Counts = append(longer.Counts, math.NaN())
	}
	return longer
}
