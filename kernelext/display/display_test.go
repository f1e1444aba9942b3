package display

import (
	"math"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/screen/screentest"
)

func TestNumbers(t *testing.T) {
	for x, want := range map[float64]string{
		0: "0", 12: "12", 0.55: "0.5500", -3.14159: "-3.142", 999.96: "1000", 123456.7: "123457",
		1e-7: "1.000e-07", 2.5e12: "2.500e+12", math.Inf(-1): "-∞", math.NaN(): "–",
	} {
		if got := formatNumber(x); got != want {
			t.Errorf("%v is shown as %q, want %q", x, got, want)
		}
	}
}

func TestTableTextStaysText(t *testing.T) {
	if got := NewTable("<i>", "<i>").Row("<i>").HTML(); strings.Count(got, "&lt;i&gt;") != 3 || strings.Contains(got, "<i>") {
		t.Errorf("got %s", got)
	}
}

func TestAShortRowIsNamed(t *testing.T) {
	defer func() {
		if got, _ := recover().(string); !strings.Contains(got, "each of its 2 columns") {
			t.Errorf("got the panic %q", got)
		}
	}()
	NewTable("", "a", "b").Row(1)
}

func TestMarkdownAndTablesReachTheNotebook(t *testing.T) {
	table := NewTable("t", "a").Row(1)
	shown, printed := screentest.Run(t, func() {
		Markdown("*r*")
		table.Show()
	})
	if len(shown) != 2 || printed != "" || shown[0].Data["text/markdown"] != "*r*" || shown[1].Data["text/html"] != table.HTML() {
		t.Errorf("shown %v, printed %q", shown, printed)
	}
}

func TestProgressUpdatesOneOutputSeldom(t *testing.T) {
	shown, _ := screentest.Run(t, func() {
		progress := Progress("<runs>")
		for i := range 20_000 {
			progress(i, 10_000)
		}
	})
	if len(shown) < 2 || len(shown) > 100 {
		t.Fatalf("%d updates", len(shown))
	}
	first, last := shown[0], shown[len(shown)-1]
	if first.DisplayID == "" || last.DisplayID != first.DisplayID || first.Data["text/plain"] != "<runs>: 0%" ||
		!strings.Contains(last.Data["text/html"].(string), "&lt;runs&gt;: 100%") {
		t.Errorf("from %v to %v", first, last)
	}
}
