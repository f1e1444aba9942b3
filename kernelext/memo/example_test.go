package memo_test

import (
	"fmt"

	"github.com/verhulst-go/verhulst/kernelext/memo"
)

// Several arguments go in a struct.
type culture struct {
	R, K  float64
	Steps int
}

// finalSize stands for slow work. In a notebook it is declared above %%.
func finalSize(c culture) float64 {
	p := 1.0
	for range c.Steps {
		p += c.R * p * (1 - p/c.K)
	}
	return p
}

// Of all the cells that make this call, only the first runs finalSize.
func ExampleCall() {
	size := memo.Call(finalSize, culture{R: 0.5, K: 660, Steps: 1000})
	fmt.Printf("%.0f\n", size)
	// Output: 660
}
