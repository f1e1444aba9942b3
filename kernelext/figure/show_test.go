package figure_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/internal/cache/location"
	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

func TestSizes(t *testing.T) {
	for _, c := range []struct {
		name   string
		figure *figure.Figure
		limit  int
	}{
		{"lines and points", growth(), 100e3},
		{"a slider", growthRates(), 100e3},
		{"600,500 points on a slider", bifurcations(), 1500e3},
		{"100 recurrence plots of 200 by 200", recurrences(100), 500e3},
	} {
		size := len(c.figure.HTML())
		if t.Logf("%s: %d bytes", c.name, size); size > c.limit {
			t.Errorf("%s: want at most %d bytes", c.name, c.limit)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	const text = "</script><b>bold"
	page := figure.Slider(text, text, []float64{1}, func(float64) *figure.Figure {
		return figure.Panels(text, figure.New(text).Axes(text, text).HLine(text, 1).Text(0, 0, text))
	}).HTML()
	if strings.Contains(page, "<b>") || strings.Count(page, "</script>") != 2 || !strings.Contains(page, "&lt;b&gt;bold") {
		t.Errorf("a label became markup: %.2000s", page)
	}
}

// showInFolder shows a figure outside a notebook, beside a user's file of its name, and returns its page.
func showInFolder(t *testing.T, cache string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv(wire.PipeEnv, "")
	t.Setenv(location.EnvVar, cache)
	if err := os.WriteFile("growth-in-a-flask.html", []byte("mine"), 0o644); err != nil {
		t.Fatal(err)
	}
	growth().Show()
	files, _ := os.ReadDir(".")
	if old, _ := os.ReadFile("growth-in-a-flask.html"); string(old) != "mine" || len(files) != 2 {
		t.Errorf("the user's file holds %.20q, and the folder %v", old, files)
	}
	page, err := os.ReadFile("growth-in-a-flask-2.html")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func cacheWith(t *testing.T, library []byte) string {
	t.Helper()
	cache := t.TempDir()
	if err := os.Mkdir(filepath.Join(cache, "assets"), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(cache, "assets", echarts.File), library, 0o644); err != nil {
		t.Fatal(err)
	}
	return cache
}

func TestShowReplacesNoFileAndSkipsADamagedLibrary(t *testing.T) {
	page := showInFolder(t, cacheWith(t, []byte("damaged")))
	if !strings.Contains(page, growth().HTML()) || strings.Contains(page, "<script>damaged") || len(page) > 100e3 {
		t.Errorf("the page has %d bytes: %.300s", len(page), page)
	}
}
