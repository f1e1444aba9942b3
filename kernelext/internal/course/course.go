// Package course keeps a folder in which nbgrader hands out and grades the assignments.
//
// The folder is an ordinary nbgrader course. What Go notebooks need beyond nbgrader's defaults is in its
// nbgrader_config.py and the preprocessors beside it, so it applies however nbgrader is started. This
// package supplies a pinned nbgrader and the built-in kernel. A source is the root of this module.
//
// Teachers keep their settings across releases, and renew the preprocessors with [Upgrade]. So the
// classes and settings that the first nbgrader_config.py names must keep their names and meanings.
package course

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/lab"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

// A Course is a folder that [Init] has filled.
type Course struct {
	source fs.FS
	dir    string // absolute
	out    io.Writer
}

// Open returns the course in dir, whose methods tell out what they do. It writes the preprocessors if they
// have been deleted, and tells out if they are not this command's.
func Open(source fs.FS, dir string, out io.Writer) (*Course, error) {
	if err := checkFormat(dir); err != nil {
		return nil, err
	}
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if strings.ContainsAny(abs, "*?[") {
		return nil, fmt.Errorf("nbgrader cannot work in %s: move the course to a path without *, ? or [", abs)
	}
	var report library.Report
	if err := addPreprocessors(&report, dir); err != nil {
		return nil, fmt.Errorf("cannot write the grading code into %s: %w", dir, err)
	}
	if folder := filepath.Join(dir, preprocessors); len(report.Written) > 0 {
		fmt.Fprintln(out, "wrote", folder)
	} else if !confines(dir) {
		fmt.Fprintf(out, "The grading code in %s has no sandbox, and no guard against forged passes. "+
			"To get both, run 'verhulst course upgrade' on the course.\n", folder)
	} else if report.Outdated {
		fmt.Fprintf(out, "The grading code in %s differs from this command's. To renew it, run 'verhulst course upgrade' on the course.\n", folder)
	}
	return &Course{source, abs, out}, nil
}

// Release writes the students' copies of the named assignments, or of all, under release/, and records their tests.
func (c *Course) Release(ctx context.Context, names ...string) error {
	return c.drive(ctx, false, append([]string{"release"}, names...)...)
}

// Grade grades new and changed submissions, so many at a time, and writes all feedback and grades.csv.
// If some cannot be graded it does the rest before it returns an error.
func (c *Course) Grade(ctx context.Context, workers int) error {
	if workers < 1 {
		return fmt.Errorf("cannot grade %d submissions at a time: give 1 or more", workers)
	}
	return c.drive(ctx, true, "grade", strconv.Itoa(workers))
}

// Lab serves the course in a JupyterLab that has nbgrader's formgrader and assignment editor.
func (c *Course) Lab(ctx context.Context, port int, noBrowser bool) error {
	c.announceSandbox(ctx) // the formgrader can grade too
	return lab.Run(ctx, c.source, lab.Options{Dir: c.dir, Port: port, NoBrowser: noBrowser, Kernel: lab.Builtin, Python: &nbgrader}, c.out)
}
