package platform

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A class is a course folder in which growth and chaos have been released.
type class struct {
	*testing.T
	dir string
}

func newClass(t *testing.T) class {
	c := class{t, t.TempDir()}
	c.write("release/growth/growth.ipynb", answer("blank"))
	c.write("release/chaos/chaos.ipynb", notebookOf("# Chaos", "Write an orbit.", "blank"))
	return c
}

func notebookOf(sources ...string) string {
	cells := []any{}
	for _, source := range sources {
		cells = append(cells, map[string]any{"cell_type": "markdown", "metadata": struct{}{}, "source": source})
	}
	data, _ := json.Marshal(map[string]any{"cells": cells, "metadata": struct{}{}, "nbformat": 4, "nbformat_minor": 4})
	return string(data)
}

// answer returns the notebook of growth, answered with the text.
func answer(text string) string { return notebookOf("# Growth", "Fit a line.", text) }

// zipOf returns a zip of names and contents in turn. A content that starts with "-> " makes a link.
func zipOf(pairs ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for i := 0; i < len(pairs); i += 2 {
		header := &zip.FileHeader{Name: pairs[i], Method: zip.Deflate}
		if strings.HasPrefix(pairs[i+1], "-> ") {
			header.SetMode(fs.ModeSymlink | 0o777)
		}
		w, _ := archive.CreateHeader(header)
		fmt.Fprint(w, pairs[i+1])
	}
	archive.Close()
	return data.String()
}

func (c class) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c class) write(name, content string) string {
	c.Helper()
	path := filepath.Join(c.dir, name)
	c.must(os.MkdirAll(filepath.Dir(path), 0o777))
	c.must(os.WriteFile(path, []byte(content), 0o666))
	return path
}

// backdate makes a file an hour old.
func (c class) backdate(name string) {
	c.must(os.Chtimes(filepath.Join(c.dir, name), time.Time{}, time.Now().Add(-time.Hour)))
}

// do opens growth afresh, as each command does, and returns what use reported, with its error last.
func (c class) do(use func(*Assignment) error) string {
	var out strings.Builder
	a, err := Open(c.dir, "growth", &out)
	if err == nil {
		err = use(a)
	}
	return fmt.Sprintf("%serror: %v", &out, err)
}

const noError = "error: <nil>"

func (c class) collect(opts CollectOptions, pairs ...string) string {
	return c.do(func(a *Assignment) error { return a.Collect(c.write("in.zip", zipOf(pairs...)), opts) })
}

// wantSubmitted compares all of submitted/ with the notebook of growth that each student should have.
func (c class) wantSubmitted(want map[string]string) {
	c.Helper()
	got, root := map[string]string{}, os.DirFS(filepath.Join(c.dir, "submitted"))
	_ = fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			data, _ := fs.ReadFile(root, name)
			got[strings.TrimSuffix(name, "/growth/growth.ipynb")] = string(data)
		}
		return nil
	})
	if !maps.Equal(got, want) {
		c.Errorf("submitted/ holds\n%q\nwant\n%q", got, want)
	}
}

func (c class) wantAll(report string, phrases ...string) {
	c.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(report, phrase) {
			c.Errorf("%q is missing from:\n%s", phrase, report)
		}
	}
}
