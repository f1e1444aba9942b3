package filter

import "math"

const levels = 128

// levelShares holds twice the share of the living that lies below each level. The levels crowd into the tails.
var levelShares = func() (shares [levels + 1]float64) {
	for level := range shares {
		shares[level] = 1 - math.Cos(math.Pi*float64(level)/levels)
	}
	return shares
}()

// summarise returns the distribution of sizes whose weights sum to 1. It needs no sort: the sizes go into
// fine bins, and only the bins at which the distribution function passes certain levels become knots.
func summarise(sizes, weights []float64) State {
	const bins = 2048
	var state State
	negligible := 1e-9 / float64(len(sizes))
	lo, hi := math.Inf(1), 0.0
	for i, x := range sizes {
		state.Mean += weights[i] * x
		switch {
		case x == 0:
			state.Extinct += weights[i]
		case weights[i] > negligible && (x < lo || x > hi):
			lo, hi = min(lo, x), max(hi, x)
		}
	}
	if !(lo <= hi) {
		return State{Extinct: 1, Sizes: []float64{0, 0}, Below: []float64{1, 1}}
	}
	state.Extinct = min(state.Extinct, 1)

	// The bits of a positive number rise much as its logarithm does, so they suit any spread of sizes.
	first, last, shift := math.Float64bits(lo), math.Float64bits(hi), 0
	for (last-first)>>shift >= bins {
		shift++
	}
	var mass [bins]float64
	variance, unit := 0.0, 1/max(hi, 1) // the unit keeps the squares of huge sizes finite
	for i, x := range sizes {
		d := (x - state.Mean) * unit
		variance += weights[i] * d * d
		if x > 0 {
			mass[(min(max(math.Float64bits(x), first), last)-first)>>shift] += weights[i]
		}
	}
	state.SD = math.Sqrt(variance) / unit

	knot := func(bin uint64, below float64) {
		x := math.Float64frombits(min(first+bin<<shift, last))
		if n := len(state.Sizes); n == 0 || x > state.Sizes[n-1] || below > state.Below[n-1] {
			state.Sizes, state.Below = append(state.Sizes, x), append(state.Below, min(below, 1))
		}
	}
	below, level, next := state.Extinct, 0, state.Extinct
	for bin, top := uint64(0), (last-first)>>shift; bin <= top; bin++ {
		for bin > 0 && below <= next && bin+4 < top && mass[bin]+mass[bin+1]+mass[bin+2]+mass[bin+3] == 0 {
			bin += 4 // with few particles, most bins are empty
		}
		above := below + mass[bin]
		if above > next || bin == 0 || bin == top {
			knot(bin, below)
			knot(bin+1, above)
		}
		for above > next && level < levels {
			level++
			next = state.Extinct + (1-state.Extinct)*levelShares[level]/2
		}
		below = above
	}
	state.Below[len(state.Below)-1] = 1
	return state
}
