package figure

// Text writes a label centred on (x, y), in [Ink] unless it is given a colour.
// With [Circled] or [Shaded] it is a node of a diagram.
func (f *Figure) Text(x, y float64, text string, styles ...Style) *Figure {
	return f.add(layer{kind: kindText, text: text, x: []float64{x}, y: []float64{y}, look: look{colour: Ink}}, styles)
}

// Arrow draws an arrow from (x1, y1) to (x2, y2), in [Ink] unless it is given a colour.
// An end that lies on a [Figure.Text] stops at its edge, so nodes can be joined centre to centre.
func (f *Figure) Arrow(x1, y1, x2, y2 float64, styles ...Style) *Figure {
	return f.add(layer{kind: kindArrow, x: []float64{x1, x2}, y: []float64{y1, y2}, look: look{colour: Ink}}, styles)
}

// HideAxes leaves out the axes and the grid, for a diagram.
func (f *Figure) HideAxes() *Figure { return f.each(func(p *plot) { p.bare = true }) }
