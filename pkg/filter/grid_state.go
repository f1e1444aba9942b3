package filter

import (
	"math"
	"slices"
)

// state describes the mesh with other probabilities on its nodes, and on extinction.
func (m *mesh) state(p []float64, extinct float64) State {
	s, alive := State{Extinct: extinct}, 0.0
	for i, x := range m.x {
		s.Mean, alive = s.Mean+p[i]*x, alive+p[i]
	}
	variance := extinct * s.Mean * s.Mean
	for i, x := range m.x {
		variance += p[i] * (x - s.Mean) * (x - s.Mean)
	}
	s.SD = math.Sqrt(variance)
	switch {
	case alive == 0:
		s.Sizes, s.Below = []float64{0}, []float64{1}
	case len(p) == 1:
		s.Sizes, s.Below = []float64{m.x[0], m.x[0]}, []float64{extinct, 1}
	default:
		s.Sizes, s.Below = m.accumulate(p, extinct)
	}
	return s
}

// accumulate tabulates the distribution function. Between nodes it follows a cubic through the log
// weights, which is exact for a normal density.
func (m *mesh) accumulate(p []float64, extinct float64) (sizes, below []float64) {
	parts := min(max(256/len(p), 1), 8)
	sizes, below = []float64{m.x[0]}, []float64{0}
	sum, floor := 0.0, 1e-12*slices.Max(p)
	for i := range len(p) - 1 {
		if sum == 0 && p[i+1] < floor {
			sizes[0] = m.x[i+1]
			continue
		}
		if m.u[i+1]-m.u[i] > 1.01*m.width[i] || m.width[i+1] != m.width[i] { // between patches
			sizes, below = append(sizes, m.x[i+1]), append(below, sum)
			continue
		}
		curved := i > 0 && i+2 < len(p) && min(p[i-1], p[i], p[i+1], p[i+2]) > floor
		var a, b, c, d float64
		if curved {
			a, b, c, d = math.Log(p[i-1]), math.Log(p[i]), math.Log(p[i+1]), math.Log(p[i+2])
		}
		for k := range parts {
			t := (float64(k) + 0.5) / float64(parts)
			if curved {
				sum += math.Exp((t*(t-1)*((t+1)*d-(t-2)*a))/6 + (t+1)*(t-2)*((t-1)*b-t*c)/2)
			} else {
				sum += (1-t)*p[i] + t*p[i+1]
			}
			sizes, below = append(sizes, math.Exp(m.u[i]+m.width[i]*float64(k+1)/float64(parts))), append(below, sum)
		}
	}
	for i := range below {
		below[i] = min(extinct+(1-extinct)*below[i]/sum, 1)
	}
	below[len(below)-1] = 1
	return sizes, below
}

// filtered describes the mesh as it stands.
func (m *mesh) filtered() State { return m.state(m.probabilities(), math.Exp(m.logExtinct)) }

func (m *mesh) probabilities() []float64 {
	p := make([]float64, len(m.w))
	for i, w := range m.w {
		p[i] = w * math.Exp(m.logAlive)
	}
	return p
}
