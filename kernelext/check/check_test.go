package check_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/check"
)

func ExampleNear() {
	defer func() { fmt.Println(recover()) }()
	check.Near("the mean of 1, 2 and 6", 9, 3, 1e-9, check.Mistake{Gives: 9, Hint: "That is the sum."})
	// Output: check: for the mean of 1, 2 and 6 you get 9, which is not right. That is the sum.
}

func TestNearHintsWithoutTelling(t *testing.T) {
	for got, want := range map[float64]string{77.05: "<nil>", 78: "by hand", math.Inf(1): "by hand", math.NaN(): "logarithm"} {
		func() {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.Contains(message, want) || strings.Contains(message, "77") {
					t.Errorf("%g gives %q, want %q", got, message, want)
				}
			}()
			check.Near("it", got, 77, 0.1, check.Mistake{Gives: math.NaN(), Hint: "Is there a logarithm of a negative number?"})
		}()
	}
}
