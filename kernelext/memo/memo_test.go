package memo

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/kerneltest"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// sampler stands for a part of the library that takes a context, reports progress and times itself.
var sampler = files{
	"lib/pkg/timed/timed.go": `package timed
import ("context"; "time")
type Result struct { Value int; Elapsed time.Duration; Ended time.Time }
func Run(ctx context.Context, n int, progress func(done, total int)) (*Result, error) {
	start := time.Now()
	progress(1, 1)
	return &Result{2 * n, time.Since(start), time.Now()}, ctx.Err()
}`,
}

// checkReuse runs a notebook in dir, through a function that runs a cell and returns what it printed.
func checkReuse(t *testing.T, dir string, run func(code string) string) {
	t.Helper()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	sampler.write(t, dir)
	for _, name := range []string{"go.mod", "datasets", "kernelext"} {
		if err := os.Symlink(filepath.Join(root, name), filepath.Join(dir, "lib", name)); err != nil {
			t.Fatal(err)
		}
	}
	script := filepath.Join(root, "notebooks/.verhulst/setup.sh")
	run(strings.ReplaceAll(`%env SETUP `+fmt.Sprintf("%q", script)+`
!*sh "$SETUP"
!*go mod edit -replace "LIB=$GONB_DIR/lib"
%noautoget
%goflags -ldflags=-s
import ("LIB/kernelext/display"; "LIB/kernelext/memo"; "LIB/kernelext/must"; "LIB/pkg/timed")
const extra = 0
func slow(n int) *timed.Result {
	fmt.Print("ran ")
	return must.Get(timed.Run(context.Background(), n+extra, display.Progress("sampling")))
}`, "LIB", verhulst))

	const call = "%%\nfmt.Println(memo.Call(slow, 1).Value)"
	for _, step := range []struct{ code, want string }{
		{call, "ran 2\n"},
		{"var unrelated = 1\n%%\nmemo.Call(slow, 1).Value = 9\nfmt.Println(memo.Call(slow, 1).Value)\nfmt.Println(memo.Call(slow, 2).Value)", "2\nran 4\n"},
		{"%test -test.run=Twice\nfunc TestTwice(*testing.T) { fmt.Println(memo.Call(slow, 3).Value, memo.Call(slow, 3).Value) }", "ran 6 6\nPASS\n"},
		{"const extra = 10\n" + call, "ran 22\n"},
		{"!sed -i.old 's/2 \\* n/3 * n/' lib/pkg/timed/timed.go\n" + call, "ran 33\n"},
		{"%goflags -ldflags=-s -tags=other\n" + call, "ran 33\n"},
		{"var rate = 2\nfunc scaled(n int) int { fmt.Print(`ran `); return rate * n }\n%%\nfmt.Println(memo.Call(scaled, 1))",
			"memo: the result of scaled is not kept, because scaled names the top-level variable rate, which any cell may change. " +
				"Pass its value in the argument, or use a const with a new name.\nran 2\n"},
		{"const fixed = 2\nfunc scaled(n int) int { fmt.Print(`ran `); return fixed * n }\n%%\nfmt.Println(memo.Call(scaled, 1), memo.Call(scaled, 1))", "ran 2 2\n"},
		{`func grow(p []int) int { p[0]++; return p[0] }
%%
n := []int{0}
memo.Call(grow, n)
n[0] = 0
memo.Call(grow, n)
fmt.Println(n[0], memo.Call(func(int) int { return n[0] }, 0))`,
			"memo: the result of grow is not kept, because it changes its argument, and a kept result would skip that change. Work on a copy.\n" +
				"memo: the result of this function is not kept, because it is not a plain function of the notebook. " +
				"Declare one with a new name above %%, and pass what it needs as its argument.\n1 1\n"},
	} {
		got := run(step.code)
		if strings.HasPrefix(got, "%goflags") {
			_, got, _ = strings.Cut(got, "\n")
		}
		if got != step.want {
			t.Errorf("%s\nprinted %q, want %q", step.code, got, step.want)
		}
	}
}

type printed struct{ strings.Builder }

func (p *printed) Stream(_, text string) { p.WriteString(text) }
func (*printed) Display(wire.Display)    {}

func TestInTheBuiltInKernel(t *testing.T) {
	dir := t.TempDir()
	session, err := cell.New(cell.Options{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	checkReuse(t, dir, func(code string) string {
		var out printed
		if err := session.Execute(t.Context(), 1, code, &out); err != nil {
			t.Fatalf("%s\nfailed: %v\n%s", code, err, &out)
		}
		return out.String()
	})
}

func TestUnderGoNB(t *testing.T) {
	gonb, err := exec.LookPath("gonb")
	if err != nil {
		t.Skip("there is no gonb on PATH: see https://github.com/janpfeifer/gonb#-installation")
	}
	cmd := exec.Command(gonb, "--raw_error", "--kernel")
	cmd.Dir = t.TempDir()
	k := kerneltest.Start(t, cmd)
	checkReuse(t, cmd.Dir, func(code string) (out string) {
		id := k.Execute(code)
		reply := k.Reply(id)
		for _, m := range k.Published(id) {
			if m.Type == "stream" {
				out += m.Content["text"].(string)
			}
		}
		if reply["status"] != "ok" {
			t.Fatalf("%s\nfailed: %v\n%s", code, reply, out)
		}
		return out
	})
	k.Send(k.Control, "shutdown_request", map[string]any{"restart": false})
	if err := k.Wait(); err != nil {
		t.Log("GoNB ended with", err)
	}
}
