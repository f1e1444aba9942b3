package figure_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// kernel runs cells, and gives back their displays as a page would hold them.
type kernel struct {
	session *cell.Session
	page    strings.Builder
}

func (k *kernel) Stream(_, text string)  { k.page.WriteString(text) }
func (k *kernel) Display(d wire.Display) { fmt.Fprint(&k.page, d.Data["text/html"]) }

func startKernel(t testing.TB) *kernel {
	t.Helper()
	setUp, _ := filepath.Abs("../../notebooks/.verhulst/setup.sh")
	session, err := cell.New(cell.Options{Dir: t.TempDir(), Env: []string{"VERHULST_SETUP=" + setUp}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = session.Close() })
	k := &kernel{session: session}
	k.run(t, "!*sh \"$VERHULST_SETUP\"\n%noautoget")
	return k
}

func (k *kernel) run(t testing.TB, code string) string {
	t.Helper()
	k.page.Reset()
	if err := k.session.Execute(t.Context(), 1, code, k); err != nil {
		t.Fatal(err)
	}
	return `<div class="cell">` + k.page.String() + "</div>"
}

// troubledCell has a function that fails in each way, and then a figure that a browser cannot reach.
const troubledCell = `%%
figure.New("ordinary").Line("", []float64{0, 1}, []float64{0, 1}).Show()
figure.Live("trouble", figure.Controls{
	figure.Whole("<img src=x>", 1, 100, 50).WithPlay(),
	figure.Choice("how", "<b>well</b>", "panic", "endless", "crash"),
}, func(n int, how string) *figure.Figure {
	switch how {
	case "panic":
		panic("<i>oh</i>")
	case "endless":
		for {
		}
	case "crash":
		go func() { panic("elsewhere") }()
		time.Sleep(time.Second)
	}
	return figure.New(fmt.Sprint("<u>", n)).Line("y", []float64{0, 1}, []float64{0, float64(n)})
}).Show()
must.Get(os.ReadDir("."))
figure.Live("unreachable", figure.Controls{figure.Switch("on", false)}, func(bool) *figure.Figure {
	return figure.New("first").Line("", []float64{0, 1}, []float64{0, 1})
}).Show()`

const liveHelpers = `
window.live = document.querySelectorAll("[data-live]");
window.set = async (selector, to, figure = 0) => {
  const control = live[figure].querySelector(selector);
  control[control.type === "range" ? "value" : control.type === "checkbox" ? "checked" : "selectedIndex"] = to;
  control.dispatchEvent(new Event(control.type === "range" ? "input" : "change"));
  return true;
};
window.settled = async (figure = 0) => {
  while (live[figure].dataset.live === "busy") await new Promise(requestAnimationFrame);
  return live[figure].dataset.live + ": " + live[figure].querySelector(".verhulst-caption").textContent + " " + live[figure].querySelector("[role=status]").textContent;
};`

func (b tab) settles(t *testing.T, action string, parts ...string) {
	t.Helper()
	got := eval[string](t, b, action)
	if slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(got, part) }) {
		t.Errorf("%s gave %q, want %q", action, got, parts)
	}
}

func TestALiveFigureSurvivesItsFunction(t *testing.T) {
	b := startBrowser(t)
	page := startKernel(t).run(t, troubledCell)
	if n := strings.Count(page, `type="application/gzip"`); n != 1 {
		t.Errorf("the cell's outputs hold %d programs", n)
	}
	b.draw(t, page)
	b.do(t, chromedp.Evaluate[chromedp.Void](liveHelpers+"undefined"))
	const top = `chart(1).getModel().getComponent("yAxis").axis.scale.getExtent()[1]`
	b.expect(t, `!$(".verhulst-program").compiled && live.length === 2`)
	before := eval[float64](t, b, top)

	b.settles(t, `set("input", 9).then(() => settled())`, "ready: <u>10")
	b.expect(t, fmt.Sprint(top, "===", before))
	b.settles(t, `(async () => { for (let i = 0; i < 100; i++) await set("input", i); return settled() })()`, "ready: <u>100")
	b.expect(t, top+` >= 100`)
	b.settles(t, `set("input", 0).then(() => settled()).then(() => { live[0].querySelector("[title^='Zoom out']").click(); return settled() })`, "ready")
	b.expect(t, top+` < 2`)

	b.settles(t, `set("select", 1).then(() => settled())`, "failed: <u>1", "<i>oh</i>")
	b.screenshot(t, "panic")
	b.settles(t, `set("select", 3).then(() => settled())`, "failed", "panic: elsewhere")
	b.settles(t, `set("select", 2).then(() => until(() => !live[0].querySelector(".verhulst-status button").hidden))
		.then(() => { live[0].querySelector(".verhulst-status button").click(); return settled() })`, "stopped")
	b.settles(t, `set("input", 4).then(() => until(() => live[0].textContent.includes("Computing"))).then(() => set("select", 0)).then(() => settled())`, "ready: <u>5")

	b.settles(t, `set("input", 96).then(() => { $(".verhulst-play").click(); return until(() => $(".verhulst-play").textContent === "Play") }).then(() => settled())`, "ready: <u>100")
	b.settles(t, `set("input", true, 1).then(() => settled(1))`, "failed: first", "stays at its first frame", "no files")
	b.expect(t, `!$("img, b, i, u") && coloured(2) > 0`)
	b.screenshot(t, "unreachable")
}

