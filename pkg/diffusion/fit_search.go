package diffusion

import (
	"cmp"
	"math"
	"slices"

	"github.com/verhulst-go/verhulst/pkg/internal/simplex"
	"github.com/verhulst-go/verhulst/pkg/series"
)

type fitMethod int

const (
	byCurve fitMethod = iota
	byGamma
	byExact
)

// In scaled units these stand for zero.
const (
	leastRate  = 1e-6
	leastNoise = 1e-13
)

// A fitProblem is a series without its missing counts, scaled so that its times
// run from 0 to 1 and its largest count is 1. A fit is then the same in any units.
type fitProblem struct {
	series.Series
	method     fitMethod
	span, size float64 // the units of time and of count
	least      float64 // the smallest positive count
	fastest    float64 // a rate at which each count has forgotten the one before
}

// A trial is a point of the search. It holds the crowding b = r/K and not K,
// because both ways for a fit to degenerate are then plain edges: b = 0 is
// exponential growth, and r = 0 is decline by crowding alone.
type trial struct {
	r, b, s2  float64
	value     float64 // the log-likelihood
	converged bool
}

func (t trial) logistic() Logistic { return Logistic{R: t.r, K: t.r / t.b, Sigma2: t.s2} }

func newFitProblem(s series.Series, method fitMethod) *fitProblem {
	p := &fitProblem{method: method, span: s.Times[len(s.Times)-1] - s.Times[0], size: slices.Max(s.Counts), least: 1}
	shortest := 1.0
	for i, n := range s.Counts {
		p.Times = append(p.Times, (s.Times[i]-s.Times[0])/p.span)
		p.Counts = append(p.Counts, n/p.size)
		if n > 0 {
			p.least = min(p.least, n/p.size)
		}
		if i > 0 && p.Times[i] > p.Times[i-1] {
			shortest = min(shortest, p.Times[i]-p.Times[i-1])
		}
	}
	p.fastest = (20 - math.Log(p.least)) / shortest
	return p
}

// steps returns the number of terms in the likelihood.
func (p *fitProblem) steps() float64 { return float64(len(p.Times) - 1) }

// tolerance returns the difference in log-likelihood that is too small to pursue.
func (p *fitProblem) tolerance() float64 {
	if p.method == byExact {
		return 1e-4
	}
	return 1e-9
}

// unit returns what a scaled parameter is multiplied by to be in the user's units.
func (p *fitProblem) unit(of Parameter) float64 {
	if of == K {
		return p.size
	}
	return 1 / p.span
}

// score returns t with its log-likelihood, which is -Inf where there is none.
func (p *fitProblem) score(t trial) trial {
	var err error
	switch p.method {
	case byCurve:
		t.value = p.curveLogLikelihood(t.logistic())
	case byGamma:
		t.value, err = t.logistic().LogLikelihood(p.Series)
	case byExact:
		t.value, err = Solver{}.LogLikelihood(t.logistic(), p.Series)
	}
	if err != nil || math.IsNaN(t.value) || math.IsInf(t.value, 0) {
		t.value = math.Inf(-1)
	}
	return t
}

// A hold fixes one parameter at a scaled value. The zero hold fixes none.
type hold struct {
	Parameter
	at float64
}

// encode returns the free coordinates of t and their number. A rate is sinh² of
// its coordinate: a logarithm when large, while an optimum at zero is an
// ordinary smooth peak. The noise comes last, and is a logarithm.
func (p *fitProblem) encode(t trial, h hold) (x [3]float64, n int) {
	root := func(rate float64) float64 { return math.Asinh(math.Sqrt(rate)) }
	switch h.Parameter {
	case R:
		x, n = [3]float64{root(t.b), math.Log(t.s2)}, 2
	case K:
		x, n = [3]float64{root(t.r + t.b), math.Log(t.s2)}, 2
	case Sigma2:
		x, n = [3]float64{root(t.r), root(t.b)}, 2
	default:
		x, n = [3]float64{root(t.r), root(t.b), math.Log(t.s2)}, 3
	}
	if p.method == byCurve {
		n--
		x[n] = 0
	}
	return x, n
}

// decode is the inverse of encode.
func (p *fitProblem) decode(x [3]float64, h hold) (t trial) {
	rate := func(u float64) float64 { s := math.Sinh(min(math.Abs(u), 100)); return leastRate + s*s }
	noise := func(u float64) float64 { return max(leastNoise, math.Exp(min(u, 100))) }
	switch h.Parameter {
	case R:
		t = trial{r: h.at, b: rate(x[0]), s2: noise(x[1])}
	case K:
		r := min(rate(x[0])*h.at/(1+h.at), p.fastest)
		t = trial{r: r, b: r / h.at, s2: noise(x[1])}
	case Sigma2:
		t = trial{r: rate(x[0]), b: rate(x[1]), s2: h.at}
	default:
		t = trial{r: rate(x[0]), b: rate(x[1]), s2: noise(x[2])}
	}
	if h.Parameter != R && t.r > p.fastest {
		t.r, t.b = p.fastest, t.b*p.fastest/t.r
	}
	if p.method == byCurve {
		t.s2 = 0
	}
	return t
}

// refine climbs from t to the nearest optimum.
func (p *fitProblem) refine(t trial, h hold) trial {
	x, n := p.encode(t, h)
	x, height, settled := simplex.Climb(func(x [3]float64) float64 { return p.score(p.decode(x, h)).value }, x, n, p.tolerance(), 200*n)
	t = p.decode(x, h)
	t.value, t.converged = height, settled
	return t
}

