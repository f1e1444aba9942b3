package filter

import (
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/pkg/internal/batch"
	"github.com/verhulst-go/verhulst/pkg/model"
)

// A mesh is the distribution of the size at one step: a chance of extinction, and weights on nodes whose
// logarithms are evenly spaced. A size that is known has one node, and an extinct population none.
type mesh struct {
	logAlive, logExtinct float64

	spacing   float64
	u, x      []float64 // each node's log size and size
	w, logW   []float64 // its share of the living
	edge      []float64 // the part of that share whose path has touched the end of some grid
	predicted []float64 // the log of its share before the counts, while the mesh is being laid

	// Where each node leads in the next step.
	mean, sd []float64
	scale    model.Scale
}

func (m *mesh) columns() [8]*[]float64 {
	return [...]*[]float64{&m.u, &m.x, &m.w, &m.logW, &m.edge, &m.predicted, &m.mean, &m.sd}
}

func resized(s []float64, n int) []float64 {
	if n > cap(s) {
		return make([]float64, n, 2*n)
	}
	return s[:n]
}

func (m *mesh) resize(n int) {
	for _, c := range m.columns() {
		*c = resized(*c, n)
	}
}

func (m *mesh) clone() *mesh {
	twin := *m
	for _, c := range twin.columns() {
		*c = slices.Clone(*c)
	}
	return &twin
}

func (m *mesh) setPoint(x float64) {
	if x == 0 {
		m.resize(0)
		m.logAlive, m.logExtinct = math.Inf(-1), 0
		return
	}
	m.resize(1)
	m.logAlive, m.logExtinct, m.spacing = 0, math.Inf(-1), 0
	m.u[0], m.x[0], m.w[0], m.logW[0], m.edge[0] = math.Log(x), x, 1, 0, 0
}

// aim works out where each node leads in a step of length dt.
func (m *mesh) aim(d model.Dynamics, dt float64) {
	m.scale = batch.Transitions(m.mean, m.sd, d, m.x, dt)
}

// smallestSize is the size below which a population counts as extinct on a grid.
const smallestSize = 1e-100

// doomed reports whether node i is sure to die out in the next step.
func (m *mesh) doomed(i int) bool {
	return m.x[i] < smallestSize || math.IsInf(m.mean[i], -1) || m.scale == model.Natural && m.mean[i] <= -38*m.sd[i]
}

// dying returns the chance that node i dies out in the next step. It skips a chance that is below exp(floor).
func (m *mesh) dying(i int, floor float64) float64 {
	if m.doomed(i) {
		return 1
	}
	if z := m.mean[i] / m.sd[i]; m.scale == model.Natural && (z < 0 || -z*z/2 > floor) {
		return math.Erfc(z/math.Sqrt2) / 2
	}
	return 0
}

// edgeShare returns the probability that the population's path has touched the end of some grid.
func (m *mesh) edgeShare() (share float64) {
	for _, e := range m.edge {
		share += e
	}
	if m.logAlive != 0 {
		share *= math.Exp(m.logAlive)
	}
	return share
}

// settle takes the log probabilities of the counts jointly with life and with extinction, and returns their total.
func (m *mesh) settle(alive, extinct float64) float64 {
	total := logAdd(alive, extinct)
	m.logAlive, m.logExtinct = alive-total, extinct-total
	return total
}

func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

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
			sizes, below = append(sizes, math.Exp(m.u[i]+m.spacing*float64(k+1)/float64(parts))), append(below, sum)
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
