//go:build !js

// Package stop ends a cell with a message that a student can read.
//
// The built-in kernel turns any panic into its message and the lines of the cells that led to it. GoNB shows Go's
// own dump of the goroutines, so under it a panic of ours that nothing recovers prints that short report by itself.
package stop

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/source"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// Cell panics with the cause, which is a string or an error. Under GoNB the value is an error that wraps it.
func Cell(cause any) {
	if !source.InCell() || filepath.Base(os.Args[0]) == wire.BuiltInProgram || os.Getenv("GOTRACEBACK") != "" {
		panic(cause)
	}
	panic(&failure{cause, source.Callers()})
}

type failure struct {
	cause any
	lines []source.Line
}

func (f *failure) Unwrap() error {
	err, _ := f.cause.(error)
	return err
}

// Error returns the message. The runtime calls it just before it prints the dump of a panic that nothing
// has recovered, after the deferred calls have run. In that case it prints the report and exits.
func (f *failure) Error() string {
	message := fmt.Sprint(f.cause)
	if slices.ContainsFunc(source.Frames(), func(frame runtime.Frame) bool { return frame.Function == "runtime.preprintpanics" }) {
		for _, line := range f.lines { // GoNB puts the cell and its line before each position
			message += fmt.Sprintf("\n\t%s:%d\n    %s", line.File, line.Number, strings.TrimSpace(line.Text()))
		}
		fmt.Fprintln(os.Stderr, message)
		os.Exit(1)
	}
	return message
}
