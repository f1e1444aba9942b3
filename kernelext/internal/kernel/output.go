package kernel

import (
	"slices"
	"sync"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// batchTime is how long output gathers before it is sent. Jupyter Server discards the output of
// a kernel that sends 1,000 messages a second, as a printing loop or a progress bar easily would.
const batchTime = 50 * time.Millisecond

// output publishes what one cell shows, in batches. Within a batch, the writes to a stream that no
// new display separates become one message, and only the last update of each display is sent.
type output struct {
	publish func(kind string, content object)

	mu    sync.Mutex
	shown map[string]bool // the display IDs that clients know
	batch []pending
}

// pending is either text for a stream, or a display.
type pending struct {
	stream  string
	text    []byte
	display wire.Display
	update  bool
}

func newOutput(publish func(string, object), shown map[string]bool) *output {
	return &output{publish: publish, shown: shown}
}

func (o *output) Stream(name, text string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for i, p := range slices.Backward(o.batch) {
		if p.stream == name {
			o.batch[i].text = append(p.text, text...)
			return
		}
		if p.stream == "" && !p.update {
			break
		}
	}
	o.add(pending{stream: name, text: []byte(text)})
}

func (o *output) Display(d wire.Display) {
	o.mu.Lock()
	defer o.mu.Unlock()
	update := o.shown[d.DisplayID]
	if update {
		if i := slices.IndexFunc(o.batch, func(p pending) bool { return p.update && p.display.DisplayID == d.DisplayID }); i >= 0 {
			o.batch[i].display = d
			return
		}
	} else if d.DisplayID != "" {
		o.shown[d.DisplayID] = true
	}
	o.add(pending{display: d, update: update})
}

func (o *output) add(p pending) {
	if len(o.batch) == 0 {
		time.AfterFunc(batchTime, o.flush)
	}
	o.batch = append(o.batch, p)
}

func (o *output) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, p := range o.batch {
		if p.stream != "" {
			o.publish("stream", object{"name": p.stream, "text": string(p.text)})
			continue
		}
		kind, out, transient := "display_data", notebook.NewDisplay(p.display), object{}
		if p.update {
			kind = "update_display_data"
		}
		if p.display.DisplayID != "" {
			transient["display_id"] = p.display.DisplayID
		}
		o.publish(kind, object{"data": out.Data, "metadata": out.Metadata, "transient": transient})
	}
	o.batch = nil
}
