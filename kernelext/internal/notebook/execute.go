package notebook

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
)

const skipTag = "skip-execution"

// Execute runs the code cells in order in a new session, and replaces their outputs. It stops at the
// first cell that fails, or when ctx ends, with a [*CellError]; the notebook then holds what ran.
//
// As in nbclient, a cell tagged skip-execution is passed over and keeps its outputs, one tagged
// raises-exception may fail, and the notebook gets the kernel's language_info.
func Execute(ctx context.Context, nb *Notebook, opts cell.Options) error {
	if err := nb.CheckGo(); err != nil {
		return err
	}
	session, err := cell.New(opts)
	if err != nil {
		return err
	}
	defer session.Close()

	nb.Metadata = clone(nb.Metadata)
	nb.Metadata["language_info"] = LanguageInfo()
	for i := range nb.Cells {
		c := &nb.Cells[i]
		if c.Elapsed = 0; !c.HasTag(skipTag) {
			c.ExecutionCount, c.Outputs = 0, nil
		}
	}
	var recorder Recorder
	number := 0
	for i := range nb.Cells {
		c := &nb.Cells[i]
		if !c.Runnable() {
			continue
		}
		number++
		if ctx.Err() != nil {
			return &CellError{number, ctx.Err()}
		}
		c.ExecutionCount = number
		recorder.Begin(c)
		start := time.Now()
		err := session.Execute(ctx, number, c.Source, &recorder)
		c.Elapsed = time.Since(start)
		if err == nil {
			continue
		}
		c.Outputs = append(c.Outputs, NewError(err))
		if ctx.Err() != nil {
			return &CellError{number, ctx.Err()}
		}
		if !c.HasTag("raises-exception") {
			return &CellError{number, err}
		}
	}
	return nil
}

// LanguageInfo describes the cells' language to Jupyter and to tools that convert notebooks.
func LanguageInfo() map[string]any {
	return map[string]any{
		"name": "go", "version": runtime.Version(), "mimetype": "text/x-go",
		"file_extension": ".go", "pygments_lexer": "go", "codemirror_mode": "go",
	}
}

// Runnable reports whether [Execute] runs the cell, and so gives it a number.
func (c *Cell) Runnable() bool {
	return c.Type == Code && strings.TrimSpace(c.Source) != "" && !c.HasTag(skipTag)
}

// NewError returns the output that shows why a cell failed.
func NewError(err error) Output {
	out := Output{Type: Error, ErrorName: "Error", ErrorValue: err.Error()}
	if failure, ok := errors.AsType[*cell.Error](err); ok {
		out.ErrorName, out.ErrorValue, out.Traceback = failure.Name, failure.Message, failure.Traceback
	}
	if len(out.Traceback) == 0 { // front ends show nothing else
		out.Traceback = []string{out.ErrorName + ": " + out.ErrorValue}
	}
	return out
}

// CellError says at which cell a notebook stopped, and why.
type CellError struct {
	Number int   // the cell's execution count, which Jupyter shows beside it
	Err    error // a *cell.Error, the context's error, or a fault of the machine
}

func (e *CellError) Error() string {
	if errors.Is(e.Err, context.Canceled) {
		return fmt.Sprintf("interrupted at cell %d", e.Number)
	}
	failure, ok := errors.AsType[*cell.Error](e.Err)
	switch {
	case !ok:
		return fmt.Sprintf("cell %d: %v", e.Number, e.Err)
	case failure.Line == 0:
		return fmt.Sprintf("cell %d: %s", e.Number, failure.Message)
	case failure.Cell != e.Number:
		return fmt.Sprintf("cell %d, line %d (while running cell %d): %s", failure.Cell, failure.Line, e.Number, failure.Message)
	}
	return fmt.Sprintf("cell %d, line %d: %s", e.Number, failure.Line, failure.Message)
}

func (e *CellError) Unwrap() error { return e.Err }
