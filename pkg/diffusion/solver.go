package diffusion

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/verhulst-go/verhulst/pkg/internal/parallel"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// A Solver follows the density p of a diffusion's size through time, by the Fokker-Planck equation
//
//	∂p/∂t = -∂(m p)/∂n + ∂²(v p)/∂n² / 2
//
// Its grid is even in ln n, and travels and widens with the density, so small noise costs no more than large.
// Once probability nears the Floor, the grid stands still. The scheme keeps the total probability, never makes
// any negative, and is of second order: doubling Cells and Steps quarters the error.
//
// The variance must be positive. The zero value aims at three or four correct digits.
type Solver struct {
	Cells int     // the number of cells in the grid; if zero, enough for the narrowest peak, up to 6400
	Steps int     // the least number of steps to any time, with more where the density changes fast; if zero, the solver chooses
	Floor float64 // the size at which a population counts as extinct; if zero, 1e-9 of the starting size
}

const (
	edgeSDs      = 7    // how far the grid reaches, in standard deviations
	defaultFloor = 1e-9 // as a share of the starting size
)

// A fineness says how a grid is chosen.
type fineness struct {
	cells, steps int
	perWidth     float64 // if not zero, cells are doubled until a peak's standard deviation spans so many
	z            float64 // the reach, in standard deviations
	refine       int     // multiplies the cells that were chosen
}

func (s Solver) fineness(f fineness) fineness {
	if s.Cells > 0 {
		f.cells, f.perWidth = s.Cells, 0
	}
	f.steps = cmp.Or(s.Steps, f.steps)
	return f
}

// cellsFor returns the number of cells for a range that is so many times the narrowest feature.
func (f fineness) cellsFor(widths float64) int {
	cells := f.cells
	for float64(cells) < f.perWidth*widths && cells < 16*f.cells {
		cells *= 2
	}
	return cells * f.refine
}

var forDensities = fineness{cells: 400, steps: 128, perWidth: 16, z: edgeSDs, refine: 1}

// Validate reports a setting that is out of range.
func (s Solver) Validate() error {
	if s.Cells != 0 && (s.Cells < 16 || s.Cells > 1e6) || s.Steps != 0 && (s.Steps < 4 || s.Steps > 1e6) {
		return fmt.Errorf("diffusion: the Solver has %d Cells and %d Steps: give at least 16 and 4 and at most a million, or zero to let it choose", s.Cells, s.Steps)
	}
	return nonNegative("the Solver's Floor", s.Floor)
}

func (s Solver) check(d Diffusion, times []float64) error {
	if err := cmp.Or(s.Validate(), validate(d), checkTimes(times)); err != nil {
		return err
	}
	return nonNegative("the first time", times[0])
}

// logFloor returns the logarithm of the floor, which must lie under the size n.
func (s Solver) logFloor(n float64) (float64, error) {
	if n <= s.Floor {
		return 0, fmt.Errorf("diffusion: the size %g is not above the Solver's Floor of %g: lower the Floor", n, s.Floor)
	}
	return math.Log(cmp.Or(s.Floor, defaultFloor*n)), nil
}

// afterStart returns the times that are not zero.
func afterStart(times []float64) []float64 {
	for len(times) > 0 && times[0] == 0 {
		times = times[1:]
	}
	return times
}

// Evolve returns the density at each time, of a population whose size is n0 at time 0.
// Times must not decrease. At time 0 itself the density is a very narrow peak.
func (s Solver) Evolve(d Diffusion, n0 float64, times []float64) ([]Density, error) {
	if err := cmp.Or(s.check(d, times), positive("the starting size", n0)); err != nil {
		return nil, err
	}
	floor, err := s.logFloor(n0)
	if err != nil {
		return nil, err
	}
	y, later := math.Log(n0), afterStart(times)
	densities, err := fromPoint(d, y, floor, later, s.fineness(forDensities))
	if err != nil {
		return nil, err
	}
	const narrow = 1e-9
	peak := tabulate(y-narrow, narrow, []float64{0, 1, 0}, 0).normalised()
	return append(slices.Repeat([]Density{peak}, len(times)-len(later)), densities...), nil
}

