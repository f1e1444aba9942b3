package course

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

const (
	configFile    = "nbgrader_config.py"
	preprocessors = "verhulst_grading"

	// format is the newest layout of a course that this package knows. The configFile states its own.
	format = 2
)

var formatLine = regexp.MustCompile(`(?m)^verhulst_course_format *= *(\d+)`)

var (
	//go:embed template/nbgrader_config.py
	config []byte
	//go:embed template/verhulst_grading/*.py
	template embed.FS
)

// Init makes dir a course, with the masters under source/. It overwrites nothing. The report is valid
// even with an error.
func Init(source fs.FS, dir string) (library.Report, error) {
	var report library.Report
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return report, fmt.Errorf("%s is a file: name a folder for the course", dir)
	}
	masters, err := library.Masters(source)
	if err != nil {
		return report, err
	}
	files := map[string][]byte{configFile: config}
	for name, data := range masters {
		files[path.Join("source", strings.TrimSuffix(name, ".ipynb"), name)] = data
	}
	err = addPreprocessors(&report, dir)
	if err == nil {
		err = report.AddFiles(dir, files)
	}
	if err == nil {
		err = os.MkdirAll(filepath.Join(dir, "submitted"), 0o777)
	}
	if err != nil {
		return report, fmt.Errorf("cannot write the course to %s: %w", dir, err)
	}
	return report, checkFormat(dir)
}

func addPreprocessors(report *library.Report, dir string) error {
	names, err := fs.Glob(template, path.Join("template", preprocessors, "*"))
	if err != nil {
		return err
	}
	files := map[string][]byte{}
	for _, name := range names {
		if files[path.Base(name)], err = template.ReadFile(name); err != nil {
			return err
		}
	}
	return report.AddFolder(dir, preprocessors, files)
}

// checkFormat makes sure that dir is a course, with settings that this package understands.
func checkFormat(dir string) error {
	path := filepath.Join(dir, configFile)
	settings, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is not a course, as it has no %s: make one with 'verhulst course init'", dir, configFile)
	} else if err != nil {
		return fmt.Errorf("cannot open the course in %s: %w", dir, err)
	}
	line := formatLine.FindSubmatch(settings)
	if line == nil {
		// With nbgrader's defaults, an answer that exits early would pass every test.
		return fmt.Errorf("%s is not set up for Go, as it has no verhulst_course_format: "+
			"rename it, run 'verhulst course init', and copy your settings into the new one", path)
	}
	if n, err := strconv.Atoi(string(line[1])); err != nil || n > format {
		return fmt.Errorf("%s is a course of format %s, and this command reads format %d: use a later verhulst", dir, line[1], format)
	}
	return nil
}
