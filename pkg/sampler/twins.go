package sampler

import (
	"math"
	"slices"
)

// twinStarts returns the points that differ from u only in the starting size, and lead to the same size one step later.
// Under a law that overshoots, a small and a large start do that. The counts cannot tell them apart, so each is a mode,
// and a deep valley between them hides one from a search that has found the other.
func (ss StateSpace) twinStarts(sp space, u []float64) (twins [][]float64) {
	const reach, spacing = 4.0, 0.05 // along an axis, on which the prior has a spread of about 1
	next := func(u []float64) (x0, mean float64) {
		p, _ := sp.values(u)
		m := ss.Model(p)
		if _, continuous := m.Dynamics.(interface{ MaxStep() float64 }); continuous || m.Validate() != nil || m.X0 == 0 {
			return m.X0, math.NaN()
		}
		return m.X0, m.Dynamics.Transition(m.X0, 1).Size(0)
	}
	x0, target := next(u)
	for i := range u {
		if other, _ := next(moved(u, i, spacing)); other == x0 || math.IsNaN(target) {
			continue
		}
		at := func(v float64) []float64 { return slices.Replace(slices.Clone(u), i, i+1, v) }
		above := func(v float64) bool { _, mean := next(at(v)); return mean > target }
		for v := -reach; v < reach; v += spacing {
			lo, hi := v, v+spacing
			if above(lo) == above(hi) || math.Abs(u[i]-v) < 2*spacing {
				continue
			}
			for range 30 {
				if mid := (lo + hi) / 2; above(mid) == above(lo) {
					lo = mid
				} else {
					hi = mid
				}
			}
			twins = append(twins, at(lo))
		}
	}
	return twins
}
