package vec

import (
	"math"
	"math/bits"
)

// These do to one lane what the processor's instructions do to a vector.

func choose(test bool, yes, no float64) float64 {
	if test {
		return yes
	}
	return no
}

func greater(a, b float64) float64 { return choose(a > b, a, b) }
func lesser(a, b float64) float64  { return choose(a < b, a, b) }

func and(a, b float64) float64 {
	return math.Float64frombits(math.Float64bits(a) & math.Float64bits(b))
}
func or(a, b float64) float64 { return math.Float64frombits(math.Float64bits(a) | math.Float64bits(b)) }
func xor(a, b float64) float64 {
	return math.Float64frombits(math.Float64bits(a) ^ math.Float64bits(b))
}
func plus(a, b float64) float64 {
	return math.Float64frombits(math.Float64bits(a) + math.Float64bits(b))
}

func left(a float64, n int) float64  { return math.Float64frombits(math.Float64bits(a) << n) }
func right(a float64, n int) float64 { return math.Float64frombits(math.Float64bits(a) >> n) }
func rotate(a float64, n int) float64 {
	return math.Float64frombits(bits.RotateLeft64(math.Float64bits(a), n))
}
