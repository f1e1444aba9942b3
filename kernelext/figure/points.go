package figure

import (
	"cmp"
	"slices"
)

// cloudSize is the number of points past which they are painted as a cloud.
const cloudSize = 5000

// Points draws a dot at each (xs[i], ys[i]). More than 5,000 points without [Weights] become a cloud,
// darker where they crowd, which is painted afresh at each zoom and copes with a million.
func (f *Figure) Points(name string, xs, ys []float64, styles ...Style) *Figure {
	l := f.runs(kindPoints, name, xs, ys)
	if l.z = lookOf(styles).weights; l.z != nil {
		f.require(len(l.z) == len(xs), "%q has %d points and %d weights: give one weight for each point", name, len(xs), len(l.z))
	} else if len(xs) > cloudSize {
		l.kind = kindCloud
		l.x, l.y = sortPoints(xs, ys)
	}
	return f.add(l, styles)
}

// sortPoints returns the finite points in order of x and then y, in which they pack smallest.
func sortPoints(xs, ys []float64) (x, y []float64) {
	points := make([][2]float64, 0, len(xs))
	for i := range xs {
		if finite(xs[i]) && finite(ys[i]) {
			points = append(points, [2]float64{xs[i], ys[i]})
		}
	}
	slices.SortFunc(points, func(a, b [2]float64) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	x, y = make([]float64, len(points)), make([]float64, len(points))
	for i, p := range points {
		x[i], y[i] = p[0], p[1]
	}
	return x, y
}
