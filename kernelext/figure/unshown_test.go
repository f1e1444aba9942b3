//go:build !js

package figure

import (
	"slices"
	"strings"
	"testing"
)

func TestWhichFiguresAreNeverShown(t *testing.T) {
	const helpers = "func present(f *figure.Figure) {\n\tf.Show()\n}\nfunc again(f *figure.Figure) { present(f) }\nfunc main() {\n"
	for body, want := range map[string]bool{
		`figure.New("HERE")`: true,
		"plot.Fit(r, \"HERE Show()\").\n\tAxes(\"a)\", \"b\") // .Show()\nplot.Risk(r).Show()":        true,
		"f := figure.New(\"HERE\")\nf.Axes(\"x\", \"y\")":                                             true,
		"figure.New(\"HERE\").\n\n\t// a comment\n\tShow()":                                           false,
		"f := figure.New(\"HERE\")\nagain(f)":                                                         false,
		"figure.Panels(\"\",\nfigure.New(\"HERE\"),\n).Show()":                                        false,
		"f :=\n\tfigure.New(\"HERE\")\nf.Show()":                                                      false,
		"figure.Slider(\"HERE\", \"r\", rs, func(r float64) *figure.Figure {\nreturn g(r)\n}).Show()": false,
	} {
		program := strings.Split(helpers+body+"\n}", "\n")
		i := slices.IndexFunc(program, func(line string) bool { return strings.Contains(line, "HERE") })
		if got := drops(program, i) || showsNothing(program, i); got != want {
			t.Errorf("got %v for:\n%s", got, body)
		}
	}
}
