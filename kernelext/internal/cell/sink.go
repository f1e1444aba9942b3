package cell

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

const (
	stdout = "stdout"
	stderr = "stderr"
)

// The limits on the output of one cell.
const (
	maxStreamBytes  = 1 << 20  // for each stream
	maxDisplayBytes = 64 << 20 // for all displays, counting only the last version of each
	maxDisplays     = 1000
)

// Jupyter Server drops the output of a kernel that sends 1,000 messages a second.
const (
	flushEvery      = 50 * time.Millisecond
	updatesPerFlush = 8
	messageGap      = 3 * time.Millisecond // on average, after a burst
	messageBurst    = 100
)

// A sink passes the output of one cell on to an Output, in few messages and within the limits.
// Only the goroutine of Execute uses it.
type sink struct {
	out     Output
	capture *capture                         // for the process's own output, whatever the limits; may be nil
	observe func(stream string, data []byte) // if set, sees all that is written
	rewrite func(stream, text string) string // if set, edits what is passed on

	pending []chunk        // at most one for each stream, oldest first
	written map[string]int // bytes, by stream
	updates []wire.Display // at most one for each ID, oldest first
	sizes   map[string]int // of the displays shown, by ID

	displays, displayBytes int
	noted                  map[string]bool
	flushed, due           time.Time
}

type chunk struct {
	stream string
	data   []byte
}

func newSink(out Output) *sink {
	return &sink{out: out, written: map[string]int{}, sizes: map[string]int{}, noted: map[string]bool{}}
}

func (k *sink) printf(stream, format string, args ...any) {
	k.write(stream, fmt.Appendf(nil, format, args...))
	k.flush()
}

func (k *sink) write(stream string, data []byte) {
	if k.observe != nil {
		k.observe(stream, data)
	}
	if k.written[stream] > maxStreamBytes {
		return
	}
	room := maxStreamBytes - k.written[stream]
	k.written[stream] += len(data)
	i := slices.IndexFunc(k.pending, func(c chunk) bool { return c.stream == stream })
	if i < 0 {
		i, k.pending = len(k.pending), append(k.pending, chunk{stream: stream})
	}
	c := &k.pending[i]
	if c.data = append(c.data, data[:min(room, len(data))]...); len(data) > room {
		c.data = c.data[:wholeRunes(c.data)]
		k.note(fmt.Sprintf("Output truncated: the cell wrote over %d MiB to %s, and the rest is dropped. Interrupt it if it does not end.", maxStreamBytes>>20, stream))
	}
}

// note tells the user something, once, whatever the limits.
func (k *sink) note(message string) {
	if !k.noted[message] {
		k.noted[message] = true
		k.flushStreams(false)
		k.pace()
		k.out.Stream(stderr, "\n["+message+"]\n")
	}
}

func (k *sink) display(d wire.Display) {
	size := len(d.DisplayID) + sizeOf(d.Data) + sizeOf(d.Metadata)
	old, isUpdate := k.sizes[d.DisplayID]
	if k.displayBytes+size-old > maxDisplayBytes || !isUpdate && k.displays == maxDisplays {
		k.noteDisplayLimit()
		return
	}
	k.displayBytes += size - old
	if d.DisplayID != "" {
		k.sizes[d.DisplayID] = size
	}
	if !isUpdate {
		k.displays++
		k.flushStreams(false)
		k.pace()
		k.out.Display(d)
	} else if i := slices.IndexFunc(k.updates, func(u wire.Display) bool { return u.DisplayID == d.DisplayID }); i >= 0 {
		k.updates[i] = d
	} else {
		k.updates = append(k.updates, d)
	}
}

func (k *sink) noteDisplayLimit() {
	k.note(fmt.Sprintf("Output truncated: a cell shows at most %d displays and %d MiB of them, and the rest is dropped.", maxDisplays, maxDisplayBytes>>20))
}

// sizeOf estimates the bytes in the data of a display.
func sizeOf(data map[string]any) (size int) {
	for key, value := range data {
		size += len(key)
		switch value := value.(type) {
		case string:
			size += len(value)
		case []byte:
			size += len(value)
		default:
			size += len(fmt.Sprint(value))
		}
	}
	return size
}

// tick passes on what has waited long enough.
func (k *sink) tick() {
	if time.Since(k.flushed) >= flushEvery {
		k.flushStreams(false)
		k.flushUpdates(updatesPerFlush)
		k.flushed = time.Now()
	}
}

// flush passes on everything.
func (k *sink) flush() {
	k.flushStreams(true)
	k.flushUpdates(len(k.updates))
}

// flushStreams holds back a character of which only a part has come, unless this is the end.
func (k *sink) flushStreams(end bool) {
	pending := k.pending
	k.pending = nil
	for _, c := range pending {
		n := len(c.data)
		if !end {
			n = wholeRunes(c.data)
		}
		if n < len(c.data) {
			k.pending = append(k.pending, chunk{c.stream, c.data[n:]})
		}
		if n > 0 {
			text := strings.ToValidUTF8(string(c.data[:n]), "\uFFFD")
			if k.rewrite != nil {
				text = k.rewrite(c.stream, text)
			}
			if text != "" {
				k.pace()
				k.out.Stream(c.stream, text)
			}
		}
	}
}

func (k *sink) flushUpdates(n int) {
	n = min(n, len(k.updates))
	for _, d := range k.updates[:n] {
		k.pace()
		k.out.Display(d)
	}
	k.updates = slices.Delete(k.updates, 0, n)
}

// pace waits until another message may go. Meanwhile the pipes fill, which slows the program down.
func (k *sink) pace() {
	if earliest := time.Now().Add(-messageBurst * messageGap); k.due.Before(earliest) {
		k.due = earliest
	}
	k.due = k.due.Add(messageGap)
	time.Sleep(time.Until(k.due))
}

// wholeRunes returns the length of data without an unfinished character at its end.
func wholeRunes(data []byte) int {
	for i := len(data) - 1; i >= max(0, len(data)-utf8.UTFMax); i-- {
		if utf8.RuneStart(data[i]) {
			if !utf8.FullRune(data[i:]) {
				return i
			}
			break
		}
	}
	return len(data)
}
