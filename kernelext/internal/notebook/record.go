package notebook

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// NewDisplay turns what a cell sent into an output that Jupyter accepts: images in base64, other
// data as text or JSON. What cannot be encoded is replaced by a note that says so.
func NewDisplay(d wire.Display) Output {
	out := Output{Type: DisplayData, Data: map[string]any{}, Metadata: map[string]any{}}
	var note string
	for mime, value := range d.Data {
		if data, ok := value.([]byte); ok {
			value = string(data)
			if !isJSON(mime) && !isText(mime) {
				value = base64.StdEncoding.EncodeToString(data)
			}
		}
		text, ok := value.(string)
		switch {
		case ok && isJSON(mime) && json.Valid([]byte(text)):
			out.Data[mime], _ = decode([]byte(text))
		case ok, isJSON(mime) && encodable(value):
			out.Data[mime] = value
		default:
			note = fmt.Sprintf("A value of type %T cannot be shown as %s.", value, mime)
		}
	}
	if note != "" && out.Data["text/plain"] == nil {
		out.Data["text/plain"] = note
	}
	for key, value := range d.Metadata {
		if encodable(value) {
			out.Metadata[key] = value
		}
	}
	return out
}

func encodable(value any) bool {
	_, err := json.Marshal(value)
	return err == nil
}

// Recorder stores outputs in cells as a Jupyter front end would: adjacent writes to one stream
// become one output, and a display replaces the earlier one of its ID, in whichever cell that is.
// The zero value is ready for [Recorder.Begin].
type Recorder struct {
	cell  *Cell
	text  strings.Builder // of the last output, if that is a stream
	shown map[string]place
}

type place struct {
	cell  *Cell
	index int
}

// Begin clears the outputs of a cell, and sends later ones there. Call it once for each cell.
func (r *Recorder) Begin(c *Cell) {
	r.cell, c.Outputs = c, nil
}

// Stream records text written to stdout or stderr.
func (r *Recorder) Stream(name, text string) {
	if text == "" {
		return
	}
	c := r.cell
	if n := len(c.Outputs); n == 0 || c.Outputs[n-1].Type != Stream || c.Outputs[n-1].Name != name {
		c.Outputs = append(c.Outputs, Output{Type: Stream, Name: name})
		r.text.Reset()
	}
	r.text.WriteString(text)
	c.Outputs[len(c.Outputs)-1].Text = r.text.String()
}

// Display records a display.
func (r *Recorder) Display(d wire.Display) {
	out := NewDisplay(d)
	if p, ok := r.shown[d.DisplayID]; ok {
		p.cell.Outputs[p.index] = out
		return
	}
	if d.DisplayID != "" {
		if r.shown == nil {
			r.shown = map[string]place{}
		}
		r.shown[d.DisplayID] = place{r.cell, len(r.cell.Outputs)}
	}
	r.cell.Outputs = append(r.cell.Outputs, out)
}
