package course

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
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
		strings.Replace(string(config), "format = 2", "format = 3", 1): "use a later verhulst",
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
	if said := open(); !strings.Contains(said, "course upgrade") || read(folder, "execute.py") != "earlier" || len(must(os.ReadDir(folder))) != 1 {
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

func TestUpgradeKeepsWhatItReplaces(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS("testdata/format1")))
	settings := read(dir, configFile) + "c.Execute.timeout = 99\n"
	put(filepath.Join(dir, configFile), []byte(settings))
	put(filepath.Join(dir, preprocessors, "mine.py"), []byte("mine"))
	must(0, errors.Join(Upgrade(t.Context(), dir, io.Discard), Upgrade(t.Context(), dir, io.Discard)))
	kept := must(filepath.Glob(filepath.Join(dir, "before-upgrade-*")))
	if len(kept) != 1 || read(kept[0], configFile) != settings || read(kept[0], preprocessors, "mine.py") != "mine" {
		t.Errorf("kept %v", kept)
	}
	var said strings.Builder
	if must(Open(nil, dir, &said)); said.Len() > 0 || read(dir, configFile) != strings.Replace(settings, "format = 1", "format = 2", 1) {
		t.Errorf("after the upgrade: %s%s", &said, read(dir, configFile))
	}
}

func TestTheLockOutlivesTheCommandThatTookIt(t *testing.T) {
	c := &Course{dir: t.TempDir(), out: io.Discard}
	lock, child := must(c.lock(t.Context())), exec.Command("cat")
	child.ExtraFiles = []*os.File{lock}
	input := must(child.StdinPipe())
	must(0, errors.Join(child.Start(), lock.Close()))
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := c.lock(impatient); err == nil {
		t.Fatal("two graders hold the lock")
	}
	must(0, errors.Join(input.Close(), child.Wait()))
	must(0, must(c.lock(impatient)).Close())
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
		// A declaration of their own would keep one student's programs out of a shared build cache.
		name := "student" + strings.Repeat("x", i)
		t.submit(name, assignment, t.solved(assignment).insert("q1", "const "+name+" = `"+t.dir+"`"))
	}
	for b.Loop() {
		must(0, os.RemoveAll(filepath.Join(t.dir, "autograded")))
		t.do("grade")
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(30*b.N), "s/student")
}
