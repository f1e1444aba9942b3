package parallel

import (
	"fmt"
	"slices"
	"testing"
)

func TestEachPieceRunsOnce(t *testing.T) {
	for _, n := range []int{0, 1, 1000} {
		runs := make([]int, n)
		err := For(n, func(i int) error { runs[i]++; return nil })
		if err != nil || !slices.Equal(runs, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: runs %v, error %v", n, runs, err)
		}
	}
}

func TestTheLowestFailureWins(t *testing.T) {
	for range 200 {
		err := For(100, func(i int) error {
			if i >= 37 {
				return fmt.Errorf("piece %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "piece 37" {
			t.Fatalf("got %v, want piece 37", err)
		}
	}
}
