package cell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// transcript records what a cell shows.
type transcript struct {
	stdout, stderr string
	displays       []wire.Display
	order          []string          // the text of all outputs
	onStream       func(text string) // may be nil
}

func (r *transcript) Stream(name, text string) {
	if name == stdout {
		r.stdout += text
	} else {
		r.stderr += text
	}
	r.order = append(r.order, text)
	if r.onStream != nil {
		r.onStream(text)
	}
}

func (r *transcript) Display(d wire.Display) {
	r.displays = append(r.displays, d)
	r.order = append(r.order, fmt.Sprint(d.Data["text/plain"]))
}

// student types cells into a session, and numbers them from 1.
type student struct {
	*Session
	t      testing.TB
	number int
}

// newStudent starts a session that can download nothing.
func newStudent(t testing.TB) *student {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(Options{Dir: dir, Env: []string{"GOPROXY=off"}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return &student{Session: s, t: t}
}

func (s *student) try(ctx context.Context, code string, out *transcript) *Error {
	s.t.Helper()
	s.number++
	err := s.Execute(ctx, s.number, code, out)
	e, ok := errors.AsType[*Error](err)
	if err != nil && !ok {
		s.t.Fatalf("the error %v is a %T", err, err)
	}
	return e
}

// run runs a cell that must succeed.
func (s *student) run(code string) *transcript {
	s.t.Helper()
	var out transcript
	if e := s.try(s.t.Context(), code, &out); e != nil {
		s.t.Fatalf("%s\nfailed: %s\n%s", code, strings.Join(e.Traceback, "\n"), out.stderr)
	}
	return &out
}

// prints runs a cell that must print exactly this.
func (s *student) prints(code, want string) {
	s.t.Helper()
	if out := s.run(code); out.stdout != want || out.stderr != "" {
		s.t.Errorf("%s\nprinted %q and %q, want %q", code, out.stdout, out.stderr, want)
	}
}

// fails runs a cell that must give an error of this name, whose report holds the parts.
func (s *student) fails(code, name string, parts ...string) Error {
	s.t.Helper()
	e := s.try(s.t.Context(), code, new(transcript))
	if e == nil {
		s.t.Fatalf("%s\ndid not fail", code)
	}
	if e.Name != name {
		s.t.Errorf("%s\ngave %s (%v), want %s", code, e.Name, e, name)
	}
	holds(s.t, strings.Join(e.Traceback, "\n"), parts...)
	return *e
}

// remembers checks what %ls says.
func (s *student) remembers(want string) {
	s.t.Helper()
	if got := s.run("%ls").displays[0].Data["text/plain"]; got != want {
		s.t.Errorf("%%ls says %q, want %q", got, want)
	}
}

// linkLibrary runs a notebook's set-up cell.
func (s *student) linkLibrary() {
	s.t.Helper()
	script, err := filepath.Abs("../../../notebooks/.verhulst/setup.sh")
	if err != nil {
		s.t.Fatal(err)
	}
	s.tool.setenv("VERHULST_SETUP", script)
	if out := s.run("!*sh \"$VERHULST_SETUP\"\n%noautoget"); out.stderr != "" {
		s.t.Fatal(out.stderr)
	}
}

func holds(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.2000s", part, text)
		}
	}
}

func pointsAt(t testing.TB, e Error, cell, line int) {
	t.Helper()
	if e.Cell != cell || e.Line != line {
		t.Errorf("%q points at cell %d, line %d, want cell %d, line %d", e.Message, e.Cell, e.Line, cell, line)
	}
}

func TestNewExplainsWhatIsMissing(t *testing.T) {
	for want, opts := range map[string]Options{
		"install Go":            {Env: []string{"PATH=" + t.TempDir()}},
		"the notebook's folder": {Dir: filepath.Join(t.TempDir(), "absent")},
	} {
		_, err := New(opts)
		holds(t, fmt.Sprint(err), want)
	}
}

func TestCloseLeavesNothing(t *testing.T) {
	s := newStudent(t)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(s.tool.scratch.Path); err == nil {
		t.Error("the build folder is still there")
	}
	s.fails("%ls", "KernelError", "closed")
}
