package conformance

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/kerneltest"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// findGoNB returns the path of GoNB, and a folder such as a student has.
func findGoNB(t *testing.T) (gonb, made string) {
	if os.Getenv("VERHULST_GONB") != "1" {
		t.Skip("takes many minutes: set VERHULST_GONB=1, and give go test -timeout 1h")
	}
	gonb, err := exec.LookPath("gonb")
	if err != nil {
		t.Fatal("there is no gonb on PATH: see https://github.com/janpfeifer/gonb#-installation")
	}
	made = filepath.Join(t.TempDir(), "my notebooks")
	if _, err := library.Init(os.DirFS(root), made); err != nil {
		t.Fatal(err)
	}
	return gonb, made
}

func TestGoNBAgreesWithTheBuiltInEngine(t *testing.T) {
	gonb, made := findGoNB(t)
	play := player(t)
	forEachNotebook(t, func(t *testing.T, name string) {
		want := runBuiltin(t, name)
		for _, place := range []struct{ name, dir string }{{"checkout", folder}, {"init", made}} {
			t.Run(place.name, func(t *testing.T) {
				nb := readWithSolutions(t, place.dir, name)
				if compareWithGoNB(t, want, gonb, place.dir, nb); place.dir == made {
					play(t, nb) // the programs of live figures are not compared, so they are run
				}
			})
		}
	})
}

func TestGoNBAgreesOnTheAssignments(t *testing.T) {
	gonb, made := findGoNB(t)
	for _, path := range matching(t, folder+"/assignments/*.ipynb") {
		name := "assignments/" + filepath.Base(path)
		t.Run(name, func(t *testing.T) { compareWithGoNB(t, runBuiltin(t, name), gonb, made, read(t, folder, name)) })
	}
}

func compareWithGoNB(t *testing.T, want *notebook.Notebook, gonb, dir string, nb *notebook.Notebook) {
	t.Helper()
	runGoNB(t, gonb, dir, nb)
	checkNoStderr(t, nb)
	for _, d := range differences(want, nb) {
		t.Error(d)
	}
}

// runGoNB executes a notebook as a Jupyter that knows nothing of verhulst would.
func runGoNB(t *testing.T, gonb, dir string, nb *notebook.Notebook) {
	t.Helper()
	cmd := exec.Command(gonb, "--raw_error", "--kernel")
	cmd.Dir = dir
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { return strings.HasPrefix(v, "VERHULST_SETUP=") })
	k := kerneltest.Start(t, cmd)

	var recorder notebook.Recorder
	number := 0
	for i := range nb.Cells {
		c := &nb.Cells[i]
		if !c.Runnable() {
			continue
		}
		number++
		c.ExecutionCount = number
		recorder.Begin(c)
		id := k.Execute(c.Source)
		reply := k.Reply(id)
		for _, m := range k.Published(id) {
			switch m.Type {
			case "stream":
				recorder.Stream(m.Content["name"].(string), m.Content["text"].(string))
			case "display_data", "update_display_data", "execute_result":
				transient, _ := m.Content["transient"].(map[string]any)
				displayID, _ := transient["display_id"].(string)
				recorder.Display(wire.Display{Data: m.Content["data"].(map[string]any), DisplayID: displayID})
			case "error":
				c.Outputs = append(c.Outputs, notebook.Output{Type: notebook.Error})
			}
		}
		if reply["status"] != "ok" && !c.HasTag("raises-exception") {
			t.Fatalf("cell %d failed under GoNB: %v\nIts outputs: %v", number, reply, results(*c))
		}
	}
	k.Send(k.Control, "shutdown_request", map[string]any{"restart": false}) // GoNB may exit before it replies
	if err := k.Wait(); err != nil {
		t.Log("GoNB ended with", err)
	}
}

// liveProgram matches the program of a live figure, which differs since each kernel lays the source out in its own way.
var liveProgram = regexp.MustCompile(`(type="application/gzip">)[^<]+`)

// results returns what must be the same under any kernel, by name. Printed text is taken as a whole,
// since it and the displays travel apart and may interleave in any way.
func results(c notebook.Cell) map[string]string {
	all := map[string]string{}
	displays := 0
	for _, out := range c.Outputs {
		switch out.Type {
		case notebook.Stream:
			all[out.Name] += out.Text
		case notebook.Error:
			all["the outcome"] = "failure"
		default:
			displays++
			for mime, value := range out.Data {
				all[fmt.Sprintf("the %s of display %d", mime, displays)] = liveProgram.ReplaceAllString(fmt.Sprint(value), "$1")
			}
		}
	}
	all["the count of displays"] = fmt.Sprint(displays)
	return all
}

// differences describes where two runs of one notebook disagree.
func differences(builtin, gonb *notebook.Notebook) (all []string) {
	for i, c := range builtin.Cells {
		if c.HasTag("timing") {
			continue
		}
		ours, theirs := results(c), results(gonb.Cells[i])
		names := maps.Clone(ours)
		maps.Copy(names, theirs)
		for _, name := range slices.Sorted(maps.Keys(names)) {
			a, b := ours[name], theirs[name]
			if a == b {
				continue
			}
			same := 0
			for same < min(len(a), len(b)) && a[same] == b[same] {
				same++
			}
			from := max(same-60, 0)
			all = append(all, fmt.Sprintf("cell %d: %s differs at byte %d\nbuilt-in: %.160q\nGoNB:     %.160q", c.ExecutionCount, name, same, a[from:], b[from:]))
		}
	}
	return all
}

func TestDifferences(t *testing.T) {
	printed := func(text string) notebook.Output {
		return notebook.Output{Type: notebook.Stream, Name: "stdout", Text: text}
	}
	shown := func(html string) notebook.Output {
		return notebook.Output{Type: notebook.DisplayData, Data: map[string]any{"text/html": html}}
	}
	run := func(outputs ...notebook.Output) *notebook.Notebook {
		return &notebook.Notebook{Cells: []notebook.Cell{{Outputs: outputs}}}
	}
	builtin := run(printed("ab"), shown("x"))
	if d := differences(builtin, run(printed("a"), shown("x"), printed("b"))); d != nil {
		t.Errorf("interleaving counts as %q", d)
	}
	for want, gonb := range map[string]*notebook.Notebook{
		"stdout differs at byte 1": run(printed("ac"), shown("x")),
		"count of displays":        run(printed("ab")),
		"text/html of display 1":   run(printed("ab"), shown("y")),
		"outcome":                  run(printed("ab"), shown("x"), notebook.Output{Type: notebook.Error}),
	} {
		if d := differences(builtin, gonb); !strings.Contains(fmt.Sprint(d), want) {
			t.Errorf("got %q, want %q", d, want)
		}
	}
	builtin.Cells[0].Metadata = map[string]any{"tags": []string{"timing"}}
	if d := differences(builtin, run()); d != nil {
		t.Errorf("a timing cell was compared: %q", d)
	}
}
