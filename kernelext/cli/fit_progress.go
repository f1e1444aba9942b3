package cli

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// A fitMeter shows progress: on a terminal as one line that changes, and in a log as a few lines for many series.
type fitMeter struct {
	w        io.Writer
	terminal bool
}

func newFitMeter(w io.Writer) fitMeter {
	m := fitMeter{w: w}
	if file, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		_, err := unix.IoctlGetWinsize(int(file.Fd()), unix.TIOCGWINSZ)
		m.terminal = err == nil
	}
	return m
}

func (m fitMeter) show(line string) {
	if m.terminal {
		fmt.Fprint(m.w, "\r\x1b[K"+line)
	}
}

func (m fitMeter) clear() { m.show("") }

func (m fitMeter) percent(doing string) func(done, total int) {
	return func(done, total int) { m.show(fmt.Sprintf("%s: %d%%", doing, 100*done/max(total, 1))) }
}

func (m fitMeter) count(did string) func(done, total int) {
	return func(done, total int) {
		line := fmt.Sprintf("%s %d of %d series", did, done, total)
		if m.show(line); !m.terminal && 10*done/total > 10*(done-1)/total {
			fmt.Fprintln(m.w, line)
		}
	}
}
