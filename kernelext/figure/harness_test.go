package figure_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

// jupyter tells figures where the kernel's files are served, as JupyterLab does under a URL prefix.
const jupyter = `<script id="jupyter-config-data" type="application/json">{"baseUrl": "/user/a/"}</script>`

// helpers are the functions that the tests' expressions use.
const helpers = `
const $ = s => document.querySelector(s), all = s => [...document.querySelectorAll(s)];
const chart = (i = 0) => echarts.getInstanceByDom(all(".verhulst-chart")[i]);
const extent = () => chart().getModel().getComponent("xAxis").axis.scale.getExtent();
const until = async ok => { while (!ok()) await new Promise(requestAnimationFrame); return true; };
const coloured = (i = 0) => {
  const c = all(".verhulst-chart")[i].querySelector("canvas"), d = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
  let n = 0;
  for (let k = 0; k < d.length; k += 4) n += d[k + 3] > 20 && Math.abs(d[k] - d[k + 2]) > 60;
  return n;
};
const slide = to => { $(".verhulst-slider").value = to; $(".verhulst-slider").dispatchEvent(new Event("input")); };`

// A tab is a browser's tab, with the copy of ECharts that its pages are served.
type tab struct {
	ctx     context.Context
	library string
}

func startBrowser(t testing.TB) tab {
	t.Helper()
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Chromium and ECharts: set VERHULST_E2E=1")
	}
	library, err := assets.ECharts(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop, err := browser.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	b := tab{ctx, library}
	b.do(t, chromedp.EmulateViewport(960, 900))
	return b
}

func fragments(figures ...*figure.Figure) string {
	var b strings.Builder
	for _, f := range figures {
		b.WriteString(f.HTML())
	}
	return b.String()
}

// load serves a page and goes to it.
func (b tab) load(t testing.TB, body string) {
	t.Helper()
	b.loadAt(t, "/", body)
}

func (b tab) loadAt(t testing.TB, path, body string) {
	t.Helper()
	mux := http.NewServeMux()
	mux.HandleFunc(path+"{$}", func(w http.ResponseWriter, _ *http.Request) {
		http.SetCookie(w, &http.Cookie{Name: "_xsrf", Value: "token", Path: "/"})
		fmt.Fprint(w, `<!doctype html><meta charset="utf-8"><meta name="color-scheme" content="light dark"><body>`, body)
	})
	mux.HandleFunc("/user/a/kernelspecs/gonb/"+echarts.File, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-XSRFToken") != "token" { // JupyterHub wants it
			w.WriteHeader(http.StatusForbidden)
			return
		}
		http.ServeFile(w, r, b.library)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	b.do(t, chromedp.Navigate(server.URL+path))
}

// draw loads a page as if in Jupyter, and waits until all its figures are drawn.
func (b tab) draw(t testing.TB, body string) {
	t.Helper()
	b.load(t, jupyter+body)
	b.expect(t, `until(() => !$("[data-state=waiting]"))`)
	if notes := eval[string](t, b, `all(".verhulst-note").map(n => n.textContent).join()`); notes != "" {
		t.Fatal(notes)
	}
}

func (b tab) do(t testing.TB, steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	run(t, b, chromedp.Steps(steps...))
}

func run[T any](t testing.TB, b tab, action chromedp.Action[T]) T {
	t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 30*time.Second)
	defer cancel()
	v, err := chromedp.Run(ctx, action)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func eval[T any](t testing.TB, b tab, expression string) T {
	t.Helper()
	return run(t, b, chromedp.Evaluate[T]("(async () => {"+helpers+"return "+expression+"})()", chromedp.EvalAwaitPromise))
}

func (b tab) expect(t testing.TB, condition string) {
	t.Helper()
	if !eval[bool](t, b, condition) {
		t.Errorf("false: %s", condition)
	}
}

// pixel returns the place in the window of a point on the first plot.
func (b tab) pixel(t testing.TB, x, y float64) (float64, float64) {
	t.Helper()
	p := eval[[]float64](t, b, fmt.Sprintf(`chart().convertToPixel("grid", [%g, %g]).map((v, i) => v + $(".verhulst-chart").getBoundingClientRect()["xy"[i]])`, x, y))
	return p[0], p[1]
}

func (b tab) setScheme(t testing.TB, scheme string) {
	t.Helper()
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	}); err != nil {
		t.Fatal(err)
	}
}

// screenshot keeps a picture of the page if the tests run with -artifacts.
func (b tab) screenshot(t testing.TB, name string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(t.ArtifactDir(), name+".png"), run(t, b, chromedp.FullScreenshot(100)), 0o644); err != nil {
		t.Fatal(err)
	}
}
