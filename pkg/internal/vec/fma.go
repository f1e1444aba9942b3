//go:build !wasm

package vec

import "math"

// fma returns a×b + c with one rounding, as the vector instructions do.
func fma(a, b, c float64) float64 { return math.FMA(a, b, c) }
