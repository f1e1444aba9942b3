package figure

import (
	"cmp"
	"math"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
	"github.com/go-echarts/go-echarts/v2/types"
)

// option returns the ECharts option of a plot without its series: axes, tooltip and zoom.
// The page adds what depends on its theme and size, and the functions that JSON cannot carry.
func (p *plot) option(x, y ends) map[string]any {
	label := func(e ends) *opts.AxisLabel {
		return &opts.AxisLabel{ShowMinLabel: opts.Bool(e.labelLo), ShowMaxLabel: opts.Bool(e.labelHi), HideOverlap: opts.Bool(true)}
	}
	edge := &opts.AxisLine{Show: opts.Bool(true), OnZero: opts.Bool(false)}
	c := charts.NewLine()
	c.SetGlobalOptions(
		charts.WithAnimation(false),
		charts.WithXAxisOpts(opts.XAxis{
			Name: p.x.label, NameLocation: "middle", NameGap: 28, Type: p.x.scale(),
			Min: x.lo, Max: x.hi, AxisLabel: label(x), AxisLine: edge,
		}),
		charts.WithYAxisOpts(opts.YAxis{
			Name: p.y.label, NameLocation: "middle", Type: p.y.scale(),
			Min: y.lo, Max: y.hi, AxisLabel: label(y), AxisLine: edge,
		}),
		charts.WithTooltipOpts(opts.Tooltip{Show: opts.Bool(true), Trigger: "item"}),
		charts.WithDataZoomOpts(
			opts.DataZoom{Type: "inside", XAxisIndex: 0, FilterMode: "none"},
			opts.DataZoom{Type: "inside", YAxisIndex: 0, FilterMode: "none"},
		),
	)
	option := c.JSON()
	for _, drawnByThePage := range []string{"title", "legend", "series", "color", "toolbox"} {
		delete(option, drawnByThePage)
	}
	if p.y.names != nil {
		option["yNames"] = p.y.names
	}
	return option
}

func (a axis) scale() string {
	if a.log {
		return "log"
	}
	return "value"
}

// A series is an ECharts series, with what the page needs to draw a label.
type series struct {
	charts.SingleSeries
	Text    string `json:"text,omitempty"`
	Circled bool   `json:"circled,omitempty"`
	Shaded  bool   `json:"shaded,omitempty"`
}

// series returns the ECharts series of a layer, without its data. Whatever ECharts lacks is a custom
// series, whose RenderItem names an entry of web/layers.js. Bands are among them because ECharts
// builds its own from stacked lines, which go wrong on numeric, logarithmic and negative axes.
func (l layer) series(c colour) series {
	width, diameter, opacity := 2.0, 5.0, 1.0
	s := charts.SingleSeries{Name: l.name, Type: types.ChartCustom, RenderItem: types.FuncStr(l.kind)}
	switch l.kind {
	case kindLine:
		s.Type, s.RenderItem, s.ShowSymbol = types.ChartLine, "", opts.Bool(l.marks)
		if l.marks {
			width = 1.25
		}
	case kindPoints:
		// Crowds of points shrink and pale, so that their density shows.
		crowd := math.Log10(max(float64(len(l.x)), 30) / 30)
		s.Type, s.RenderItem = types.ChartScatter, ""
		diameter, opacity = cmp.Or(l.size, max(8-2.6*crowd, 2)), max(1-0.22*crowd, 0.45)
		if l.z != nil {
			opacity = min(opacity, 0.6)
		}
	case kindCloud:
		diameter = l.size // 0 leaves it to the zoom
	case kindText:
		diameter = cmp.Or(l.size, 15)
	case kindColumns:
		opacity = 0.75
	case kindPaths:
		paths := float64(len(l.y) / max(len(l.x), 1))
		width, opacity = 1, min(max(2.5/math.Sqrt(paths+1), 0.1), 0.85)
	case kindBand:
		opacity = 0.22
	case kindBars:
		opacity = 0.55
	case kindHLine, kindVLine, kindErrors, kindArrow:
		width = 1.5
	}
	if l.faint {
		opacity *= 0.4
	}
	alpha := opts.Float(float32(math.Round(opacity*100) / 100))
	s.Symbol, s.SymbolSize = "circle", math.Round(diameter*10)/10
	s.ItemStyle = &opts.ItemStyle{Color: string(c), Opacity: alpha}
	s.LineStyle = &opts.LineStyle{Color: string(c), Opacity: alpha, Width: float32(cmp.Or(l.size, width)), Type: l.dash}
	if l.hollow && l.kind == kindPoints || l.hollow && l.marks {
		s.ItemStyle = &opts.ItemStyle{Color: "transparent", BorderColor: string(c), BorderWidth: 1.25, Opacity: alpha}
	}
	return series{s, l.text, l.circled, l.shaded}
}
