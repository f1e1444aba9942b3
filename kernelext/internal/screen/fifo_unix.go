//go:build unix

package screen

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// openForWriting waits for the kernel to open its end, which it may do just after the cell starts.
func openForWriting(fifo string) (*os.File, error) {
	deadline := time.Now().Add(patience)
	for {
		probe, err := os.OpenFile(fifo, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		if err == nil {
			// Writes must block, and macOS cannot poll a FIFO: so open it again, the ordinary way.
			defer probe.Close()
			return os.OpenFile(fifo, os.O_WRONLY, 0)
		}
		if !errors.Is(err, syscall.ENXIO) || time.Now().After(deadline) {
			return nil, err
		}
		time.Sleep(time.Millisecond)
	}
}
