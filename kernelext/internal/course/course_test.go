package course

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

func TestInitOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	if _, err := Open(nil, dir, io.Discard); err == nil || !strings.Contains(err.Error(), "course init") {
		t.Errorf("an empty folder as a course: %v", err)
	}
	mine := []string{configFile, "source/a1_growth/a1_growth.ipynb"}
	for _, name := range mine {
		put(filepath.Join(dir, name), []byte("mine"))
	}
	report, err := Init(os.DirFS(root), dir)
	if err == nil || !strings.Contains(err.Error(), "not set up for Go") {
		t.Errorf("with another course's settings: %v", err)
	}
	for _, name := range mine {
		if read(dir, name) != "mine" {
			t.Errorf("%s was replaced", name)
		}
	}
	if len(report.Kept) != len(mine) || !strings.Contains(read(dir, "source/a5_harvest/a5_harvest.ipynb"), "BEGIN SOLUTION") {
		t.Errorf("report: %+v", report)
	}
}

func TestOpenRefusesSettingsOfAnotherFormat(t *testing.T) {
	for settings, want := range map[string]string{
		"c = get_config()\n": "copy your settings",
		strings.Replace(string(config), "format = 1", "format = 2", 1): "use a later verhulst",
	} {
		dir := t.TempDir()
		put(filepath.Join(dir, configFile), []byte(settings))
		if _, err := Open(nil, dir, io.Discard); err == nil || !strings.Contains(err.Error(), want) || len(must(os.ReadDir(dir))) != 1 {
			t.Errorf("got %v, want %q and nothing written", err, want)
		}
	}
}

func TestPreprocessorsAreRenewedByDeletingThem(t *testing.T) {
	dir := t.TempDir()
	must(Init(os.DirFS(root), dir))
	folder, dropped := filepath.Join(dir, preprocessors), filepath.Join(dir, "source", "a5_harvest")
	current := read(folder, "execute.py")
	open := func() string {
		var said strings.Builder
		must(Open(nil, dir, &said))
		return said.String()
	}
	if said := open(); said != "" {
		t.Errorf("of a new course: %s", said)
	}

	must(0, os.RemoveAll(folder))
	put(filepath.Join(folder, "execute.py"), []byte("earlier"))
	must(Init(os.DirFS(root), dir))
	if said := open(); !strings.Contains(said, "delete that folder") || read(folder, "execute.py") != "earlier" || len(must(os.ReadDir(folder))) != 1 {
		t.Errorf("an earlier version was changed or not noticed: %s", said)
	}

	must(0, errors.Join(os.RemoveAll(folder), os.RemoveAll(dropped)))
	if said := open(); !strings.Contains(said, "wrote") || read(folder, "execute.py") != current {
		t.Errorf("they were not renewed: %s", said)
	}
	if _, err := os.Stat(dropped); err == nil {
		t.Error("an assignment that the teacher dropped came back")
	}
}

func TestStudentsAreGivenNoAnswers(t *testing.T) {
	dir := t.TempDir()
	must(library.Init(os.DirFS(root), dir))
	must(0, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == "course" || entry.Name() == "testdata" || !entry.IsDir() && strings.Contains(read(path), "BEGIN SOLUTION")) {
			t.Errorf("init gave out %s", path)
		}
		return err
	}))
}

// BenchmarkClassOf30 times the grade command on thirty correct submissions of one assignment.
func BenchmarkClassOf30(b *testing.B) {
	const assignment = "a1_growth"
	t := newTeacher(b, build(b))
	t.do("release")
	for i := range 30 {
		// A declaration of their own keeps one student's programs out of the next one's build cache.
		name := "student" + strings.Repeat("x", i)
		t.submit(name, assignment, t.solved(assignment).insert("q1", "const "+name+" = `"+t.dir+"`"))
	}
	for b.Loop() {
		must(0, os.RemoveAll(filepath.Join(t.dir, "autograded")))
		t.do("grade")
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(30*b.N), "s/student")
}
