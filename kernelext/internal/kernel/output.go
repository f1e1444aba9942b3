package kernel

import (
	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// output publishes what a cell shows. The engine keeps it within Jupyter's rate limit.
type output struct {
	publish func(kind string, content object)
	shown   map[string]bool // the display IDs that clients know; as in GoNB, they outlive the cell
}

func (o output) Stream(name, text string) {
	o.publish("stream", object{"name": name, "text": text})
}

func (o output) Display(d wire.Display) {
	kind, transient := "display_data", object{}
	if id := d.DisplayID; id != "" {
		if o.shown[id] {
			kind = "update_display_data"
		}
		o.shown[id], transient["display_id"] = true, id
	}
	out := notebook.NewDisplay(d)
	o.publish(kind, object{"data": out.Data, "metadata": out.Metadata, "transient": transient})
}
