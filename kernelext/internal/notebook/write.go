package notebook

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// Marshal encodes the notebook as Jupyter does: keys sorted, one space of indent, text as lists of
// lines. In format 4.5 and later, a cell whose ID is missing or taken is written with a new one.
func (nb *Notebook) Marshal() ([]byte, error) {
	minor := nb.Minor
	if slices.ContainsFunc(nb.Cells, func(c Cell) bool { return c.ID != "" }) {
		minor = max(minor, 5) // earlier formats forbid IDs
	}
	cells := make([]any, len(nb.Cells))
	for i, id := range uniqueIDs(nb.Cells) {
		fields := nb.Cells[i].fields()
		if minor >= 5 {
			fields["id"] = id
		}
		cells[i] = fields
	}
	top := clone(nb.unknown)
	top["cells"], top["metadata"], top["nbformat"], top["nbformat_minor"] = cells, clone(nb.Metadata), 4, minor

	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", " ")
	if err := enc.Encode(top); err != nil {
		return nil, fmt.Errorf("encoding the notebook: %w", err)
	}
	return []byte(unescape.Replace(buf.String())), nil
}

// unescape undoes the escapes that Go writes and Python does not. The first pair steps over an
// escaped backslash.
var unescape = strings.NewReplacer(`\\`, `\\`, `\u2028`, "\u2028", `\u2029`, "\u2029", `\ufffd`, "\ufffd")

func uniqueIDs(cells []Cell) []string {
	ids := make([]string, len(cells))
	taken := map[string]bool{"": true}
	for i, c := range cells {
		if !taken[c.ID] {
			ids[i], taken[c.ID] = c.ID, true
		}
	}
	for i := range ids {
		for n := i + 1; ids[i] == ""; n++ {
			if id := fmt.Sprint("cell-", n); !taken[id] {
				ids[i], taken[id] = id, true
			}
		}
	}
	return ids
}

func (c *Cell) fields() map[string]any {
	f := clone(c.unknown)
	f["cell_type"], f["source"], f["metadata"] = c.Type, lines(c.Source), clone(c.Metadata)
	if c.Type == Code {
		outputs := make([]any, len(c.Outputs))
		for i := range c.Outputs {
			outputs[i] = c.Outputs[i].fields()
		}
		f["execution_count"], f["outputs"] = countOrNull(c.ExecutionCount), outputs
	} else if c.Attachments != nil {
		files := map[string]any{}
		for name, data := range c.Attachments {
			files[name] = splitBundle(data)
		}
		f["attachments"] = files
	}
	return f
}

func (o *Output) fields() map[string]any {
	f := clone(o.unknown)
	f["output_type"] = o.Type
	switch o.Type {
	case Stream:
		f["name"], f["text"] = o.Name, lines(o.Text)
	case ExecuteResult:
		f["execution_count"] = countOrNull(o.ExecutionCount)
		fallthrough
	case DisplayData:
		f["data"], f["metadata"] = splitBundle(o.Data), clone(o.Metadata)
	case Error:
		f["ename"], f["evalue"], f["traceback"] = o.ErrorName, o.ErrorValue, append([]string{}, o.Traceback...)
	}
	return f
}

// clone returns a shallow copy that is never nil.
func clone(m map[string]any) map[string]any {
	c := make(map[string]any, len(m))
	maps.Copy(c, m)
	return c
}

func countOrNull(n int) any {
	if n == 0 {
		return nil
	}
	return n
}

func splitBundle(data map[string]any) map[string]any {
	split := clone(data)
	for mime, value := range data {
		if text, ok := value.(string); ok && isText(mime) {
			split[mime] = lines(text)
		}
	}
	return split
}

func isText(mime string) bool {
	return strings.HasPrefix(mime, "text/") || mime == "application/javascript" || mime == "image/svg+xml"
}

// lines cuts text after each line ending that Python knows.
func lines(text string) []string {
	all := []string{}
	for text != "" {
		end := len(text)
		if i := strings.IndexAny(text, "\n\r\v\f\x1c\x1d\x1e\u0085\u2028\u2029"); i >= 0 {
			_, size := utf8.DecodeRuneInString(text[i:])
			if strings.HasPrefix(text[i:], "\r\n") {
				size = 2
			}
			end = i + size
		}
		all, text = append(all, text[:end]), text[end:]
	}
	return all
}
