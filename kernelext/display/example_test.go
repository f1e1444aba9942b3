package display_test

import "github.com/verhulst-go/verhulst/kernelext/display"

func ExampleTable() {
	display.NewTable("Estimates", "parameter", "value", "error").
		Row("r", 0.54312, 0.0123).
		Row("K", 663.02, nil).
		Show()
	// Output:
	// Estimates
	// parameter   value    error
	// r          0.5431  0.01230
	// K           663.0        –
}

func ExampleMarkdown() {
	display.Markdown(`The population doubles in $\ln 2 / r$ years.`)
	// Output: The population doubles in $\ln 2 / r$ years.
}

func ExampleProgress() {
	const runs = 5000
	progress := display.Progress("Simulating")
	for i := range runs {
		progress(i+1, runs)
	}
}
