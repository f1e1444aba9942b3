package display

import (
	"fmt"
	"html"
	"os"
	"sync"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/screen"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// redrawEvery keeps a bar far below Jupyter's limit of 1,000 messages a second.
const redrawEvery = 200 * time.Millisecond

// Progress returns a function that draws a progress bar and moves it. Call it as often as you like,
// from any goroutine: it redraws a few times a second, and when done reaches total.
// Outside a notebook it prints one line at the end, on standard error.
func Progress(label string) func(done, total int) {
	var (
		mu       sync.Mutex
		drawn    time.Time
		finished bool
	)
	// Jupyter updates every output that has this ID, so it must differ from those of earlier cells.
	id := fmt.Sprintf("verhulst-%d-%d-%p", os.Getpid(), time.Now().UnixNano(), &mu)
	return func(done, total int) {
		mu.Lock()
		defer mu.Unlock()
		atEnd := done >= total
		if atEnd == finished && (atEnd || time.Since(drawn) < redrawEvery) {
			return
		}
		drawn, finished = time.Now(), atEnd
		percent := 100
		if !atEnd {
			percent = int(100 * float64(max(done, 0)) / float64(max(total, 1)))
		}
		plain := fmt.Sprintf("%s: %d%%", label, percent)
		bar := fmt.Sprintf(`<div class="verhulst-progress tex2jax_ignore mathjax_ignore">`+
			`<progress max="100" value="%d" style="vertical-align:middle;accent-color:#0072b2"></progress> %s</div>`,
			percent, html.EscapeString(plain))
		if !screen.Send(wire.Display{Data: map[string]any{"text/html": bar, "text/plain": plain}, DisplayID: id}) && atEnd {
			fmt.Fprintln(os.Stderr, plain)
		}
	}
}
