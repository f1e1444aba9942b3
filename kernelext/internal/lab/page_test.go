package lab

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
)

// A page works JupyterLab as a person does, by mouse and keyboard.
type page struct{ tab context.Context }

func newPage(t *testing.T) page {
	tab, stop, err := browser.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	// JupyterLab's menus act on the notebook that has the focus, which a headless window may never get.
	if _, err := chromedp.Call(tab, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}); err != nil {
		t.Fatal(err)
	}
	// JupyterLab asks before it lets a page with unsaved changes go.
	dialogs := chromedp.Events(tab, cdppage.JavascriptDialogOpening)
	go func() {
		for _, err := range dialogs {
			if err != nil {
				return
			}
			_, _ = chromedp.Call(tab, cdppage.HandleJavaScriptDialog, cdppage.HandleJavaScriptDialogParams{Accept: true})
		}
	}()
	return page{tab}
}

// prelude is in scope in every expression that the tests evaluate.
const prelude = `
	const all = selector => [...document.querySelectorAll(selector)];
	const inNotebook = selector => all(".jp-NotebookPanel:not(.lm-mod-hidden) " + selector);
	const withText = (selector, text) => all(selector).find(e => e.textContent === text);
	// The toolbar's indicator says idle before there is a kernel, so this reads the status bar.
	const status = text => all("#jp-main-statusbar .jp-StatusBar-TextItem").some(e => e.textContent.endsWith(text));
	const idle = status("| Idle");
	const figures = inNotebook("figure.verhulst-figure");
	const pixels = node => [...node.querySelectorAll(".verhulst-chart canvas")].map(c => c.toDataURL()).join();
	const inked = chart => [...chart.querySelectorAll("canvas")].some(c => c.width > 100 &&
		new Set(new Uint32Array(c.getContext("2d").getImageData(0, 0, c.width, c.height).data.buffer)).size > 10);
`

func evaluate[T any](p page, expression string) (T, error) {
	ctx, cancel := context.WithTimeout(p.tab, patience)
	defer cancel()
	return chromedp.Run(ctx, chromedp.Evaluate[T]("(() => {"+prelude+"return "+expression+"})()", chromedp.EvalAwaitPromise))
}

func value[T any](t *testing.T, p page, expression string) T {
	t.Helper()
	v, err := evaluate[T](p, expression)
	if err != nil {
		t.Fatalf("%s: %v", expression, err)
	}
	return v
}

// await waits for a condition, which may throw until it holds.
func (p page) await(t *testing.T, what, condition string) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
		holds, err := evaluate[bool](p, "Boolean("+condition+")")
		if holds {
			return
		}
		if time.Now().After(deadline) {
			p.screenshot(t, "failure")
			t.Fatalf("gave up waiting for %s (last error: %v)", what, err)
		}
	}
}

func (p page) do(t *testing.T, steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	ctx, cancel := context.WithTimeout(p.tab, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		t.Fatal(err)
	}
}

func (p page) screenshot(t *testing.T, name string) {
	t.Helper()
	dir := os.Getenv("VERHULST_SCREENSHOTS")
	if dir == "" {
		return
	}
	png, err := chromedp.Run(p.tab, chromedp.CaptureScreenshot())
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, filepath.Join(dir, regexp.MustCompile(`\W+`).ReplaceAllString(t.Name()+" "+name, "_")+".png"), string(png))
}

type box struct{ X, Y, Width, Height float64 }

func (b box) at(across, down float64) (x, y float64) {
	return b.X + across*b.Width, b.Y + down*b.Height
}

// locate scrolls to an element, and returns its place once it holds still and nothing covers it.
func (p page) locate(t *testing.T, element string) box {
	t.Helper()
	place := `(e => {
		e.scrollIntoView({block: "center"});
		const {x, y, width, height} = e.getBoundingClientRect();
		return e.contains(document.elementFromPoint(x + width / 2, y + height / 2)) ? {X: x, Y: y, Width: width, Height: height} : {};
	})(` + element + `)`
	p.await(t, element+" to be in reach", place+".Width")
	var before, now box
	eventually(t, element+" to hold still", func() bool {
		time.Sleep(100 * time.Millisecond)
		before, now = now, value[box](t, p, place)
		return now.Width > 0 && now == before
	})
	return now
}

func (p page) click(t *testing.T, element string) {
	t.Helper()
	x, y := p.locate(t, element).at(0.5, 0.5)
	p.do(t, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), chromedp.MouseClickXY(x, y))
}

func (p page) menu(t *testing.T, menu, item string) {
	t.Helper()
	p.click(t, fmt.Sprintf(`withText(".lm-MenuBar-itemLabel", %q)`, menu))
	p.click(t, fmt.Sprintf(`withText(".lm-Menu-itemLabel", %q)`, item))
}

func (p page) open(t *testing.T, address, notebook string) {
	t.Helper()
	p.do(t, chromedp.Navigate(address))
	p.awaitNotebook(t, notebook)
	p.screenshot(t, "opened")
}

func (p page) reload(t *testing.T, notebook string) {
	t.Helper()
	p.do(t, chromedp.Reload())
	p.awaitNotebook(t, notebook)
}

func (p page) awaitNotebook(t *testing.T, notebook string) {
	t.Helper()
	// GoNB's status may stay unknown until it has run a cell.
	p.await(t, notebook+" to open with an idle kernel", fmt.Sprintf(`!document.getElementById("jupyterlab-splash") &&
		all(".lm-DockPanel-tabBar .lm-mod-current")[0].textContent === %q && (idle || status("(gonb) | Unknown"))`, notebook))
	if dialog := value[string](t, p, `all(".jp-Dialog").map(e => e.innerText).join()`); dialog != "" {
		t.Fatal("a dialog is in the way:", dialog)
	}
}

