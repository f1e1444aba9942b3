// Package display shows Markdown, HTML, tables and progress bars below a notebook's cell, under
// GoNB or the built-in kernel. Outside a notebook the same calls print plain text.
//
// GoNB carries printed text and displays by separate routes, so their order can swap.
// Where order matters, use [Markdown] in place of fmt.Println.
//
// A cell that also uses GoNB's own gonbui package cannot reach the notebook through this one. It gets
// plain text and a note, and can hand [Table.HTML] to gonbui.
package display

import (
	"fmt"

	"github.com/verhulst-go/verhulst/kernelext/internal/screen"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// Markdown shows Markdown text, with TeX between dollar signs. The text is markup:
// put what comes from a data file in a [Table], which shows it as it is.
func Markdown(text string) { show("text/markdown", text, text) }

// HTML shows a fragment of HTML as it is.
func HTML(fragment string) { show("text/html", fragment, fragment) }

func show(mime, rich, plain string) {
	if !screen.Send(wire.Display{Data: map[string]any{mime: rich, "text/plain": plain}}) {
		fmt.Println(plain)
	}
}