// The cells of the benchmarks: a simulation of 100 steps with 20 paths, and a filter of 100 counts.
var liveCells = map[string]string{
	"simulation": `func(r float64) *figure.Figure {
		runs := must.Get(model.Ensemble(model.RandomLogistic{R: r, SDR: 0.1, K: 100, CVK: 0.1}, 5, 100, 20, 1))
		return figure.New("").Paths("runs", figure.Steps(1, 100, 1), runs)
	}`,
	"grid":      fmt.Sprintf(liveFilter, "filter.Grid{Tolerance: 0.01}.Run(m, counts.Series)"),
	"particles": fmt.Sprintf(liveFilter, "filter.Particle{N: 200}.Run(m, counts.Series, 1)"),
}

const liveFilter = `func(r float64) *figure.Figure {
	m := model.StateSpace{X0: 20, Dynamics: model.NormalNoise{Growth: model.Logistic{R: r, K: 400}, Sigma: 0.05}, Observation: model.GammaCount{SD: 20}}
	counts := must.Get(m.Simulate(figure.Steps(1, 100, 1), 1))
	return plot.States(counts.Series, must.Get(%s).Filtered)
}`

func liveCell(title, draw string) string {
	return fmt.Sprintf("%%%%\nfigure.Live(%q, figure.Controls{figure.Linear(\"r\", 0.1, 0.6, 0.2)}, %s).Show()", title, draw)
}

// BenchmarkDragToPicture times a move of a slider in Chromium, from its event until the plot has been painted on its canvas.
func BenchmarkDragToPicture(b *testing.B) {
	page, k := startBrowser(b), startKernel(b)
	for name, draw := range liveCells {
		b.Run(name, func(b *testing.B) {
			page.draw(b, k.run(b, liveCell(name, draw)))
			page.do(b, chromedp.Evaluate[chromedp.Void](liveHelpers+"undefined"))
			drag := func(to int) float64 {
				return eval[float64](b, page, fmt.Sprintf(`(async () => {
					const began = performance.now(), ready = new Promise(resolve => new MutationObserver(() => live[0].dataset.live === "ready" && resolve()).observe(live[0], {attributes: true}));
					await set("input", %d);
					await ready;
					chart().getZr().flush();
					return performance.now() - began;
				})()`, to%100))
			}
			first := drag(0)
			var times, inGo []float64
			for b.Loop() {
				times, inGo = append(times, drag(7*len(times)+1)), append(inGo, eval[float64](b, page, `+live[0].dataset.computed`))
			}
			slices.Sort(inGo)
			b.ReportMetric(inGo[len(inGo)/2], "ms/worker")
			slices.Sort(times)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(first, "ms/first")
			b.ReportMetric(times[len(times)/2], "ms/median")
			b.ReportMetric(times[len(times)*9/10], "ms/90%")
		})
	}
}

// BenchmarkWarmLiveCell times a live cell against an ordinary one that shows its first frame, in turns.
// Each has a title that no cache has seen.
func BenchmarkWarmLiveCell(b *testing.B) {
	k := startKernel(b)
	for name, draw := range liveCells {
		b.Run(name, func(b *testing.B) {
			timed := func(code string) time.Duration {
				began := time.Now()
				k.run(b, code)
				return time.Since(began)
			}
			round := func() (live, ordinary time.Duration) {
				title := fmt.Sprint(time.Now().UnixNano())
				return timed(liveCell(title, draw)), timed(fmt.Sprintf("%%%%\n(%s)(0.2).Title(%q).Show()", draw, title))
			}
			round()
			var live, ordinary time.Duration
			for b.Loop() {
				l, o := round()
				live, ordinary = live+l, ordinary+o
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(live.Seconds()/float64(b.N), "s/live")
			b.ReportMetric(live.Seconds()/ordinary.Seconds(), "live/ordinary")
			b.ReportMetric(float64(len(k.run(b, liveCell("size", draw))))/1e6, "MB")
		})
	}
}