// workThrough runs the open notebook, whose file is at path, tries its figures, and wants them back after a reload.
func (p page) workThrough(t *testing.T, path string) {
	t.Helper()
	figures := p.runAndSave(t, path)
	p.findFigures(t, figures)
	p.hover(t)
	p.slide(t)
	p.wantNothingFromOutside(t)
	p.reload(t, filepath.Base(path))
	p.findFigures(t, figures)
}

// runAndSave runs all cells of the open notebook, whose file is at path, and returns how many figures
// they showed.
func (p page) runAndSave(t *testing.T, path string) int {
	t.Helper()
	cells := len(readNotebook(t, path).code)
	p.menu(t, "Run", "Run All Cells")
	const failed = `inNotebook('[data-mime-type="application/vnd.jupyter.error"], [data-mime-type="application/vnd.jupyter.stderr"]')`
	p.await(t, "all cells to run", fmt.Sprintf(`%s.length ||
		inNotebook(".jp-InputPrompt").some(e => e.textContent === "[%d]:") && idle`, failed, cells))
	if text := value[string](t, p, failed+`.map(e => e.textContent).join()`); text != "" {
		t.Fatal("a cell failed:", text)
	}
	p.menu(t, "File", "Save Notebook")
	var saved summary
	eventually(t, "the notebook to be saved", func() bool {
		saved = readNotebook(t, path)
		return saved.executed == cells
	})
	if saved.figures == 0 || len(saved.errors) > 0 {
		t.Fatalf("%d figures, errors: %q", saved.figures, saved.errors)
	}
	return saved.figures
}

// findFigures scrolls through the notebook, and wants that many figures, each with all its charts drawn.
func (p page) findFigures(t *testing.T, want int) {
	t.Helper()
	p.await(t, fmt.Sprint(want, " figures"), fmt.Sprint("figures.length === ", want))
	for i := range want {
		figure := fmt.Sprintf("figures[%d]", i)
		p.await(t, figure+" to be drawn", fmt.Sprintf(`(f => (f.scrollIntoView({block: "center"}), f.dataset.state !== "waiting"))(%s)`, figure))
		if state := value[string](t, p, figure+".dataset.state"); state != "drawn" {
			t.Fatalf("%s is %s: %s", figure, state, value[string](t, p, figure+".innerText"))
		}
		p.await(t, "ink in each chart of "+figure, `(charts => charts.length && charts.every(c => window.echarts.getInstanceByDom(c) && inked(c)))(
			[...`+figure+`.querySelectorAll("div.verhulst-chart")])`)
		p.screenshot(t, fmt.Sprintf("figure %02d", i))
	}
}

// hover moves the mouse over the first chart and wants a tooltip with a number in it.
func (p page) hover(t *testing.T) {
	t.Helper()
	const tooltip = `inNotebook("div.verhulst-tooltip").some(e => /\d/.test(e.textContent) && e.checkVisibility({opacityProperty: true, visibilityProperty: true}))`
	chart := p.locate(t, `inNotebook("div.verhulst-chart")[0]`)
	p.do(t, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 1, 1))
	p.await(t, "no tooltip while the mouse is away", "!"+tooltip)
	for _, across := range []float64{0.5, 0.55, 0.6} {
		x, y := chart.at(across, 0.4)
		p.do(t, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
	}
	p.await(t, "a tooltip", tooltip)
	p.screenshot(t, "tooltip")
}

// slide drags the first slider to its far end, steps back by a key, and wants the picture to follow.
func (p page) slide(t *testing.T) {
	t.Helper()
	const slider = `inNotebook(".verhulst-controls input.verhulst-slider")[0]`
	const figure = slider + `.closest("figure")`
	track := p.locate(t, slider)
	before := value[string](t, p, "window.before = pixels("+figure+"), "+figure+".dataset.frame")
	last := value[int](t, p, "+"+slider+".max")
	across, end, key, next := 1.0, last, kb.ArrowLeft, last-1
	if before == fmt.Sprint(last) {
		across, end, key, next = 0, 0, kb.ArrowRight, 1
	}
	fromX, y := track.at(0.5, 0.5)
	toX, _ := track.at(across, 0.5)
	p.do(t, chromedp.DragAndDropXY(fromX, y, toX, y, 5))
	p.await(t, "the picture to follow the slider", fmt.Sprintf(`+%s.dataset.frame === %d && pixels(%[1]s) !== window.before`, figure, end))
	p.screenshot(t, "slider")
	p.do(t, chromedp.KeyEvent(key))
	p.await(t, "an arrow key to move the slider", fmt.Sprintf(`+%s.dataset.frame === %d`, figure, next))
}

// complete presses Tab at the end of the first cell, and wants the text offered or filled in.
func (p page) complete(t *testing.T, want string) {
	t.Helper()
	p.click(t, `inNotebook(".cm-line").at(-1)`)
	p.do(t, chromedp.KeyEvent(kb.End), chromedp.KeyEvent(kb.Tab))
	p.await(t, "a completion", fmt.Sprintf(`inNotebook(".cm-line").at(-1).textContent.startsWith(%q) ||
		all(".jp-Completer-item").some(e => %[1]q.endsWith(e.dataset.value))`, want))
	p.screenshot(t, "completion")
}

// wantNothingFromOutside checks that the page has not so much as asked another server for anything.
func (p page) wantNothingFromOutside(t *testing.T) {
	t.Helper()
	outside := value[[]string](t, p, `performance.getEntriesByType("resource").map(e => e.name)
		.filter(url => url.startsWith("http") && !url.startsWith(location.origin) || /\/lab\/api\/(news|update)/.test(url))`)
	if len(outside) > 0 {
		t.Error("the page asked for", outside)
	}
}
