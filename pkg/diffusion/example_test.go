package diffusion_test

import (
	"fmt"
	"log"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
)

// The gamma approximation is close to the true density when the noise is small.
func Example() {
	l := diffusion.Logistic{R: 0.5, K: 100, Sigma2: 0.05}
	gamma, err := l.Gamma(10, 5)
	if err != nil {
		log.Fatal(err)
	}
	exact, err := diffusion.Solver{}.Evolve(l, 10, []float64{5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("means %.1f and %.1f, distance %.2f\n", gamma.Mean(), exact[0].Mean(), diffusion.Distance(exact[0], gamma.CDF))
	// Output: means 54.5 and 54.6, distance 0.01
}

// Ten immigrants arrive each year, and births and deaths are a matter of chance.
func ExampleStationary() {
	density, err := diffusion.Stationary(diffusion.Funcs{
		M: func(n float64) float64 { return 10 - n/2 },
		V: func(n float64) float64 { return n },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f ± %.2f\n", density.Mean(), density.SD())
	// Output: 20.00 ± 4.47
}

// A population that starts a little above its Allee threshold of 20 may still collapse.
func ExampleSolver_Risk() {
	d := diffusion.Funcs{
		M: func(n float64) float64 { return 5 * n * (1 - n/100) * (n/20 - 1) },
		V: func(n float64) float64 { return 0.25 * n * n },
	}
	risks, err := diffusion.Solver{}.Risk(d, 25, 1, []float64{0.1, 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", risks)
	// Output: [0.00 0.13]
}
