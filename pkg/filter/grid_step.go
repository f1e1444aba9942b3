package filter

import (
	"math"

	"github.com/verhulst-go/verhulst/pkg/internal/batch"
	"github.com/verhulst-go/verhulst/pkg/internal/vec"
	"github.com/verhulst-go/verhulst/pkg/model"
)

const (
	mostNodes   = 4096
	widestLog   = 345 // grids stay between exp(-widestLog) and exp(widestLog), where a size can be squared
	twoPiSquare = 2 * math.Pi * math.Pi
	logSqrt2Pi  = 0.9189385332046727417803297364056176
)

// step makes q.next of q.now: one transition, and then the counts, whose log probability it returns.
// The step after it will have the length onward, which is zero if there is none.
func (q *quadrature) step(counts []float64, onward float64) (float64, error) {
	from, to := q.now, q.next
	if len(from.x) == 1 && !from.doomed(0) {
		t := model.Transition{Mean: from.mean[0], SD: from.sd[0], Scale: from.scale}
		if x := t.Size(0); t.Size(1)-x <= 1e-10*x { // no noise to speak of
			to.setPoint(x)
			return q.weighPoint(to, counts, onward)
		}
	}
	if err := q.mixture.set(from); err != nil {
		return 0, err
	}
	alive := math.Inf(-1)
	if len(q.mixture.bells) > 0 {
		alive = from.logAlive + q.lay(counts, onward)
	}
	if math.IsInf(alive, -1) {
		to.resize(0)
	}
	extinct := q.logProb(counts, 0)
	if !math.IsInf(extinct, -1) {
		dying, floor := 0.0, alive-from.logAlive-extinct-q.cut-20
		for i, w := range from.w {
			dying += w * from.dying(i, floor)
		}
		extinct += logAdd(from.logExtinct, from.logAlive+math.Log(dying))
	}
	if !(alive+extinct < math.Inf(1)) {
		return 0, errNaN
	}
	return to.settle(alive, extinct), nil
}

// weighPoint is step for a size that is known.
func (q *quadrature) weighPoint(m *mesh, counts []float64, onward float64) (float64, error) {
	x := 0.0
	if len(m.x) > 0 {
		x = m.x[0]
	}
	if onward > 0 {
		m.aim(q.model.Dynamics, onward)
	}
	if term := q.logProb(counts, x); term < math.Inf(1) {
		return term, nil
	}
	return 0, errNaN
}

func (q *quadrature) logProb(counts []float64, x float64) (sum float64) {
	for _, count := range counts {
		if !math.IsNaN(count) {
			sum += q.model.Observation.LogProb(count, x)
		}
	}
	return sum
}

// lay finds a grid for q.next that holds the living part of the distribution and resolves it.
// It returns the log probability of living on and giving the counts.
func (q *quadrature) lay(counts []float64, onward float64) float64 {
	mix, m := &q.mixture, q.next
	centre, variance := guess(q.model.Observation, counts, mix.centre, mix.variance)
	guessed := math.Sqrt(twoPiSquare / q.depth / (1/variance + 1/(mix.noise*mix.noise)))
	reach := 1.1 * math.Sqrt(2*q.cut*variance)
	lo, hi, h := centre-reach, centre+reach, guessed*q.stretch

	searched := false
	for tries := 30; ; tries-- {
		top := q.evaluate(lo, hi, h, counts)
		if math.IsNaN(top) {
			return top
		}
		n := len(m.u)
		lo, hi, h = m.u[0], m.u[n-1], m.spacing
		if !math.IsInf(top, -1) {
			first, last := m.support(top - q.cut - 6)
			left, right := overhang(m.logW[0], m.logW[1], top-q.cut, n), overhang(m.logW[n-1], m.logW[n-2], top-q.cut, n)
			wider := left > 0 && lo > -widestLog || right > 0 && hi < widestLog
			if lo, hi = m.u[first]-left*h, m.u[last]+right*h; wider && tries > 0 {
				continue
			}
			m.keep(first, last)
		}
		if !searched {
			if a, b := q.overlooked(lo, hi, top, counts); a < lo || b > hi {
				lo, hi, searched = a, b, true
				continue
			}
		}
		if math.IsInf(top, -1) {
			return top
		}
		if onward > 0 {
			m.aim(q.model.Dynamics, onward)
		}
		needed := h * math.Sqrt(twoPiSquare/m.roughness(top-q.depth, onward > 0))
		finest := max(min((hi-lo)/float64(q.crowd), guessed/8), (hi-lo)/(mostNodes-16), 1e-13)
		if needed < h && finest < 0.9*h && tries > 0 {
			h = max(0.9*needed, finest)
			continue
		}
		q.stretch = min(max(0.92*needed/guessed, 0.25), 1.25)
		return m.normalise(top)
	}
}

