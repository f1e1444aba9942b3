package figure

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

// A spec is everything that the page needs to draw a figure. Options, series and columns of numbers
// are each stored once and named by their index, since frames and layers share most of them.
type spec struct {
	Library library     `json:"library"`
	Columns int         `json:"columns"`
	Height  int         `json:"height"`
	Matrix  bool        `json:"matrix,omitempty"`
	Start   int         `json:"start"`
	Frames  []frameSpec `json:"frames"`
	Options pool        `json:"options"`
	Series  pool        `json:"series"`
	Data    pool        `json:"data"`
	Live    *liveSpec   `json:"live,omitempty"`

	encode func(values []float64, log bool) []byte // writes a column
}

type library struct {
	Version   string `json:"version"`
	File      string `json:"file"`
	URL       string `json:"url"`
	Integrity string `json:"integrity"`
}

type frameSpec struct {
	Label string     `json:"label,omitempty"` // set on sliders only
	Title string     `json:"title,omitempty"`
	UpTo  *float64   `json:"upTo,omitempty"` // the last x that is shown
	Plots []plotSpec `json:"plots"`
}

type plotSpec struct {
	Title   string     `json:"title,omitempty"`
	Bare    bool       `json:"bare,omitempty"`
	Margins []int      `json:"margins,omitempty"` // of a square plot: left, right, top and bottom
	Option  int        `json:"option"`
	Layers  [][]int    `json:"layers,omitempty"` // a series, then its columns x, y and perhaps z
	Heat    []float64  `json:"heat,omitempty"`   // the ends of the colour scale
	Chart   *userChart `json:"chart,omitempty"`
}

// A pool is a list of JSON values without repeats.
type pool struct {
	values []json.RawMessage
	index  map[string]int
}

func (p *pool) add(value []byte) int {
	if i, ok := p.index[string(value)]; ok {
		return i
	}
	if p.index == nil {
		p.index = map[string]int{}
	}
	p.index[string(value)] = len(p.values)
	p.values = append(p.values, value)
	return len(p.values) - 1
}

func (p pool) MarshalJSON() ([]byte, error) {
	return json.Marshal(append([]json.RawMessage{}, p.values...))
}

func (f *Figure) spec() *spec { return f.specWith(column) }

func (f *Figure) specWith(encode func(values []float64, log bool) []byte) *spec {
	panels := len(f.frames[0].plots)
	s := &spec{
		Library: library{echarts.Version, echarts.File, echarts.WebURL, echarts.Integrity},
		Columns: min(cmp.Or(f.columns, defaultColumns(panels)), panels),
		Height:  cmp.Or(f.height, defaultHeight(f.frames[0].plots)),
		Matrix:  f.matrix,
		Frames:  make([]frameSpec, len(f.frames)),
		encode:  encode,
	}
	if f.live != nil {
		s.Live, s.Frames[0].Title = f.live.spec(), f.frames[0].title
	}
	colours := f.colours()
	for panel := range panels {
		x, y, z := f.extent(panel)
		if f.matrix {
			x, y = f.sharedExtent(panel)
		}
		if f.live != nil {
			var held heldAxes
			x, y, held = f.live.hold(panel, f.frames[0].plots[panel], x, y)
			s.Live.Held = append(s.Live.Held, held)
		}
		for i, frame := range f.frames {
			ps := s.plot(frame.plots[panel], x, y, z, colours)
			ps.Margins = f.margins(panel)
			s.Frames[i].Plots = append(s.Frames[i].Plots, ps)
		}
	}
	if f.slider != nil {
		s.Start = f.slider.start
		digits := max(6, digitsFor(f.slider.values))
		if f.slider.reveal {
			s.Frames = slices.Repeat(s.Frames, len(f.slider.values))
		}
		for i, v := range f.slider.values {
			if span := spanOf(f.slider.values, false); v*v < 1e-26*span.lo*span.lo {
				v = 0 // what rounding left of it on the way up from negative values
			}
			s.Frames[i].Label = f.slider.name + " = " + strconv.FormatFloat(v, 'g', digits, 64)
			if f.slider.reveal {
				s.Frames[i].UpTo = &v
			} else {
				s.Frames[i].Title = f.frames[i].title
			}
		}
	}
	return s
}

// extent returns what one panel's layers cover over all frames.
func (f *Figure) extent(panel int) (x, y, z span) {
	x, y, z = emptySpan, emptySpan, emptySpan
	for _, frame := range f.frames {
		p := frame.plots[panel]
		px, py := p.extent()
		x, y = x.union(px), y.union(py)
		for _, l := range p.layers {
			if l.kind == kindHeat {
				z = z.union(spanOf(l.z, false))
			}
		}
	}
	return x, y, z
}

func (s *spec) plot(p *plot, x, y, z span, colours map[string]colour) plotSpec {
	if p.chart != nil {
		return plotSpec{Title: p.title, Option: s.Options.add(p.chart.option), Chart: p.chart}
	}
	tight := p.tight()
	ps := plotSpec{Title: p.title, Bare: p.bare, Option: s.Options.add(marshal(p.option(p.x.ends(x, tight), p.y.ends(y, tight))))}
	if z.lo <= z.hi {
		ps.Heat = []float64{z.lo, z.hi}
	}
	for _, l := range p.layers {
		c := l.colour
		if l.kind != kindHeat {
			c = cmp.Or(c, colours[l.name])
		}
		refs := []int{s.Series.add(marshal(l.series(c))), s.Data.add(s.encode(l.x, p.x.log)), s.Data.add(s.encode(l.y, p.y.log))}
		if l.kind == kindHeat || l.z != nil {
			refs = append(refs, s.Data.add(s.encode(l.z, false)))
		}
		ps.Layers = append(ps.Layers, refs)
	}
	return ps
}

func defaultColumns(panels int) int {
	if panels == 4 {
		return 2
	}
	return 3
}

func defaultHeight(plots []*plot) int {
	switch panels := len(plots); {
	case !slices.ContainsFunc(plots, func(p *plot) bool { return !p.square }):
		return 440 // unless the page is too narrow
	case panels == 1:
		return 360
	case panels <= 3:
		return 310
	}
	return 230
}

// marshal encodes values that hold no NaN. It escapes "<", so no text can end a script element.
func marshal(v any) []byte {
	b, err := json.Marshal(v)
	if err != nil {
		panic("figure: " + err.Error())
	}
	return b
}
