package course

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/course/sandbox"
)

// answering returns the solved copy of the small assignment, with another body for its first answer.
func (t teacher) answering(body string) *document {
	return t.solved("small").set("q1", "func double(x float64) float64 {\n"+body+"\n}")
}

// wantNoMark checks that a student is named with the cause and has an empty score.
func (t teacher) wantNoMark(out []byte, student, cause string) {
	t.Helper()
	_, list, _ := strings.Cut(string(out), "These need your attention")
	_, line, _ := strings.Cut(list, "FAILED '"+strings.TrimPrefix(student, "'")+"'")
	line, _, _ = strings.Cut(line, "\n")
	if grades := read(t.dir, "grades.csv"); !strings.Contains(line, cause) || !strings.Contains(grades, "\n"+student+",small,,7\n") {
		t.Errorf("%s should have no mark, because of %q:\n%s%s", student, cause, out, grades)
	}
}

// checkFairness grades right work in odd forms, and work that the grader cannot judge.
func checkFairness(t teacher) {
	name, most := t.teachSmall()
	if out, err := t.command("release", "large").CombinedOutput(); err == nil || !strings.Contains(string(out), "which has small") {
		t.Errorf("releasing what is not there: %v\n%s", err, out)
	}
	put(t.path("source", "", "later"), []byte(read("testdata/small.ipynb")))
	if t.do("release", name); len(must(os.ReadDir(filepath.Join(t.dir, "release")))) != 1 {
		t.Error("an assignment that was not named was released")
	}

	retyped := t.solved(name).insert("q1", "func double(x float64) float64 { return twice(x) }").insert("written", "func twice(x float64) float64 { return x + x }")
	retyped.Cells = slices.Delete(retyped.Cells, retyped.index("q1"), retyped.index("q1_test"))
	t.submit("retyped", name, retyped)
	pasted := t.answering("fmt.Print(strings.Repeat(`more`, 1<<19))\nprintln(x)\nfmt.Fprint(os.Stderr, x)\nreturn 2 * x").set("written", "Because.")
	slices.Reverse(pasted.Cells)
	for i, c := range pasted.Cells {
		c["id"], c["metadata"] = fmt.Sprint("new", i), object{}
	}
	pasted.Metadata = object{}
	put(t.path("submitted", "pasted", name), append([]byte("\uFEFF"), must(json.Marshal(pasted))...))
	t.submit("drafts", name, t.solved(name).insert("q1_test", "func double(x float64) float64 { return 0 }"))
	out, err := t.command("grade").CombinedOutput()
	t.wantScore("retyped", name, 3, most)
	t.wantScore("pasted", name, 3, most)
	t.wantNoMark(out, "drafts", "several versions of double")
	if err == nil || !strings.Contains(string(out), "CHECK  'pasted' small: a written answer is blank") || strings.Contains(string(out), "CHECK  'retyped'") {
		t.Errorf("grade: %v\n%s", err, out)
	}

	// The student hears of a rule from the visible test.
	t.submit("drafts", name, t.answering("os.Getpid()\nreturn 2 * x"))
	if out, err := exec.Command(t.binary, "run", t.path("submitted", "drafts", name), "--out", t.TempDir()).CombinedOutput(); err == nil || !strings.Contains(string(out), "does not allow os.Getpid (in double)") {
		t.Errorf("the visible test: %v\n%s", err, out)
	}
}

