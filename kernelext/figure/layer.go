package figure

import (
	"math"
	"slices"
)

// A kind is the way that a layer is drawn. The scripts in web have an entry for each.
type kind string

const (
	kindLine    kind = "line"
	kindPoints  kind = "points"
	kindPaths   kind = "paths"
	kindBand    kind = "band"
	kindBars    kind = "bars"
	kindCloud   kind = "cloud"
	kindColumns kind = "columns"
	kindErrors  kind = "errors"
	kindText    kind = "text"
	kindArrow   kind = "arrow"
	kindHeat    kind = "heat"
	kindHLine   kind = "hline"
	kindVLine   kind = "vline"
)

type layer struct {
	look
	kind kind
	name string
	text string    // of a label
	x, y []float64 // positions along each axis; paths and bands hold several runs of y, end to end
	z    []float64 // a heat map's values, the weights of points, or half the width of columns
}

func (f *Figure) add(l layer, styles []Style) *Figure {
	for _, s := range styles {
		s.apply(&l.look)
	}
	return f.each(func(p *plot) { p.layers = append(p.layers, l) })
}

// runs returns a layer in which each run of ys has a value for each x.
func (f *Figure) runs(k kind, name string, xs []float64, runs ...[]float64) layer {
	for _, ys := range runs {
		f.require(len(ys) == len(xs), "%q has %d x values and %d y values: give one y for each x", name, len(xs), len(ys))
	}
	return layer{kind: k, name: name, x: slices.Clone(xs), y: slices.Concat(runs...)}
}

// Line joins the points (xs[i], ys[i]) in order.
func (f *Figure) Line(name string, xs, ys []float64, styles ...Style) *Figure {
	return f.add(f.runs(kindLine, name, xs, ys), styles)
}

// Paths draws many thin lines over the same xs under one name, such as the runs of an ensemble.
func (f *Figure) Paths(name string, xs []float64, paths [][]float64, styles ...Style) *Figure {
	return f.add(f.runs(kindPaths, name, xs, paths...), styles)
}

// Band shades the area between lower and upper.
func (f *Figure) Band(name string, xs, lower, upper []float64, styles ...Style) *Figure {
	return f.add(f.runs(kindBand, name, xs, lower, upper), styles)
}

// ErrorBars draws a capped vertical line from lower[i] to upper[i] at each xs[i].
func (f *Figure) ErrorBars(name string, xs, lower, upper []float64, styles ...Style) *Figure {
	return f.add(f.runs(kindErrors, name, xs, lower, upper), styles)
}

// Bars draws a bar from zero to heights[i] at each xs[i], a little narrower than the closest two are apart.
func (f *Figure) Bars(name string, xs, heights []float64, styles ...Style) *Figure {
	l := f.runs(kindColumns, name, xs, heights)
	places, apart := slices.Compact(sortedFinite(xs)), 1.0
	for i := 1; i < len(places); i++ {
		if d := places[i] - places[i-1]; i == 1 || d < apart {
			apart = d
		}
	}
	l.z = []float64{0.4 * apart}
	return f.add(l, styles)
}

// Curve draws the function y between two values of x.
func (f *Figure) Curve(name string, y func(x float64) float64, from, to float64, styles ...Style) *Figure {
	f.checkRange(from, to)
	return f.each(func(p *plot) { p.addCurve(name, y, span{from, to}, styles) })
}

// Density draws the function pdf across the layers added so far, usually over a [Figure.Histogram].
func (f *Figure) Density(name string, pdf func(x float64) float64, styles ...Style) *Figure {
	return f.each(func(p *plot) {
		f.require(len(p.layers) > 0, "the density %q has nothing to span: add a histogram first, or use Curve", name)
		x, _ := p.extent()
		p.addCurve(name, pdf, x, styles)
	})
}

func (p *plot) addCurve(name string, y func(float64) float64, over span, styles []Style) {
	const steps = 240
	l := layer{kind: kindLine, name: name}
	for i := 0; i <= steps && over.lo <= over.hi; i++ {
		x := over.lo + (over.hi-over.lo)*float64(i)/steps
		if p.x.log && over.lo > 0 {
			x = over.lo * math.Pow(over.hi/over.lo, float64(i)/steps)
		}
		x = min(x, over.hi)
		l.x, l.y = append(l.x, x), append(l.y, y(x))
	}
	for _, s := range styles {
		s.apply(&l.look)
	}
	p.layers = append(p.layers, l)
}

// HLine draws a dashed horizontal line across the plot at height y.
func (f *Figure) HLine(name string, y float64, styles ...Style) *Figure {
	return f.add(layer{kind: kindHLine, name: name, y: []float64{y}, look: look{dash: "dashed"}}, styles)
}

// VLine draws a dashed vertical line across the plot at x.
func (f *Figure) VLine(name string, x float64, styles ...Style) *Figure {
	return f.add(layer{kind: kindVLine, name: name, x: []float64{x}, look: look{dash: "dashed"}}, styles)
}

// HeatMap colours a cell around each (xs[i], ys[j]) by z[i][j], on the viridis scale. Both xs and ys
// must increase. Given a colour, it fades from nothing at the lowest z to that colour at the highest.
func (f *Figure) HeatMap(name string, xs, ys []float64, z [][]float64, styles ...Style) *Figure {
	f.require(len(z) == len(xs), "%q has %d x values and %d rows of z: z[i][j] belongs to xs[i] and ys[j]", name, len(xs), len(z))
	for i, row := range z {
		f.require(len(row) == len(ys), "%q has %d y values and z[%d] has %d: z[i][j] belongs to xs[i] and ys[j]", name, len(ys), i, len(row))
	}
	f.require(increasing(xs) && increasing(ys), "%q needs xs and ys that increase: sort them, and remove repeats and NaNs", name)
	return f.add(layer{kind: kindHeat, name: name, x: cellEdges(xs), y: cellEdges(ys), z: slices.Concat(z...)}, styles)
}

func increasing(values []float64) bool {
	for i, v := range values {
		if !finite(v) || i > 0 && v <= values[i-1] {
			return false
		}
	}
	return true
}

// cellEdges returns the boundaries of the cells around centres, halfway between neighbours.
func cellEdges(centres []float64) []float64 {
	n := len(centres)
	switch n {
	case 0:
		return nil
	case 1:
		return []float64{centres[0] - 0.5, centres[0] + 0.5}
	}
	edges := make([]float64, n+1)
	for i := 1; i < n; i++ {
		edges[i] = (centres[i-1] + centres[i]) / 2
	}
	edges[0], edges[n] = 2*centres[0]-edges[1], 2*centres[n-1]-edges[n-1]
	return edges
}
