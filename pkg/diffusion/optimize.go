package diffusion

import "math"

// A vertex is a point of up to three coordinates, with the objective there.
type vertex struct {
	x [3]float64
	f float64
}

// climb maximizes f over the first n coordinates of x by the simplex method of
// Nelder and Mead (1965), until the values at the vertices agree within tol.
// It reports whether they did. f may be -Inf, but not NaN.
//
// gonum's optimize.Minimize passes each evaluation between goroutines, which
// does not suit millions of evaluations of a microsecond or two each.
func climb(f func([3]float64) float64, x [3]float64, n int, tol float64) (vertex, bool) {
	var store [4]vertex
	v := store[:n+1]
	for i := range v {
		v[i].x = x
		if i > 0 {
			v[i].x[i-1] += 0.25
		}
		v[i].f = f(v[i].x)
	}
	along := func(from, to [3]float64, t float64) vertex {
		for j := range n {
			from[j] += t * (to[j] - from[j])
		}
		return vertex{from, f(from)}
	}
	for step := 0; ; step++ {
		for i := 1; i <= n; i++ {
			for j := i; j > 0 && v[j].f > v[j-1].f; j-- {
				v[j], v[j-1] = v[j-1], v[j]
			}
		}
		if math.IsInf(v[0].f, -1) || step == 200*n {
			return v[0], false
		}
		var center [3]float64
		for _, u := range v[:n] {
			for j := range n {
				center[j] += u.x[j] / float64(n)
			}
		}
		if v[0].f-v[n].f <= tol {
			// Level vertices may straddle a peak.
			mid := along(center, v[n].x, 0.5)
			if mid.f <= v[0].f+tol {
				return v[0], true
			}
			v[n] = mid
			continue
		}
		next := along(center, v[n].x, -1)
		switch {
		case next.f > v[0].f:
			if far := along(center, v[n].x, -2); far.f > next.f {
				next = far
			}
		case next.f > v[n-1].f:
		default:
			t := 0.5
			if next.f > v[n].f {
				t = -0.5
			}
			bar := max(next.f, v[n].f)
			if next = along(center, v[n].x, t); next.f <= bar {
				for i := 1; i < n; i++ {
					v[i] = along(v[0].x, v[i].x, 0.5)
				}
				next = along(v[0].x, v[n].x, 0.5)
			}
		}
		v[n] = next
	}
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
