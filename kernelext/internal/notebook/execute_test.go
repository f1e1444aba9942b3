package notebook

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
)

func TestExecuteStopsAtTheFirstFailure(t *testing.T) {
	tagged := func(tag, source string) Cell {
		return Cell{Type: Code, Source: source, Metadata: map[string]any{"tags": []string{tag}}}
	}
	nb := &Notebook{Cells: []Cell{
		{Type: Markdown, Source: "text"},
		{Type: Code, Source: "func at(i int) int {\n\treturn []int{7}[i]\n}"},
		{Type: Code, Source: " \n"},
		tagged("skip-execution", "!echo skipped"),
		tagged("raises-exception", "not Go"),
		{Type: Code, Source: "%%\nfmt.Println(at(0))\nat(1)"},
		{Type: Code, Source: "!echo later", ExecutionCount: 9, Outputs: []Output{{Type: Stream, Name: "stdout", Text: "stale"}}},
	}}
	err := Execute(t.Context(), nb, cell.Options{Dir: t.TempDir()})
	if err == nil || !strings.HasPrefix(err.Error(), "cell 1, line 2 (while running cell 3): ") || !strings.Contains(err.Error(), "index out of range") {
		t.Errorf("Execute = %v", err)
	}
	for i, want := range []struct {
		count   int
		outputs string
	}{{}, {1, ""}, {}, {}, {2, "error"}, {3, "7\nerror"}, {}} {
		c, got := nb.Cells[i], ""
		for _, out := range c.Outputs {
			if out.Type == Error {
				got += Error
			} else if out.Name == "stdout" {
				got += out.Text
			}
		}
		if c.ExecutionCount != want.count || got != want.outputs || (c.Elapsed > 0) != (want.count > 0) {
			t.Errorf("entry %d is %+v, want %+v", i, c, want)
		}
	}
}

func TestExecuteReportsAnInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := Execute(ctx, &Notebook{Cells: []Cell{{Type: Code, Source: "!true"}}}, cell.Options{Dir: t.TempDir()})
	if !errors.Is(err, context.Canceled) || err.Error() != "interrupted at cell 1" {
		t.Errorf("Execute = %v", err)
	}
}

func TestExecuteKeepsSkippedOutputsAndNamesTheLanguage(t *testing.T) {
	nb := &Notebook{Cells: []Cell{{
		Type: Code, Source: "!echo new", Metadata: map[string]any{"tags": []string{"skip-execution"}},
		ExecutionCount: 9, Outputs: []Output{{Type: Stream, Name: "stdout", Text: "old"}},
	}}}
	if err := Execute(t.Context(), nb, cell.Options{Dir: t.TempDir()}); err != nil {
		t.Fatal(err)
	}
	if c := nb.Cells[0]; c.ExecutionCount != 9 || len(c.Outputs) != 1 || c.Outputs[0].Text != "old" {
		t.Errorf("the skipped cell is %+v", c)
	}
	if nb.setting("language_info", "name") != "go" || nb.setting("language_info", "file_extension") != ".go" {
		t.Errorf("the metadata are %v", nb.Metadata)
	}
}
