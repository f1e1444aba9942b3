// Package batch applies the parts of a model to many sizes at once. It knows the built-in parts, and
// calls any other through its interface. Nothing here allocates.
package batch

import (
	"math"

	"github.com/verhulst-go/verhulst/pkg/model"
)

// Transitions sets the mean and sd of the step of length dt from each size in x, and returns their scale.
// A size of zero stays extinct: its sd is 0, and its mean 0 or -Inf. With no living size the scale is Natural.
func Transitions(mean, sd []float64, d model.Dynamics, x []float64, dt float64) (scale model.Scale) {
	for i, size := range x {
		mean[i], sd[i] = 0, 0
		if size != 0 {
			t := d.Transition(size, dt)
			mean[i], sd[i], scale = t.Mean, t.SD, t.Scale
		}
	}
	for i, size := range x {
		if size == 0 && scale == model.Logarithmic {
			mean[i] = math.Inf(-1)
		}
	}
	return scale
}

// Move takes each size in x one step of length dt, with the standard normal draws z, which it may overwrite.
// It reports whether all the new sizes are finite.
func Move(x []float64, d model.Dynamics, dt float64, z []float64) (finite bool) {
	finite = true
	for i, size := range x {
		if size != 0 {
			x[i] = d.Transition(size, dt).Size(z[i])
			finite = finite && x[i] <= math.MaxFloat64
		}
	}
	return finite
}

// AddLogProb adds to dst[i] the log probability of the counts, given the size x[i]. It skips NaN counts.
func AddLogProb(dst []float64, o model.Observation, counts, x []float64) {
	for _, count := range counts {
		if math.IsNaN(count) {
			continue
		}
		for i, size := range x {
			dst[i] += o.LogProb(count, size)
		}
	}
}

// LogProbs sets dst[i] to the log probability of counts[i] given the size x[i], and to 0 for a NaN count.
func LogProbs(dst []float64, o model.Observation, counts, x []float64) {
	for i, count := range counts {
		if dst[i] = 0; !math.IsNaN(count) {
			dst[i] = o.LogProb(count, x[i])
		}
	}
}
