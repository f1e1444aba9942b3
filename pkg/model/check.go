package model

import (
	"fmt"
	"math"
)

// validate asks a part of a model whether its parameters make sense, if it can tell.
func validate(name string, part any) error {
	if part == nil {
		return fmt.Errorf("model: %s is nil: give one of those in package model, or your own", name)
	}
	if v, ok := part.(interface{ Validate() error }); ok {
		return v.Validate()
	}
	return nil
}

func finite(name string, x float64) error { return require(name, x, true, "a finite number") }

func positive(name string, x float64) error { return require(name, x, x > 0, "a positive number") }

func nonNegative(name string, x float64) error {
	return require(name, x, x >= 0, "zero or a positive number")
}

func require(name string, x float64, ok bool, want string) error {
	if ok && !math.IsNaN(x) && !math.IsInf(x, 0) {
		return nil
	}
	return fmt.Errorf("model: %s is %g: give %s", name, x, want)
}

// needCapacity panics on a law whose K is zero, as it is when it was left out. Such a law would give only zeros and NaN.
// Whatever returns an error calls Validate first, and so reports that instead.
func needCapacity(law string, k float64) {
	if k == 0 {
		panic("model: this " + law + " law has a carrying capacity K of 0: give it one, as in model." + law + "{R: 0.5, K: 100}")
	}
}
