package plot_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
	"github.com/verhulst-go/verhulst/kernelext/plot"
)

// drawn resolves, once no figure is waiting, to the messages of those that failed.
const drawn = `(async () => {
  while (document.querySelector("[data-state=waiting]")) await new Promise(requestAnimationFrame);
  return [...document.querySelectorAll(".verhulst-note")].map(n => n.textContent).join();
})()`

// TestBrowserDrawsEveryFigure keeps screenshots if the tests run with -artifacts.
func TestBrowserDrawsEveryFigure(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Chromium and ECharts: set VERHULST_E2E=1")
	}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	library, err := assets.ECharts(t.Context(), nil)
	check(err)
	pages := map[string]string{
		"healthy": plot.Summary(healthy()).HTML() + fragments(drawsFigures(healthy(), priors, truth...)),
		"stuck":   plot.Summary(stuck()).HTML() + fragments(drawsFigures(stuck(), nil, 3.9, 0.3)),
		"series":  fragments(seriesFigures(t)),
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/echarts.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, library) })
	mux.HandleFunc("/page/{name}", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, `<!doctype html><meta charset="utf-8"><script src="/echarts.js"></script><body style="display:flex;margin:0;font-family:sans-serif">`)
		for _, colours := range []string{"color:#000;background:#fff", "color:#eee;background:#111"} {
			fmt.Fprintf(w, `<div style="width:900px;padding:15px;%s">%s</div>`, colours, pages[r.PathValue("name")])
		}
	})
	server := httptest.NewServer(mux)
	defer server.Close()
	ctx, stop, err := browser.Start(t.Context())
	check(err)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	for name := range pages {
		_, err := chromedp.Run(ctx, chromedp.Steps(chromedp.EmulateViewport(1860, 900), chromedp.Navigate(server.URL+"/page/"+name)))
		check(err)
		failures, err := chromedp.Run(ctx, chromedp.Evaluate[string](drawn, chromedp.EvalAwaitPromise))
		check(err)
		if failures != "" {
			t.Errorf("%s: %s", name, failures)
		}
		picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
		check(err)
		check(os.WriteFile(filepath.Join(t.ArtifactDir(), name+".png"), picture, 0o644))
	}
}

func fragments(figures []*figure.Figure) (html string) {
	for _, f := range figures {
		html += f.HTML()
	}
	return html
}
