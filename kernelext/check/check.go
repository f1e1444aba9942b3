// Package check tests a student's work in an assignment's test cell. A check that fails stops the cell,
// which is what loses the cell's points, with a hint in place of the answer:
//
//	%%
//	check.Near("the mean of 1, 2 and 6", mean([]float64{1, 2, 6}), 3, 1e-9,
//		check.Mistake{Gives: 9, Hint: "That is the sum."})
//	fmt.Println("Passed.")
package check

import (
	"fmt"
	"math"

	"github.com/verhulst-go/verhulst/kernelext/internal/stop"
)

// A Mistake is a usual wrong answer, with a hint for whoever gives it.
type Mistake struct {
	Gives float64
	Hint  string
}

// Near stops the cell unless got is within tolerance of want. Its message has what was computed and the hint
// of the first mistake that matches within the same tolerance, but never want.
func Near(what string, got, want, tolerance float64, mistakes ...Mistake) {
	near := func(x float64) bool {
		return got == x || math.Abs(got-x) <= tolerance || math.IsNaN(got) && math.IsNaN(x)
	}
	if near(want) {
		return
	}
	hint := "Work this case by hand, and compare."
	for _, m := range mistakes {
		if near(m.Gives) {
			hint = m.Hint
			break
		}
	}
	That(false, "for %s you get %.6g, which is not right. %s", what, got, hint)
}

// That stops the cell unless ok, with a hint made as by fmt.Sprintf.
func That(ok bool, hint string, args ...any) {
	if !ok {
		stop.Cell("check: " + fmt.Sprintf(hint, args...))
	}
}