// guess scores the rates r and b, with the noise that their one-step errors suggest.
func (p *fitProblem) guess(r, b float64, h hold) trial {
	t := trial{r: r, b: max(b, leastRate)}
	if h.Parameter == K {
		t.b = r / h.at
	}
	switch {
	case p.method == byCurve:
		return p.score(t)
	case h.Parameter == Sigma2:
		t.s2 = h.at
		return p.score(t)
	}
	d := t.logistic()
	for i, n := range p.Counts[1:] {
		dt := p.Times[i+1] - p.Times[i]
		x := d.trajectory(p.Counts[i], dt)
		e := math.Log(n / x)
		t.s2 += e * e * (1/dt + 2*t.b*x) / p.steps()
	}
	t.s2 = max(t.s2, leastNoise)
	for range 8 {
		if t = p.score(t); !math.IsInf(t.value, -1) {
			break
		}
		t.s2 /= 4
	}
	return t
}

// crowding estimates b given r by regression, since over a step dt the curve has
// 1/n' = exp(-r dt)/n + b (1 - exp(-r dt))/r.
func (p *fitProblem) crowding(r float64) float64 {
	var xy, xx float64
	for i, n := range p.Counts[1:] {
		if p.Counts[i] > 0 && n > 0 {
			g := -math.Expm1(-r * (p.Times[i+1] - p.Times[i]))
			x := n * g / r
			xy += x * (1 - n*(1-g)/p.Counts[i])
			xx += x * x
		}
	}
	if xx == 0 {
		return 0
	}
	return xy / xx
}

// starts scans r from very slow to very fast, and returns the best points of the
// scan, its separate peaks first.
func (p *fitProblem) starts(h hold) []trial {
	var mean float64
	for _, n := range p.Counts[1:] {
		mean += max(n, p.least) / p.steps()
	}
	var scan []trial
	at := func(r float64) {
		best := p.guess(r, p.crowding(r), h)
		if h.Parameter != K {
			for _, k := range []float64{mean, 1, 10} {
				if t := p.guess(r, r/k, h); t.value > best.value {
					best = t
				}
			}
		}
		scan = append(scan, best)
	}
	if h.Parameter == R {
		at(h.at)
		return scan
	}
	r := 0.1
	if h.Parameter == K {
		r *= min(1, h.at)
	}
	for growth := max(1.8, math.Pow(p.fastest/r, 1.0/20)); r < p.fastest/2; r *= growth {
		at(r)
	}
	var peaks, slopes []trial
	for i, t := range scan {
		if t.value >= scan[max(i-1, 0)].value && t.value >= scan[min(i+1, len(scan)-1)].value && !math.IsInf(t.value, -1) {
			peaks = append(peaks, t)
		} else {
			slopes = append(slopes, t)
		}
	}
	byValue := func(a, b trial) int { return cmp.Compare(b.value, a.value) }
	slices.SortStableFunc(peaks, byValue)
	slices.SortStableFunc(slopes, byValue)
	all := append(peaks, slopes...)
	return all[:min(len(all), 3, len(peaks)+1)]
}

// leans reports whether a little more noise would make the moments invalid.
// There the variance of one step nears zero, and the gamma likelihood has spikes
// that the diffusion's does not.
func (p *fitProblem) leans(t trial) bool {
	t.s2 *= 1.25
	return p.method == byGamma && math.IsInf(p.score(t).value, -1)
}

// search returns the best optimum under h that is reached from the automatic
// starts or from those given. With nothing held, an optimum that leans on invalid
// moments is the last resort.
func (p *fitProblem) search(h hold, from ...trial) trial {
	if p.method == byExact {
		// The solver is slow, so the gamma likelihood does the scouting.
		scout := *p
		scout.method = byGamma
		best := p.score(scout.search(h, from...))
		for _, t := range append(scout.starts(h), from...) {
			x, _ := p.encode(t, h)
			if t = p.score(p.decode(x, h)); t.value > best.value {
				best = t
			}
		}
		return p.refine(best, h)
	}
	best, sound := trial{value: math.Inf(-1)}, false
	for i, t := range append(p.starts(h), from...) {
		t = p.refine(t, h)
		ok := !math.IsInf(t.value, -1) && (h != hold{} || !p.leans(t))
		if i == 0 || ok && !sound || ok == sound && t.value > best.value {
			best, sound = t, ok
		}
	}
	return best
}

// optimum returns the overall optimum, moved onto any edge that fits as well.
func (p *fitProblem) optimum() (trial, Boundary) {
	best := p.search(hold{})
	if math.IsInf(best.value, -1) {
		return best, 0
	}
	for range 4 { // A fresh simplex undoes a collapsed one.
		before := best.value
		if best = p.refine(best, hold{}); best.value-before < 100*p.tolerance() {
			break
		}
	}
	if best.s2 < 1e-4 {
		if t, edges, ok := p.noiseless(best); ok {
			return t, edges
		}
	}
	floor := best.value - max(1e-6, 10*p.tolerance())
	return p.snap(best, func(t trial) bool { return t.value >= floor })
}

// snap moves best onto each edge where it is still good.
func (p *fitProblem) snap(best trial, good func(trial) bool) (trial, Boundary) {
	var edges Boundary
	try := func(edge Boundary, r, b, s2 float64) {
		if t := p.score(trial{r: r, b: b, s2: s2, converged: best.converged}); good(t) {
			best, edges = t, edges|edge
		}
	}
	try(NoGrowth, leastRate, best.b, best.s2)
	try(NoCrowding, best.r, leastRate*min(1, best.r), best.s2)
	if c := p.fastest / best.r; edges == 0 && best.r > 1 {
		try(NoMemory, p.fastest, c*best.b, c*best.s2)
	}
	return best, edges
}
