package screen

import (
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/screen/screentest"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// large is more than a FIFO holds at once.
var large = wire.Display{Data: map[string]any{"text/plain": strings.Repeat("x", 200_000)}}

func TestEachDisplayArrivesBeforeTheCellEnds(t *testing.T) {
	shown, printed := screentest.Run(t, func() {
		var senders sync.WaitGroup
		for range 20 {
			senders.Go(func() { Send(large) })
		}
		senders.Wait()
	})
	if len(shown) != 20 || printed != "" || shown[19].Data["text/plain"] != large.Data["text/plain"] {
		t.Errorf("%d of 20 displays arrived, and the cell printed %q", len(shown), printed)
	}
}

// expectNote checks that, after prepare, two displays are refused with one explanation.
func expectNote(t *testing.T, note string, prepare func()) {
	t.Helper()
	_, printed := screentest.Run(t, func() {
		prepare()
		fmt.Print(Send(large), Send(large))
	})
	if strings.Count(printed, note) != 1 || !strings.HasSuffix(printed, "false false") {
		t.Errorf("the cell printed %q, want %q once", printed, note)
	}
}

func TestGonbuiGetsANoteAndNoPanic(t *testing.T) {
	type CommValue struct{ Address string }
	expectNote(t, "gonbui.DisplayHTML", func() {
		gob.RegisterName("github.com/janpfeifer/gonb/gonbui/protocol.CommValue", CommValue{})
	})
}

func TestAKernelWithoutTheHandshakeIsNamed(t *testing.T) {
	expectNote(t, "v0.11.4 or later", func() { t.Setenv(wire.BackPipeEnv, "") })
}

func TestAStalePipeIsNamed(t *testing.T) {
	expectNote(t, "unset "+wire.PipeEnv, func() {
		t.Setenv(wire.PipeEnv, filepath.Join(filepath.Dir(os.Getenv(wire.PipeEnv)), "gone"))
	})
}

func TestNothingIsSentOutsideANotebook(t *testing.T) {
	t.Setenv(wire.PipeEnv, "")
	if Send(large) {
		t.Error("Send reported success")
	}
}
