package figure_test

import (
	"fmt"
	"math"

	"github.com/verhulst-go/verhulst/kernelext/figure"
)

func Example() {
	hours := []float64{0, 1, 2, 3, 4}
	amounts := []float64{9.6, 18.3, 29, 47.2, 71.1}
	figure.New("Yeast in a flask").Axes("hour", "amount").
		Points("counted", hours, amounts).
		Curve("exponential", func(t float64) float64 { return 10 * math.Exp(0.5*t) }, 0, 4, figure.Dashed).
		Show()
}

func ExampleSlider() {
	figure.Slider("Exponential growth", "r", figure.Steps(0, 0.5, 0.05), func(r float64) *figure.Figure {
		return figure.New("").Axes("year", "size").Curve("size", func(t float64) float64 { return math.Exp(r * t) }, 0, 5)
	}).StartAt(0.3).Show()
}

func ExampleFigure_Reveal() {
	var rs, xs []float64
	for _, r := range figure.Steps(2.8, 4, 0.001) {
		for t, x := 0, 0.3; t < 800; t, x = t+1, r*x*(1-x) {
			if t >= 300 {
				rs, xs = append(rs, r), append(xs, x)
			}
		}
	}
	figure.New("The road to chaos").Axes("r", "x").Points("", rs, xs).Reveal("r", figure.Steps(2.8, 4, 0.01)).Show()
}

func ExampleFigure_Arrow() {
	figure.New("A hidden size and its count").HideAxes().Height(120).
		Text(0, 0, "x", figure.Circled).Text(1, 0, "y", figure.Shaded).Arrow(0, 0, 1, 0).
		Show()
}

func ExampleSteps() {
	fmt.Println(figure.Steps(0, 1, 0.25))
	// Output: [0 0.25 0.5 0.75 1]
}
