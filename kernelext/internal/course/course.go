// Package course keeps a folder in which nbgrader hands out and grades the assignments.
//
// The folder is an ordinary nbgrader course. What Go notebooks need beyond nbgrader's defaults is in its
// nbgrader_config.py and the preprocessors beside it, so it applies however nbgrader is started. This
// package supplies a pinned nbgrader and the built-in kernel. A source is the root of this module.
package course

import (
	"context"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/lab"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

const configFile = "nbgrader_config.py"

//go:embed template/nbgrader_config.py template/verhulst_grading/*.py
var template embed.FS

// Init makes dir a course, with the masters under source/. It overwrites nothing.
func Init(source fs.FS, dir string) (library.Report, error) {
	masters, err := library.Masters(source)
	if err != nil {
		return library.Report{}, err
	}
	files := map[string][]byte{}
	for name, data := range masters {
		files[path.Join("source", strings.TrimSuffix(name, ".ipynb"), name)] = data
	}
	err = fs.WalkDir(template, "template", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[strings.TrimPrefix(name, "template/")], err = template.ReadFile(name)
		}
		return err
	})
	if err != nil {
		return library.Report{}, err
	}
	var report library.Report
	if err = report.AddFiles(dir, files); err == nil {
		err = os.MkdirAll(filepath.Join(dir, "submitted"), 0o777)
	}
	if err != nil {
		return report, fmt.Errorf("cannot write the course to %s: %w", dir, err)
	}
	return report, nil
}

// A Course is a folder that [Init] has filled.
type Course struct {
	source fs.FS
	dir    string // absolute
	out    io.Writer
}

// Open returns the course in dir, whose methods tell out what they do.
func Open(source fs.FS, dir string, out io.Writer) (*Course, error) {
	if _, err := os.Stat(filepath.Join(dir, configFile)); err != nil {
		return nil, fmt.Errorf("%s is not a course, as it has no %s: make one with 'verhulst course init'", dir, configFile)
	}
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if strings.ContainsAny(abs, "*?[") {
		return nil, fmt.Errorf("nbgrader cannot work in %s: move the course to a path without *, ? or [", abs)
	}
	return &Course{source, abs, out}, nil
}

// Release writes the students' copies of all assignments under release/, and records their tests.
func (c *Course) Release(ctx context.Context) error { return c.drive(ctx, false, "release") }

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
	return lab.Run(ctx, c.source, lab.Options{Dir: c.dir, Port: port, NoBrowser: noBrowser, Kernel: lab.Builtin, Python: &nbgrader}, c.out)
}
