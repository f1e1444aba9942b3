package platform

import (
	"archive/zip"
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/figure"
	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

func (c class) feedback() (names []string, report string) {
	report = c.do(func(a *Assignment) error {
		data, err := a.Feedback(Libraries{})
		if err == nil {
			archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
			c.must(err)
			for _, member := range archive.File {
				names = append(names, member.Name)
			}
		}
		return err
	})
	return names, report
}

func TestFeedbackIsNamedForBulkUpload(t *testing.T) {
	for _, test := range []struct{ upload, folder, want string }{
		{"one_LATE_11_901_x.ipynb", "one_11", "one_LATE_11_901_growth_feedback.html"},
		{"anon_x7Ab2_901_x.ipynb", "anon_x7Ab2", "anon_x7Ab2_901_growth_feedback.html"},
		{"Zoë_One_71_assignsubmission_file/x.ipynb", "Zoë_One_71", "Zoë One_71_assignsubmission_file_/growth_feedback.html"},
		{"HW_one_attempt_2026-10-01-08-00-00_x.ipynb", "one", "one_growth_feedback.html"},
		{"never collected", "one", "one/growth_feedback.html"},
	} {
		c := newClass(t)
		c.collect(CollectOptions{}, test.upload, answer("a"))
		c.write("feedback/"+test.folder+"/growth/growth.html", "<p>Well done")
		c.write("feedback/"+test.folder+"/chaos/chaos.html", "<p>Well done")
		if names, report := c.feedback(); !slices.Equal(names, []string{test.want}) {
			t.Errorf("got %q, want %q\n%s", names, test.want, report)
		}
	}
}

func TestFeedbackOnAnEarlierVersionIsNotSent(t *testing.T) {
	c := newClass(t)
	c.collect(CollectOptions{}, "one_1_7_x.ipynb", answer("a"), "two_2_8_x.ipynb", answer("a"))
	_, report := c.feedback()
	c.wantAll(report, "course grade")
	c.write("feedback/one_1/growth/growth.html", "old")
	c.backdate("feedback/one_1/growth/growth.html")
	c.write("feedback/two_2/growth/growth.html", "new")
	names, report := c.feedback()
	if c.wantAll(report, "NO PAGE    one_1"); !slices.Equal(names, []string{"two_2_8_growth_feedback.html"}) {
		t.Errorf("got %q", names)
	}
}

func TestOfflineChangesOnlyWhatItMust(t *testing.T) {
	libraries := Libraries{[]byte("charts"), []byte("maths")}
	for _, test := range []struct{ page, want string }{
		{`<SCRIPT SRC="x.js"> </script><link href=x.css><script type="text/x-mathjax-config">old</script><P Title="&lt;">a`, `<P Title="&lt;">a`},
		{`<pre>&lt;script src="x"&gt;</pre><script>"<link>$"</script>`, `<pre>&lt;script src="x"&gt;</pre><script>"<link>$"</script>`},
		{`<p>$x$`, "<script>maths</script>\n<p>$x$"},
		{echarts.File, "<script>charts</script>\n" + echarts.File},
	} {
		got := string(offline([]byte("<!DOCTYPE html>"+test.page), libraries))
		if rest, ok := strings.CutPrefix(got, "<!DOCTYPE html>\n"+offlineHead); !ok || rest != test.want {
			t.Errorf("%s became\n%s", test.page, rest)
		}
	}
}

func TestAPageWorksOffline(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Python, Chromium and the network: set VERHULST_E2E=1")
	}
	c := newClass(t)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	read := func(path string, err error) []byte {
		c.must(err)
		data, err := os.ReadFile(path)
		c.must(err)
		return data
	}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the page fetched %s", r.URL) }))
	defer server.Close()
	chart := figure.New("Doubling").Axes("t", "n").Line("n", []float64{0, 1, 2}, []float64{1, 2, 4}).HTML()
	page := `<!DOCTYPE html><html><head><style>div pre { white-space: pre }</style><script src="` + server.URL + `/mathjax.js"></script></head>` +
		`<body><p>$r$ and $$K^2$$</p><img src="` + server.URL + `/seen.png"><div><pre>` + strings.Repeat("A long hint. ", 50) + `</pre></div>` + chart
	path := c.write("page.html", string(offline([]byte(page), Libraries{read(assets.ECharts(ctx, nil)), read(assets.MathJax(ctx, nil))})))

	tab, stop, err := browser.Start(ctx)
	c.must(err)
	defer stop()
	c.must(chromedp.Do(tab, chromedp.EmulateViewport(375, 800), chromedp.Navigate("file://"+path)))
	got, err := chromedp.Run(tab, chromedp.Evaluate[string](`(async () => {
		await MathJax.startup.promise;
		const figure = document.querySelector("figure"), hint = document.querySelector("pre");
		figure.scrollIntoView();
		while (figure.dataset.state === "waiting") await new Promise(requestAnimationFrame);
		return [figure.dataset.state, document.querySelectorAll("mjx-container").length + " formulas",
			hint.scrollWidth > hint.clientWidth ? "too wide" : "wraps"].join(", ");
	})()`, chromedp.EvalAwaitPromise))
	if want := "drawn, 2 formulas, wraps"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
