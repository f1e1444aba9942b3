// Package platform carries an assignment between a course folder and Canvas, Moodle or Blackboard.
//
// [Assignment.Collect] places the notebooks of a platform's zip, and records in collected/ASSIGNMENT.json
// what the platform calls each student. [Assignment.Marks] and [Assignment.Feedback] read that record,
// grades.csv and feedback/. The caller holds the course's lock.
package platform

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
)

// The platforms, as the record names them.
const (
	canvas     = "Canvas"
	moodle     = "Moodle"
	blackboard = "Blackboard"
)

// recordFormat is the newest layout of the record that this package knows.
const recordFormat = 1

// An Assignment is one released assignment of a course.
type Assignment struct {
	dir, name string
	out       io.Writer
	record    record
}

// A record holds what is needed to send marks and feedback back to where the submissions came from.
type record struct {
	Format   int        `json:"format"`
	Platform string     `json:"platform"`
	Students []*student `json:"students"`
}

type student struct {
	identity
	Folder  string            `json:"folder"`            // in submitted/ and feedback/, and the name in grades.csv
	Digests map[string]string `json:"digests,omitempty"` // of each notebook as it was collected, by its released name
	Placed  time.Time         `json:"placed,omitzero"`   // when a notebook was last written; marks from before then are out of date
	Pending bool              `json:"pending,omitempty"` // the last zip held a version that was not placed
}

// Open returns the assignment of that name in the course folder dir. Its methods tell out what they do.
func Open(dir, name string, out io.Writer) (*Assignment, error) {
	released, err := subfolders(filepath.Join(dir, "release"))
	if err != nil {
		return nil, err
	}
	if len(released) == 0 {
		return nil, fmt.Errorf("nothing has been released in %s: run 'verhulst course release' first", dir)
	}
	if name = strings.TrimSuffix(name, "/"); !slices.Contains(released, name) {
		return nil, fmt.Errorf("no assignment %q has been released: name one of %s", name, strings.Join(released, ", "))
	}
	a := &Assignment{dir: dir, name: name, out: out}
	data, err := os.ReadFile(a.recordPath())
	if errors.Is(err, fs.ErrNotExist) {
		return a, nil
	} else if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &a.record)
	if a.record.Format > recordFormat {
		return nil, fmt.Errorf("%s is of format %d, and this command reads format %d: use a later verhulst", a.recordPath(), a.record.Format, recordFormat)
	}
	unfit := func(s *student) bool {
		return s == nil || !filepath.IsLocal(s.Folder) || !filepath.IsLocal(s.Prefix+"page")
	}
	if err != nil || slices.ContainsFunc(a.record.Students, unfit) {
		return nil, fmt.Errorf("%s is damaged: delete it, and collect the zip again", a.recordPath())
	}
	return a, nil
}

func (a *Assignment) recordPath() string { return filepath.Join(a.dir, "collected", a.name+".json") }

func (a *Assignment) saveRecord() error {
	a.record.Format = recordFormat
	data, err := json.MarshalIndent(a.record, "", " ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(a.recordPath()), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(a.recordPath(), append(data, '\n'), 0o666)
}

// inFolder returns the collected student who has that folder, or nil.
func (a *Assignment) inFolder(folder string) *student {
	for _, s := range a.record.Students {
		if strings.EqualFold(s.Folder, folder) { // some file systems ignore case
			return s
		}
	}
	return nil
}

// say writes a line of the report. Callers quote what students wrote, so that it cannot steer a terminal.
func (a *Assignment) say(label, format string, args ...any) {
	fmt.Fprintf(a.out, "%-10s %s\n", label, fmt.Sprintf(format, args...))
}

// subfolders lists the visible folders in dir, which need not exist.
func subfolders(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, e := range entries {
		if info, err := os.Stat(filepath.Join(dir, e.Name())); err == nil && info.IsDir() && !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// readAll returns the visible files in dir that have the extension, by name. The folder need not exist.
func readAll(dir, extension string) (map[string][]byte, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	files := map[string][]byte{}
	for _, e := range entries {
		if name := e.Name(); filepath.Ext(name) == extension && name[0] != '.' && !e.IsDir() {
			if files[name], err = os.ReadFile(filepath.Join(dir, name)); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}
