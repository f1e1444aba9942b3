package notebook

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Read parses the notebook in a file. Its errors name the file.
func Read(path string) (*Notebook, error) {
	data, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w", path, pathErr.Err)
	} else if err != nil {
		return nil, err
	}
	nb, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return nb, nil
}

// Parse decodes and checks a notebook. Like Jupyter, it forgives missing metadata and outputs,
// and missing or repeated cell IDs, which [Notebook.Marshal] supplies.
func Parse(data []byte) (*Notebook, error) {
	value, err := decode(bytes.TrimPrefix(data, []byte("\ufeff")))
	if err != nil {
		return nil, err
	}
	fields, _ := value.(map[string]any)
	if fields["nbformat"] == nil {
		return nil, errors.New(`not a notebook: the JSON has no "nbformat" field`)
	}
	top := object{fields: fields, where: "the notebook", err: &err}
	if major := top.count("nbformat"); err == nil && major != 4 {
		return nil, fmt.Errorf("notebook format %d is not supported: convert it with 'jupyter nbconvert --to notebook --nbformat 4'", major)
	}
	top.require("cells")
	nb := &Notebook{Minor: top.count("nbformat_minor"), Metadata: top.dict("metadata"), unknown: fields}
	for i, c := range top.list("cells") {
		nb.Cells = append(nb.Cells, parseCell(top.child(c, fmt.Sprintf(`entry %d of "cells"`, i+1))))
	}
	if err != nil {
		return nil, fmt.Errorf("not a valid notebook: %w", err)
	}
	return nb, nil
}

// decode parses JSON, and says where it is broken.
func decode(data []byte) (any, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errors.New("not a notebook: the file is empty")
	}
	if !utf8.Valid(data) {
		return nil, errors.New("not a notebook: the file is not UTF-8 text")
	}
	broken := func(offset int64, cause any) error {
		line := 1 + bytes.Count(data[:offset], []byte("\n"))
		return fmt.Errorf("broken JSON at line %d (%v): mend the file in a text editor, or restore an earlier copy", line, cause)
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	var value any
	err := dec.Decode(&value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, broken(max(syntax.Offset-1, 0), err)
	} else if err != nil {
		return nil, broken(int64(len(data)), "the file ends too soon")
	}
	end := dec.InputOffset()
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return nil, broken(end, "text follows the end of the notebook")
	}
	return value, nil
}

var validID = regexp.MustCompile(`^[a-zA-Z0-9_-]{1,64}$`)

func parseCell(o object) Cell {
	o.require("cell_type", "source")
	c := Cell{Type: o.text("cell_type"), ID: o.text("id"), Source: o.text("source"), Metadata: o.dict("metadata"), unknown: o.fields}
	if c.ID != "" && !validID.MatchString(c.ID) {
		o.fail("has the id %q, but an id is at most 64 letters, digits, - and _", c.ID)
	}
	switch c.Type {
	case Code:
		c.ExecutionCount = o.count("execution_count")
		for i, out := range o.list("outputs") {
			c.Outputs = append(c.Outputs, parseOutput(o.child(out, fmt.Sprintf("output %d in %s", i+1, o.where))))
		}
	case Markdown, Raw:
		if files := o.dict("attachments"); files != nil {
			c.Attachments = map[string]map[string]any{}
			for name, file := range files {
				c.Attachments[name] = o.child(file, fmt.Sprintf("the attachment %q in %s", name, o.where)).bundle()
			}
		}
	default:
		o.fail("has the type %q, not code, markdown or raw", c.Type)
	}
	return c
}

func parseOutput(o object) Output {
	o.require("output_type")
	out := Output{Type: o.text("output_type"), unknown: o.fields}
	switch out.Type {
	case Stream:
		o.require("name", "text")
		out.Name, out.Text = o.text("name"), o.text("text")
	case ExecuteResult:
		out.ExecutionCount = o.count("execution_count")
		fallthrough
	case DisplayData:
		o.require("data")
		out.Data = o.child(o.dict("data"), "the data of "+o.where).bundle()
		out.Metadata = o.dict("metadata")
	case Error:
		out.ErrorName, out.ErrorValue = o.text("ename"), o.text("evalue")
		for _, entry := range o.list("traceback") {
			line, ok := entry.(string)
			if !ok {
				o.fail("has a traceback that is not text")
			}
			out.Traceback = append(out.Traceback, line)
		}
	default:
		o.fail("has the unknown type %q", out.Type)
	}
	return out
}

// object is a JSON object being taken apart. Each getter removes its field, so that the unknown
// ones remain, and gives the zero value for a field that is missing or null.
type object struct {
	fields map[string]any
	where  string
	err    *error // the first fault in the whole notebook
}

func (o object) fail(format string, args ...any) {
	if *o.err == nil {
		*o.err = errors.New(o.where + " " + fmt.Sprintf(format, args...))
	}
}

func (o object) child(value any, where string) object {
	fields, ok := value.(map[string]any)
	child := object{fields, where, o.err}
	if !ok {
		child.fail("is not a JSON object")
	}
	return child
}

func (o object) require(keys ...string) {
	for _, key := range keys {
		if o.fields[key] == nil {
			o.fail("has no %q", key)
		}
	}
}

func take[T any](o object, key, kind string) T {
	value, ok := o.fields[key].(T)
	if !ok && o.fields[key] != nil {
		o.fail("has a field %q that is not %s", key, kind)
	}
	delete(o.fields, key)
	return value
}

func (o object) dict(key string) map[string]any { return take[map[string]any](o, key, "a JSON object") }

func (o object) list(key string) []any { return take[[]any](o, key, "a list") }

func (o object) count(key string) int {
	number := take[json.Number](o, key, "a number")
	n, err := strconv.Atoi(string(number))
	if number != "" && (err != nil || n < 0) {
		o.fail("has a field %q that is not a whole number", key)
	}
	return n
}

// text returns a string, which the file may hold as a list of lines.
func (o object) text(key string) string {
	if _, split := o.fields[key].([]any); !split {
		return take[string](o, key, "text")
	}
	var text strings.Builder
	for _, entry := range o.list(key) {
		line, ok := entry.(string)
		if !ok {
			o.fail("has a field %q that is not text", key)
		}
		text.WriteString(line)
	}
	return text.String()
}

// bundle reads the whole object as data by MIME type.
func (o object) bundle() map[string]any {
	data := map[string]any{}
	for mime, value := range o.fields {
		if !isJSON(mime) {
			value = o.text(mime)
		}
		data[mime] = value
	}
	return data
}

func isJSON(mime string) bool {
	return mime == "application/json" || strings.HasPrefix(mime, "application/") && strings.HasSuffix(mime, "+json")
}