// checkMachine widens the rules to try the sandbox on the test's own files and server, and then makes the machine fail.
func checkMachine(t teacher) {
	if err := sandbox.Check(t.Context()); err != nil {
		t.Skip("there is no sandbox:", err)
	}
	name, most := t.teachSmall()
	master := t.path("source", "", name)
	put(master, []byte(strings.Replace(read(master), "ALLOW usual", `ALLOW \"usual os syscall\"`, 1)))
	put(filepath.Join(filepath.Dir(master), "data.csv"), nil)
	t.do("release")
	server := must(net.Listen("tcp", "127.0.0.1:0"))
	defer server.Close()
	home, written := t.TempDir(), filepath.Join(t.dir, "written")
	t.submit("ada", name, t.answering(fmt.Sprintf(`for _, path := range []string{%q, %q, "small.ipynb"} {
	_, err := os.Stat(path)
	check.That(err != nil, "sees %%s", path)
}
check.That(os.WriteFile(%q, nil, 0o666) != nil && os.Getenv("TEACHERS_OWN") == "", "writes, or sees the environment")
socket, _ := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
check.That(syscall.Connect(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: %d}) != nil, "connects")
_, err := os.Stat("data.csv")
check.That(err == nil, "has no data")
return 2 * x`, t.dir, home, written, server.Addr().(*net.TCPAddr).Port)))

	// There is room for the kernel and its links, and none for a program.
	small := must(os.MkdirTemp("/tmp", "full"))
	defer os.Remove(small)
	size := fmt.Sprint(must(os.Stat(t.binary)).Size() + 1<<20)
	full := exec.Command("bwrap", append([]string{"--dev-bind", "/", "/", "--size", size, "--tmpfs", small, "--setenv", "TMPDIR", small}, t.command("grade").Args...)...)
	out, err := full.CombinedOutput()
	if t.wantNoMark(out, "ada", "no space left"); err == nil {
		t.Error("a full disk is no failure")
	}

	// A grader that is killed takes its Python with it.
	killed := t.command("grade")
	output := must(killed.StdoutPipe())
	must(0, killed.Start())
	for _, err := os.Stat(t.path("autograded", "ada", name)); err != nil; _, err = os.Stat(t.path("autograded", "ada", name)) {
		time.Sleep(10 * time.Millisecond)
	}
	must(0, killed.Process.Signal(syscall.SIGKILL))
	for lines := bufio.NewScanner(output); lines.Scan(); { // until all that could write have ended
		if strings.Contains(lines.Text(), "graded") {
			t.Error("the killed grader went on")
		}
	}
	_ = killed.Wait()

	again := t.command("grade")
	again.Env = append(again.Environ(), "TEACHERS_OWN=1")
	if out, err := again.CombinedOutput(); err != nil || !strings.Contains(string(out), "runs in a bubblewrap sandbox") {
		t.Errorf("grade: %v\n%s", err, out)
	}
	t.wantScore("ada", name, 3, most)
	if errors := t.errors("ada", name); len(errors) > 0 {
		t.Errorf("in the sandbox: %v", errors)
	}
}

// checkUpgrade grades a course of format 1 as it is, and then upgraded on a machine whose bubblewrap does not work.
func checkUpgrade(t teacher) {
	name, most := t.teachSmall()
	must(0, os.RemoveAll(filepath.Join(t.dir, preprocessors)))
	must(0, os.Remove(filepath.Join(t.dir, configFile)))
	must(0, os.CopyFS(t.dir, os.DirFS("testdata/format1")))
	t.do("release")
	t.submit("ada", name, t.answering("println(x)\nreturn 2 * x"))
	if out := t.do("grade"); !strings.Contains(out, "NO SANDBOX") || !strings.Contains(out, "course upgrade") {
		t.Errorf("format 1:\n%s", out)
	}
	t.wantScore("ada", name, 2, most)

	t.do("upgrade")
	tools := t.TempDir()
	must(0, os.WriteFile(filepath.Join(tools, "bwrap"), []byte("#!/bin/sh\nexit 1\n"), 0o700))
	grade := t.command("grade")
	grade.Env = append(grade.Environ(), "PATH="+tools+":"+os.Getenv("PATH"))
	if out, err := grade.CombinedOutput(); err != nil || !strings.Contains(string(out), "NO SANDBOX") || strings.Contains(string(out), "course upgrade") {
		t.Errorf("upgraded: %v\n%s", err, out)
	}
	t.wantScore("ada", name, 3, most)
}
