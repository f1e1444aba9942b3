// Package screentest stands in for a kernel, for tests of what a cell displays.
package screentest

import (
	"encoding/gob"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

const cellEnv = "VERHULST_TEST_CELL"

// Run calls cell in a new process, as a kernel would, and returns what it displayed and printed.
// The process runs the same test again, so a test can call Run only once.
// Like GoNB, Run loses a display that no handshake follows.
func Run(t *testing.T, cell func()) (shown []wire.Display, printed string) {
	t.Helper()
	if os.Getenv(cellEnv) != "" {
		cell()
		os.Exit(0)
	}
	if err := wire.Register(); err != nil {
		t.Fatal(err)
	}
	in, out := fifo(t), fifo(t)
	done := make(chan struct{})
	go func() {
		defer close(done)
		var pending []wire.Display
		for decoder, encoder := gob.NewDecoder(in), gob.NewEncoder(out); ; {
			var d wire.Display
			if decoder.Decode(&d) != nil {
				return
			}
			if c, ok := d.Data[wire.CommMIME].(wire.Comm); ok && c.Address == wire.SyncAddress {
				shown, pending = append(shown, pending...), nil
				_ = encoder.Encode(wire.Comm{Address: wire.AckAddress, Value: c.Value}) // the cell reports a missing answer
			} else {
				pending = append(pending, d)
			}
		}
	}()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), cellEnv+"=1", wire.PipeEnv+"="+in.Name(), wire.BackPipeEnv+"="+out.Name())
	output, err := cmd.CombinedOutput()
	_, _ = in.Write([]byte{0x80}) // no gob starts so, which ends the decoding
	<-done
	if err != nil {
		t.Fatalf("the cell failed: %v\n%s", err, output)
	}
	return shown, string(output)
}

// fifo makes a FIFO and opens both its ends, which waits for nobody.
func fifo(t *testing.T) *os.File {
	path := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}
