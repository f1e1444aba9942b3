package course

import (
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
	report := must(Init(os.DirFS(root), dir))
	for _, name := range mine {
		if read(dir, name) != "mine" {
			t.Errorf("%s was replaced", name)
		}
	}
	if len(report.Kept) != len(mine) || !strings.Contains(read(dir, "source/a5_harvest/a5_harvest.ipynb"), "BEGIN SOLUTION") {
		t.Errorf("report: %+v", report)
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