// EvolveFrom is like [Solver.Evolve], for a population whose size at time 0 is uncertain.
// Its grid stands still, so very small noise may need more Cells.
func (s Solver) EvolveFrom(d Diffusion, start Density, times []float64) ([]Density, error) {
	if err := s.check(d, times); err != nil {
		return nil, err
	}
	if start.empty() {
		return nil, errors.New("diffusion: the starting Density is empty: make one with NewDensity")
	}
	alive, later := 1-start.Extinct, afterStart(times)
	if len(later) == 0 || alive < 1e-12 {
		return slices.Repeat([]Density{start}, len(times)), nil
	}
	quantile := func(p float64) float64 {
		return max(math.Log(start.Quantile(min(start.Extinct+p*alive, 1))), start.Start)
	}
	middle := quantile(0.5)
	floor, err := s.logFloor(math.Exp(middle))
	if err != nil {
		return nil, err
	}
	f := s.fineness(forDensities)
	low := quantile(1e-10)
	p, err := newPlan(d, low, middle, quantile(1-1e-10), floor, later, f.steps, f.z)
	if err != nil {
		return nil, err
	}
	for _, at := range p.frames {
		low = min(low, at.low)
	}
	spread := (quantile(0.84) - quantile(0.16)) / 2
	for i := range p.widths {
		p.widths[i] = max(p.widths[i], min(spread, p.widths[len(later)-1]))
	}
	// The margin keeps the absorbing end clear of a density that starts abruptly.
	m := p.still(d, max(low-(p.top-low)/20, floor), 0, f)
	m.fill(start)
	densities, err := p.runStill(m, 0)
	if err != nil {
		return nil, err
	}
	return append(slices.Repeat([]Density{start}, len(times)-len(later)), densities...), nil
}

// fromPoint returns the densities at positive times after ln N = y.
func fromPoint(d Diffusion, y, floor float64, times []float64, f fineness) ([]Density, error) {
	p, err := newPlan(d, y, y, y, floor, times, f.steps, f.z)
	if err != nil {
		return nil, err
	}
	densities, err := p.runMoving(d, f)
	if err != nil || p.clear == len(times) {
		return densities, err
	}
	if early, late, ok := p.split(floor); ok {
		arrival, err := early.runMoving(d, f)
		if err != nil {
			return nil, err
		}
		m := late.still(d, floor, p.clear, f)
		m.at.root = early.frames[early.stops[0]].root
		m.fill(arrival[0])
		rest, err := late.runStill(m, p.clear)
		return append(densities, rest...), err
	}
	// Put the start on a point of the grid if there is room, and else share it between two.
	m := p.still(d, floor, p.clear, f)
	x := (y - floor) / m.spacing()
	if x >= 8 {
		m.at.high = floor + (m.at.high-floor)*x/math.Floor(x)
		x = math.Floor(x)
	}
	i := min(int(x), len(m.mass)-2)
	share := min(x-float64(i), 1)
	m.mass[i], m.mass[i+1] = 1-share, share
	rest, err := p.runStill(m, p.clear)
	return append(densities, rest...), err
}

// runMoving returns the densities at the stops that are clear of the floor, on a grid that follows the frames.
// It starts at the first of them, which is so early that the density is still normal.
func (p plan) runMoving(d Diffusion, f fineness) ([]Density, error) {
	if p.clear == 0 {
		return nil, nil
	}
	widths := 0.0
	for i, stop := range p.stops[:p.clear] {
		widths = max(widths, (p.frames[stop].high-p.frames[stop].low)/p.widths[i])
	}
	m := newMesh(d, p.frames[0], f.cellsFor(widths), f.steps)
	if !(m.spacing() > 1e-14) {
		return nil, errors.New("diffusion: the noise up to the first time is lost in rounding: give a later time or more noise")
	}
	for i := range m.mass {
		gap := m.at.low + float64(i)*m.spacing() - p.first.mean
		m.mass[i] = math.Exp(-gap * gap / (2 * p.first.variance))
	}
	floats.Scale(1/floats.Sum(m.mass), m.mass)
	densities := make([]Density, 0, len(p.stops))
	for i, at := range p.frames[:p.stops[p.clear-1]+1] {
		if err := m.advance(at); err != nil {
			return nil, err
		}
		for len(densities) < p.clear && p.stops[len(densities)] == i {
			densities = append(densities, m.density())
		}
	}
	return densities, nil
}

