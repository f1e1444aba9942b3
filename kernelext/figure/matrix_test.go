package figure_test

import (
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/verhulst-go/verhulst/kernelext/figure"
)

func TestBrowserKeepsSquaresSquare(t *testing.T) {
	b := startBrowser(t)
	dots := func(scale float64) *figure.Figure {
		return figure.New("Dots").Axes("x", "y").Points("", []float64{0, scale}, []float64{0, 10 * scale})
	}
	b.draw(t, fragments(
		figure.Matrix("Matrix", []*figure.Figure{dots(1)}, []*figure.Figure{dots(100), dots(5)}),
		dots(1).Square(),
		figure.Panels("Mixed", dots(1).Square(), dots(1)),
	))
	const (
		box    = `(i => chart(i).getModel().getComponent("grid").coordinateSystem.getRect())`
		square = `[0, 2, 3, 4, 5].map` + box + `.every(r => r.width === r.height && r.width > 100)`
		fits   = `document.documentElement.scrollWidth <= innerWidth`
	)
	b.expect(t, square)
	b.expect(t, `extent()[1] >= 100`) // shared with the plot below
	b.screenshot(t, "squares")
	b.do(t, chromedp.EmulateViewport(400, 900))
	b.expect(t, `until(() => `+box+`(0).width < 200 && `+fits+` && `+square+`)`)
}