// evaluate lays q.next from lo to hi, or a little further, at a spacing of h if that takes few enough nodes.
// It leaves each node's log weight unnormalised and its edge as a ratio, and returns the greatest log weight.
func (q *quadrature) evaluate(lo, hi, h float64, counts []float64) float64 {
	mix, m := &q.mixture, q.next
	lo, hi = min(max(lo, -widestLog), widestLog-1), max(min(hi, widestLog), 1-widestLog)
	h = min(max(h, (hi-lo)/(mostNodes-8), 1e-13), 1)
	if math.IsNaN(h + lo) {
		return math.NaN()
	}
	n := (int((hi-lo)/h) + 9) &^ 7 // whole vectors
	m.resize(n)
	m.spacing, lo = h, (lo+hi-h*float64(n-1))/2
	for j := range m.u {
		m.u[j] = lo + h*float64(j)
	}
	vec.Exp(m.x, m.u)
	at, jacobian := m.u, 0.0
	if mix.scale == model.Natural {
		at, jacobian = m.x, 1
	}
	mix.sum(m.w, m.edge, at)
	vec.Log(m.predicted, m.w)
	clear(m.logW)
	batch.AddLogProb(m.logW, q.model.Observation, counts, m.x)

	const faint, logFaint = 1e-250, -575.0
	width, top, underflow := math.Log(h)-logSqrt2Pi, math.Inf(-1), false
	for j, sum := range m.w {
		if m.predicted[j] += width + jacobian*m.u[j]; sum < faint {
			underflow = true
			continue
		}
		m.edge[j] /= sum
		if m.logW[j] += m.predicted[j]; m.logW[j] > top || math.IsNaN(m.logW[j]) {
			top = m.logW[j]
		}
	}
	for j := 0; underflow && j < n; j++ {
		if m.w[j] >= faint {
			continue
		}
		m.predicted[j], m.edge[j] = math.Inf(-1), 0
		if base := width + jacobian*m.u[j]; m.logW[j]+base+logFaint > top-q.cut-6 {
			m.predicted[j], m.edge[j] = mix.far(at[j])
			m.predicted[j] += base
		}
		m.logW[j] += m.predicted[j]
		top = max(top, m.logW[j])
	}
	return top
}

// overhang returns how many nodes to add past the end of a grid of n, for its log weight to fall to floor.
func overhang(end, inner, floor float64, n int) float64 {
	switch {
	case end <= floor:
		return 0
	case inner > end:
		return min((end-floor)/(inner-end)+2, float64(2*n))
	}
	return float64(2 * n)
}

// overlooked widens an interval of log sizes to take in each bell outside it that explains the counts
// about as well as the grid's best node: a second peak, beyond a valley.
func (q *quadrature) overlooked(lo, hi, top float64, counts []float64) (float64, float64) {
	mix := &q.mixture
	a, b := lo, hi
	if mix.scale == model.Natural && !math.IsInf(top, -1) {
		a, b = q.next.x[0], q.next.x[len(q.next.x)-1]
	} else if mix.scale == model.Natural {
		a, b = math.Exp(lo), math.Exp(hi)
	}
	n := len(mix.bells)
	q.scratch = resized(q.scratch, 2*n)
	sizes, logW := q.scratch[:0], q.scratch[n:n]
	for _, bell := range mix.bells {
		if (bell.Centre < a || bell.Centre > b) && (mix.scale == model.Logarithmic || bell.Centre > 0) {
			sizes, logW = append(sizes, bell.Centre), append(logW, bell.A/bell.Sharpness)
		}
	}
	if len(sizes) == 0 {
		return lo, hi
	}
	if mix.scale == model.Logarithmic {
		vec.Exp(sizes, sizes)
	}
	vec.Log(logW, logW)
	batch.AddLogProb(logW, q.model.Observation, counts, sizes)
	for i, size := range sizes {
		if logW[i] > top-q.cut+3 {
			lo, hi = min(lo, math.Log(size)-mix.noise), max(hi, math.Log(size)+mix.noise)
		}
	}
	return lo, hi
}

// support returns the nodes just outside those whose log weight reaches floor.
func (m *mesh) support(floor float64) (first, last int) {
	last = len(m.logW) - 1
	for first+1 < last && m.logW[first+1] < floor {
		first++
	}
	for last-1 > first && m.logW[last-1] < floor {
		last--
	}
	return first, last
}

func (m *mesh) keep(first, last int) {
	if first > 0 {
		for _, c := range [...][]float64{m.u, m.x, m.logW, m.edge} {
			copy(c, c[first:last+1])
		}
	}
	m.resize(last + 1 - first)
}

// roughness measures how hard the integral over this mesh will be. The trapezoid rule misses a bell
// whose log has the second difference -c by a share of about exp(-2π²/c). Here c comes from the weights
// and from how fast the next step's mean moves. Each node's miss is below exp(floor) if this returns 2π² or less.
func (m *mesh) roughness(floor float64, aimed bool) float64 {
	worst := 1e-3
	for j := 1; j < len(m.logW)-1; j++ {
		height := m.logW[j] - floor
		if height <= 0 {
			continue
		}
		c := math.Abs(2*m.logW[j] - m.logW[j-1] - m.logW[j+1])
		if aimed && (m.scale == model.Logarithmic || m.mean[j] > -6*m.sd[j]) && !m.doomed(j) {
			slope := (m.mean[j+1] - m.mean[j-1]) / (2 * m.sd[j])
			c += slope * slope
		}
		if !(c < 1e4) {
			c = 64 // a cliff, which no spacing resolves at once
		}
		if c*height > worst {
			worst = c * height
		}
	}
	return worst
}

// normalise completes the weights and the edges, and returns the log of what the weights summed to.
func (m *mesh) normalise(top float64) float64 {
	sum, _ := vec.Weights(m.w, m.logW, top)
	logSum, share := top+math.Log(sum), 1/sum
	m.edge[0], m.edge[len(m.edge)-1] = 1, 1
	for j := range m.w {
		m.w[j] *= share
		m.edge[j] *= m.w[j]
		m.logW[j] -= logSum
	}
	return logSum
}