// still returns an empty mesh that absorbs at low, and is fine enough for the stops from first on.
func (p plan) still(d Diffusion, low float64, first int, f fineness) *mesh {
	// A density that crosses the grid needs more cells and steps than one that the grid follows.
	if f.perWidth > 0 {
		f.cells, f.perWidth = max(f.cells, 200), max(f.perWidth, 6)
	}
	width := min(slices.Min(p.widths[first:]), p.sweep)
	m := newMesh(d, frame{0, low, p.top}, f.cellsFor((p.top-low)/width), f.steps)
	m.absorbing = true
	return m
}

// runStill returns the densities at the stops from first on.
func (p plan) runStill(m *mesh, first int) (densities []Density, err error) {
	for i, at := range p.frames {
		if err := m.advance(frame{at.root, m.at.low, m.at.high}); err != nil {
			return nil, err
		}
		for ; first < len(p.stops) && p.stops[first] == i; first++ {
			densities = append(densities, m.density())
		}
	}
	return densities, nil
}

// Risk returns, for each time, the probability that a population of size n0 at time 0 has by then fallen to the
// threshold, whether or not it has recovered since. A risk below about 1e-10 may be returned as zero.
func (s Solver) Risk(d Diffusion, n0, threshold float64, times []float64) ([]float64, error) {
	if err := cmp.Or(s.check(d, times), positive("the starting size", n0), positive("the threshold", threshold)); err != nil {
		return nil, err
	}
	if n0 <= threshold {
		return slices.Repeat([]float64{1}, len(times)), nil
	}
	s.Floor = threshold
	densities, err := s.Evolve(d, n0, times)
	if err != nil {
		return nil, err
	}
	risks := make([]float64, len(times))
	for i, density := range densities {
		risks[i] = density.Extinct
	}
	return risks, nil
}

// LogLikelihood returns the log density of the counts given the first, taking them to be free of error. Missing
// counts are skipped; the rest must be positive, and at distinct times. With any error the value is -Inf.
//
// Each term is extrapolated from two grids, the coarser of which has the Solver's Cells and Steps. A count
// more than about 30 standard deviations from its prediction is an error.
func (s Solver) LogLikelihood(d Diffusion, counts series.Series) (float64, error) {
	moves, err := movesOf(counts)
	if err = cmp.Or(s.Validate(), validate(d), err); err != nil {
		return math.Inf(-1), err
	}
	terms := make([]float64, len(moves))
	err = parallel.For(len(moves), func(i int) (err error) {
		terms[i], err = s.logTransition(d, moves[i])
		return err
	})
	if err != nil {
		return math.Inf(-1), err
	}
	return floats.Sum(terms), nil
}

func (s Solver) logTransition(d Diffusion, m move) (float64, error) {
	floor, err := s.logFloor(min(m.from, m.to))
	if err != nil {
		return 0, err
	}
	from, to, times := math.Log(m.from), math.Log(m.to), []float64{m.dt}
	f := s.fineness(fineness{cells: 64, steps: 24, perWidth: 2, z: edgeSDs, refine: 1})

	// Widen the grid, smoothly, until it reaches well past the count.
	for range 3 {
		p, err := newPlan(d, from, from, from, floor, times, f.steps, f.z)
		if err != nil {
			return 0, err
		}
		end := p.frames[len(p.frames)-1]
		reach := max(end.low, floor)
		if to > p.centre.mean {
			reach = end.high
		}
		need := math.Hypot(f.z*(to-p.centre.mean)/(reach-p.centre.mean), 6)
		if !(need > f.z) {
			break
		}
		f.z = min(need, 36)
	}

	var logs [2]float64
	for i := range logs {
		densities, err := fromPoint(d, from, floor, times, f)
		if err != nil {
			return 0, err
		}
		if logs[i] = densities[0].logProb(m.to); math.IsInf(logs[i], -1) {
			return 0, fmt.Errorf("diffusion: the move from %g to %g at time %g is too unlikely to compute: check that count, or give more noise", m.from, m.to, m.end)
		}
		f.refine, f.steps = 2, 2*f.steps
	}
	return logs[1] + (logs[1]-logs[0])/3, nil
}
