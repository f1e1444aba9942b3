package cell

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/kerneltest"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// interruptAt runs a cell and interrupts it once it has printed a word.
func (s *student) interruptAt(word, code string) *transcript {
	s.t.Helper()
	ctx, cancel := context.WithCancel(s.t.Context())
	defer cancel()
	out := &transcript{onStream: func(text string) {
		if strings.Contains(text, word) {
			cancel()
		}
	}}
	if e := s.try(ctx, code, out); e == nil || e.Name != "Interrupted" {
		s.t.Fatalf("%s\nended with %v", code, e)
	}
	return out
}

func TestInterruptEndsChildren(t *testing.T) {
	s := newStudent(t)
	s.run("const kept = 1")
	allEnded := kerneltest.Lifeline(t, filepath.Join(s.dir, "alive"))
	s.interruptAt("ready", "!exec 3>alive; sleep 100 & echo ready; wait")
	s.interruptAt("ready", `%%
signal.Ignore(os.Interrupt)
alive, _ := os.OpenFile("alive", os.O_WRONLY, 0)
for _, ownGroup := range []bool{false, true} {
	child := exec.Command("sleep", "100")
	child.Stdout, child.SysProcAttr = alive, &syscall.SysProcAttr{Setpgid: ownGroup}
	if err := child.Start(); err != nil { panic(err) }
}
fmt.Println("ready")
time.Sleep(100 * time.Second)`)
	allEnded()
	s.prints("%%\nfmt.Print(kept)", "1")
}

func TestEndlessOutputIsCapped(t *testing.T) {
	s := newStudent(t)
	out := s.interruptAt("Output truncated", "!yes")
	if len(out.stdout) != maxStreamBytes {
		t.Errorf("%d bytes were shown, want %d", len(out.stdout), maxStreamBytes)
	}
	s.prints("!echo again", "again\n")
	// A panic is reported even when it comes after the cap.
	e := s.fails("%%\nprintln(strings.Repeat(\"x\", 3<<20))\npanic(\"late\")", "Panic", "panic: late")
	pointsAt(t, e, 3, 3)
}

func TestSinkKeepsCharactersWhole(t *testing.T) {
	var out transcript
	k := newSink(&out)
	for _, b := range []byte("π≈3\xff") {
		k.write(stdout, []byte{b})
		k.flushStreams(false)
	}
	k.flush()
	if out.stdout != "π≈3\uFFFD" {
		t.Errorf("got %q", out.stdout)
	}
}

func TestSinkCapsDisplaysButNotUpdates(t *testing.T) {
	var out transcript
	k := newSink(&out)
	k.displays = maxDisplays - 1
	for i := range 5000 {
		k.display(wire.Display{Data: map[string]any{"text/plain": i}, DisplayID: "bar"})
	}
	k.display(wire.Display{Data: map[string]any{"text/plain": "one too many"}})
	k.flush()
	if len(out.displays) != 2 || out.displays[1].Data["text/plain"] != 4999 {
		t.Errorf("got %v, want the first and the last version", out.displays)
	}
	holds(t, out.stderr, "at most 1000 displays")
}

func TestDisplays(t *testing.T) {
	s := newStudent(t)
	s.linkLibrary()
	// The handshake keeps text and displays in order, and loses none at an abrupt exit.
	out := s.run(`%%
for i := range 20 {
	fmt.Print(i)
	display.Markdown("shown")
}
os.Exit(0)`)
	if len(out.order) != 40 || !slices.Equal(out.order[36:], []string{"18", "shown", "19", "shown"}) {
		t.Errorf("got %q", out.order)
	}
	out = s.run("%%\nos.WriteFile(os.Getenv(\"GONB_PIPE\"), []byte(\"\\x03bad\"), 0)\nfmt.Print(\"on\")")
	holds(t, out.stderr, "could not be read")
	holds(t, out.stdout, "on")
}
