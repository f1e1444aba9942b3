package figure

import "math"

// KernelDensity draws a smooth estimate of the density of a sample: a curve of area 1, which is a sum
// of normal curves whose width follows Silverman's rule, 0.9 min(sd, IQR/1.34) n^(-1/5). If no value is
// negative, what would spill below zero is reflected back. Values that are not finite are left out.
func (f *Figure) KernelDensity(name string, values []float64, styles ...Style) *Figure {
	xs, ys := kernelDensity(sortedFinite(values))
	return f.Line(name, xs, ys, styles...)
}

// kernelDensity shares each value between its two neighbours on a grid, and then smooths the grid.
// Its work grows only with the sample's size, and its area is 1 however coarse the grid.
func kernelDensity(sorted []float64) (xs, ys []float64) {
	const steps = 400
	if len(sorted) == 0 {
		return nil, nil
	}
	h := bandwidth(sorted)
	lo, hi := sorted[0]-3*h, sorted[len(sorted)-1]+3*h
	if sorted[0] >= 0 {
		lo = max(lo, 0)
	}
	step := (hi - lo) / steps
	if !finite(step) || step == 0 {
		return nil, nil
	}
	var mass, kernel [steps + 1]float64
	for _, v := range sorted {
		at := (v - lo) / step
		i := min(int(at), steps-1)
		mass[i] += float64(i+1) - at
		mass[i+1] += at - float64(i)
	}
	for i := range kernel {
		u := float64(i) * step / h
		kernel[i] = math.Exp(-u * u / 2)
	}
	xs, ys = make([]float64, steps+1), make([]float64, steps+1)
	sum := 0.0
	for i := range xs {
		xs[i] = lo + float64(i)*step
		for j, m := range mass {
			ys[i] += m * kernel[max(i-j, j-i)]
			if lo == 0 && i+j <= steps {
				ys[i] += m * kernel[i+j]
			}
		}
		sum += ys[i]
	}
	area := step * (sum - (ys[0]+ys[steps])/2)
	for i := range ys {
		ys[i] /= area
	}
	return xs, ys
}

// bandwidth is Silverman's rule, with a narrow width for a sample that has no spread.
// It does without gonum's stat, which every cell that draws would otherwise have to link.
func bandwidth(sorted []float64) float64 {
	n := len(sorted)
	if sorted[0] == sorted[n-1] {
		return 0.01 * max(math.Abs(sorted[0]), 1)
	}
	var mean, squares float64
	for i, v := range sorted {
		d := v - mean
		mean += d / float64(i+1)
		squares += d * (v - mean)
	}
	spread := math.Sqrt(squares / float64(n-1))
	if iqr := sorted[3*n/4] - sorted[n/4]; iqr > 0 {
		spread = min(spread, iqr/1.34)
	}
	return 0.9 * spread * math.Pow(float64(n), -0.2)
}
