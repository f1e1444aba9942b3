// Package must keeps error handling out of notebook cells, where the only sensible response
// to an error is to stop and show it. Programs should handle their errors instead.
package must

import "github.com/verhulst-go/verhulst/kernelext/internal/stop"

// Get returns v, or stops the cell with err at the line of the call:
//
//	fit := must.Get(model.FitLogistic(counts))
func Get[T any](v T, err error) T {
	Do(err)
	return v
}

// Do stops the cell with err, if there is one.
func Do(err error) {
	if err != nil {
		stop.Cell(err)
	}
}
