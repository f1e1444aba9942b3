// Package source lets the library read the program of the cell that is calling it. Both kernels write that into one
// file in the folder where they build it.
package source

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// InCell reports whether this process is a cell's program, and not a test in a cell or a command that a cell has started.
func InCell() bool { return Program() != nil }

// Program returns the lines of the cell's program, or nil outside a cell.
var Program = sync.OnceValue(func() []string {
	dir := os.Getenv(wire.BuildDirEnv)
	if dir == "" || len(os.Args) == 0 || filepath.Dir(os.Args[0]) != filepath.Clean(dir) {
		return nil
	}
	text, err := os.ReadFile(filepath.Join(dir, "main.go"))
	if err != nil {
		return nil
	}
	return strings.Split(string(text), "\n")
})

// A Line is a place in the cell's program.
type Line struct {
	File   string
	Number int // from 1
}

// Text returns what stands on the line.
func (l Line) Text() string { return Program()[l.Number-1] }

// Frames returns the innermost calls on the caller's stack.
func Frames() (all []runtime.Frame) {
	var pcs [64]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(2, pcs[:])])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		all = append(all, frame)
	}
	return all
}

// Callers returns the lines of the cell's program that led to this call, the innermost first and without repeats.
func Callers() (lines []Line) {
	for _, frame := range Frames() {
		line := Line{frame.File, frame.Line}
		ours := strings.HasPrefix(frame.Function, "main.") && filepath.Base(frame.File) == "main.go"
		if ours && frame.Line >= 1 && frame.Line <= len(Program()) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}
