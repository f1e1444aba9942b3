package diffusion

import (
	"math"

	"github.com/verhulst-go/verhulst/pkg/internal/simplex"
)

// A vertex is a point of up to three coordinates, with the objective there.
type vertex struct {
	x [3]float64
	f float64
}

// climb maximizes f over the first n coordinates of x, and reports whether it settled within tol.
func climb(f func([3]float64) float64, x [3]float64, n int, tol float64) (vertex, bool) {
	x, height, settled := simplex.Climb(f, x, n, tol, 200*n)
	return vertex{x, height}, settled
}

// crossing returns the zero of f between a and b, where f is fa >= 0 and fb < 0,
// by the Illinois form of false position. It bisects where f is far below zero.
func crossing(f func(float64) float64, a, fa, b, fb, tol float64) float64 {
	x, side := a, 0
	for range 60 {
		x = (a*fb - b*fa) / (fb - fa)
		if fb < -50 {
			x = (a + b) / 2
		}
		fx := f(x)
		if math.Abs(fx) < tol || math.Abs(b-a) < 1e-9 {
			break
		}
		if fx > 0 {
			if side > 0 {
				fb /= 2
			}
			a, fa, side = x, fx, 1
		} else {
			if side < 0 {
				fa /= 2
			}
			b, fb, side = x, fx, -1
		}
	}
	return x
}
