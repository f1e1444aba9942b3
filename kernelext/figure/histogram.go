package figure

import (
	"math"
	"slices"
)

// Histogram draws the distribution of values as bars of total area 1, so that a probability density
// can be laid over it with [Figure.Density]. Values that are not finite are left out.
func (f *Figure) Histogram(name string, values []float64, styles ...Style) *Figure {
	edges, heights := histogram(values, lookOf(styles).bins)
	return f.add(layer{kind: kindBars, name: name, x: edges, y: heights}, styles)
}

// histogram returns the edges and heights of equal bins. With bins = 0 it chooses their width by
// the Freedman-Diaconis rule, kept between 8 and 70 bars, and centres whole numbers in whole bins.
func histogram(values []float64, bins int) (edges, heights []float64) {
	sorted := sortedFinite(values)
	if len(sorted) == 0 {
		return nil, nil
	}
	n := len(sorted)
	lo, hi := sorted[0], sorted[n-1]
	if !(hi-lo > 1e-12*math.Abs(hi)) {
		half := max(0.5, 1e-6*math.Abs(hi))
		lo, hi, bins = lo-half, hi+half, 1
	}
	if bins == 0 {
		width := 2 * (sorted[3*n/4] - sorted[n/4]) / math.Cbrt(float64(n))
		bins = int(min(max(math.Ceil((hi-lo)/width), 8), 70))
		if hi-lo < 1e9 && !slices.ContainsFunc(sorted, fractional) {
			width = math.Ceil((hi - lo + 1) / float64(bins))
			bins = int(math.Ceil((hi - lo + 1) / width))
			lo -= 0.5
			hi = lo + float64(bins)*width
		}
	}
	width := hi/float64(bins) - lo/float64(bins)
	edges, heights = make([]float64, bins+1), make([]float64, bins)
	for i := range edges {
		edges[i] = lo + float64(i)*width
	}
	for _, v := range sorted {
		heights[min(max(int((v-lo)/width), 0), bins-1)] += 1 / (float64(n) * width)
	}
	return edges, heights
}

func fractional(x float64) bool { return finite(x) && x != math.Trunc(x) }

func sortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	slices.Sort(sorted)
	return sorted
}
