package conformance

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
)

// playAll waits for every figure, presses each Play button, takes each control of a live figure to both its ends,
// and resolves to what went wrong.
const playAll = `(async () => {
  const until = async ok => {
    for (const end = Date.now() + 60000; !ok() && Date.now() < end;) await new Promise(done => setTimeout(done, 20));
    return ok();
  };
  const wrong = [];
  for (const figure of document.querySelectorAll("figure.verhulst-figure")) {
    const title = figure.querySelector("strong").textContent;
    figure.scrollIntoView();
    await until(() => figure.dataset.state !== "waiting");
    const play = figure.querySelector(".verhulst-play");
    const picture = () => [...figure.querySelectorAll(".verhulst-chart canvas")].map(c => c.toDataURL()).join();
    if (figure.dataset.state !== "drawn") {
      wrong.push(title + " is not drawn");
    } else if (figure.dataset.live) {
      for (const control of figure.querySelectorAll(".verhulst-control :is(input, select, button:not(.verhulst-play))")) {
        const key = {range: "value", checkbox: "checked", "select-one": "selectedIndex"}[control.type], start = control[key], seen = new Set([picture()]);
        const name = title + ", " + control.closest(".verhulst-control").firstChild.textContent;
        const settings = {value: [0, control.max, start], checked: [!start, start], selectedIndex: [...Array(control.length).keys(), start]}[key];
        for (const setting of settings ?? [null]) {
          if (key) control[key] = setting;
          control.dispatchEvent(new Event(key === "value" ? "input" : key ? "change" : "click"));
          await until(() => figure.dataset.live !== "busy");
          if (figure.dataset.live !== "ready") wrong.push(name + ": " + figure.querySelector("[role=status]").textContent);
          for (const chart of figure.querySelectorAll(".verhulst-chart")) echarts.getInstanceByDom(chart).getZr().flush();
          seen.add(picture());
        }
        if (seen.size === 1) wrong.push(name + " changes nothing");
      }
    } else if (play) {
      const [frame, before] = [figure.dataset.frame, picture()];
      play.click();
      if (!await until(() => figure.dataset.frame !== frame && picture() !== before)) wrong.push(title + " does not play");
      if (play.textContent === "Pause") play.click();
    }
  }
  return wrong.join("; ");
})()`

func TestEveryFigureDrawsAndEveryAnimationPlays(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Chromium and ECharts: set VERHULST_E2E=1")
	}
	play := player(t)
	forEachNotebook(t, func(t *testing.T, name string) { play(t, runBuiltin(t, name)) })
}

// player starts a browser, and returns a function that tries all the figures of an executed notebook in it.
func player(t *testing.T) func(*testing.T, *notebook.Notebook) {
	library, err := assets.ECharts(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	tab, stop, err := browser.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return func(t *testing.T, nb *notebook.Notebook) {
		page := `<!doctype html><meta charset="utf-8"><script src="/echarts.js"></script><body>`
		for _, c := range nb.Cells {
			for _, out := range c.Outputs {
				if html, ok := out.Data["text/html"].(string); ok {
					page += html
				}
			}
		}
		if !strings.Contains(page, "<figure") {
			t.Fatal("there is no figure")
		}
		mux := http.NewServeMux()
		mux.HandleFunc("/echarts.js", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, library) })
		mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) })
		server := httptest.NewServer(mux)
		defer server.Close()

		ctx, cancel := context.WithTimeout(tab, 5*time.Minute)
		defer cancel()
		if _, err := chromedp.Run(ctx, chromedp.Steps(chromedp.Navigate(server.URL))); err != nil {
			t.Fatal(err)
		}
		if wrong, err := chromedp.Run(ctx, chromedp.Evaluate[string](playAll, chromedp.EvalAwaitPromise)); wrong != "" || err != nil {
			t.Error(wrong, err)
		}
	}
}
