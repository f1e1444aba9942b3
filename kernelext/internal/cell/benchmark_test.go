package cell

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// BenchmarkWarmFigureCell times a cell against a plain go build and run of the same program, in turns,
// and reports their ratio. Every program has a title that no cache has seen, so each is compiled
// and linked, and its output is checked for that title.
func BenchmarkWarmFigureCell(b *testing.B) {
	s := newStudent(b)
	s.linkLibrary()
	plain := b.TempDir()
	command := func(name string, args ...string) {
		cmd := exec.Command(name, args...)
		cmd.Dir, cmd.Env = plain, append(s.tool.buildEnv(), "PWD="+plain)
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%s: %v\n%s", name, err, out)
		}
	}
	round := func() (inCell, byHand time.Duration) {
		title := fmt.Sprint("yeast", time.Now().UnixNano())
		start := time.Now()
		out := s.run(fmt.Sprintf("%%%%\ny := datasets.Yeast()\nfigure.New(%q).Points(\"measured\", y.Times, y.Counts).Show()", title))
		inCell = time.Since(start)
		holds(b, fmt.Sprint(out.displays), title)

		for _, name := range []string{"go.mod", "go.sum", mainFile} {
			text := strings.ReplaceAll(s.tool.read(name), title, title+"b")
			if err := os.WriteFile(filepath.Join(plain, name), []byte(text), 0o600); err != nil {
				b.Fatal(err)
			}
		}
		start = time.Now()
		command(s.tool.path, "build", "-o", "program")
		command(filepath.Join(plain, "program"))
		byHand = time.Since(start)
		if page, err := os.ReadFile(filepath.Join(plain, title+"b.html")); !bytes.Contains(page, []byte(title+"b")) {
			b.Fatal("the plain program drew no figure:", err)
		}
		return inCell, byHand
	}
	round()
	var inCell, byHand time.Duration
	for b.Loop() {
		c, h := round()
		inCell, byHand = inCell+c, byHand+h
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(inCell.Seconds()/float64(b.N), "s/cell")
	b.ReportMetric(byHand.Seconds()/float64(b.N), "s/plain")
	b.ReportMetric(inCell.Seconds()/byHand.Seconds(), "cell/plain")
}
