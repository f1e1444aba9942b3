package book

import (
	"bytes"
	"html"
	"regexp"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/renderer"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// mathExtension carries TeX through Markdown untouched, with its delimiters, for MathJax to find.
// It knows $...$, $$...$$ and \begin{...}...\end{...}.
type mathExtension struct{}

func (e mathExtension) Extend(m goldmark.Markdown) {
	m.Parser().AddOptions(
		parser.WithBlockParsers(util.Prioritized(blockMathParser{}, 50)),
		parser.WithInlineParsers(util.Prioritized(inlineMathParser{}, 50)),
	)
	m.Renderer().AddOptions(renderer.WithNodeRenderers(util.Prioritized(e, 100)))
}

func (mathExtension) RegisterFuncs(r renderer.NodeRendererFuncRegisterer) {
	write := func(w util.BufWriter, _ []byte, node ast.Node, entering bool) (ast.WalkStatus, error) {
		if entering {
			switch n := node.(type) {
			case *inlineMath:
				_, _ = w.WriteString(`<span class="math">` + html.EscapeString(string(n.tex)) + "</span>")
			case *blockMath:
				_, _ = w.WriteString(`<div class="math">` + html.EscapeString(string(n.tex)) + "</div>\n")
			}
		}
		return ast.WalkSkipChildren, nil
	}
	r.Register(kindInlineMath, write)
	r.Register(kindBlockMath, write)
}

var (
	kindInlineMath = ast.NewNodeKind("InlineMath")
	kindBlockMath  = ast.NewNodeKind("BlockMath")

	dollar, dollars = []byte("$"), []byte("$$")
)

// inlineMath is maths within a paragraph. A dollar sign that is just a sign is one too, since alone
// in an element it cannot be paired with another by MathJax.
type inlineMath struct {
	ast.BaseInline
	tex []byte
}

func (*inlineMath) Kind() ast.NodeKind              { return kindInlineMath }
func (n *inlineMath) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

type inlineMathParser struct{}

func (inlineMathParser) Trigger() []byte { return []byte{'$', '\\'} }

func (inlineMathParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, _ := block.PeekLine()
	if bytes.HasPrefix(line, []byte(`\$`)) {
		block.Advance(2)
		return &inlineMath{tex: dollar}
	}
	opener, closer := delimiters(line)
	if opener == nil {
		return nil
	}
	block.Advance(len(opener))
	row, position := block.Position()
	tex := bytes.Clone(opener)
	for line, _ := block.PeekLine(); line != nil; line, _ = block.PeekLine() {
		end := endOf(line, closer)
		if end < 0 {
			tex = append(tex, line...)
			block.AdvanceLine()
			continue
		}
		tex = append(tex, line[:end]...)
		// Prices, as in "$5 or $6", and a sign that is inside code, close nothing.
		isPrice := len(closer) == 1 && end < len(line) && util.IsNumeric(line[end])
		if isPrice || bytes.ContainsRune(tex, '`') {
			break
		}
		block.Advance(end)
		return &inlineMath{tex: tex}
	}
	block.SetPosition(row, position)
	return &inlineMath{tex: opener}
}

var environment = regexp.MustCompile(`^\\begin(\{[a-zA-Z]+\*?\})`)

// delimiters returns the opener that a line starts with and its closer, or nil.
func delimiters(line []byte) (opener, closer []byte) {
	for _, signs := range [][]byte{dollars, dollar} {
		if bytes.HasPrefix(line, signs) {
			return signs, signs
		}
	}
	if match := environment.FindSubmatch(line); match != nil {
		return match[0], append([]byte(`\end`), match[1]...)
	}
	return nil, nil
}

// endOf returns the offset just after the first closer that no backslash escapes, or -1.
func endOf(tex, closer []byte) int {
	for i := 0; i < len(tex); i++ {
		if bytes.HasPrefix(tex[i:], closer) {
			return i + len(closer)
		}
		if tex[i] == '\\' {
			i++
		}
	}
	return -1
}

// blockMath is a display that starts a line. Its lines may look like lists, quotations or rules.
type blockMath struct {
	ast.BaseBlock
	tex, closer []byte
}

func (*blockMath) Kind() ast.NodeKind              { return kindBlockMath }
func (*blockMath) IsRaw() bool                     { return true }
func (n *blockMath) Dump(source []byte, level int) { ast.DumpHelper(n, source, level, nil, nil) }

type blockMathParser struct{}

func (blockMathParser) Trigger() []byte                             { return []byte{'$', '\\'} }
func (blockMathParser) Close(ast.Node, text.Reader, parser.Context) {}
func (blockMathParser) CanInterruptParagraph() bool                 { return true }
func (blockMathParser) CanAcceptIndentedLine() bool                 { return false }

func (blockMathParser) Open(_ ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	line, segment := reader.PeekLine()
	line = bytes.TrimLeft(line, " \t")
	opener, closer := delimiters(line)
	// Maths that ends on its first line is safe in a paragraph.
	if len(opener) < 2 || endOf(line[len(opener):], closer) >= 0 || endOf(reader.Source()[segment.Stop:], closer) < 0 {
		return nil, parser.NoChildren
	}
	// The line may belong to a display that began in the middle of the paragraph above.
	if above, ok := pc.LastOpenedBlock().Node.(*ast.Paragraph); ok {
		if bytes.Count(above.Lines().Value(reader.Source()), dollars)%2 == 1 {
			return nil, parser.NoChildren
		}
	}
	reader.AdvanceToEOL()
	return &blockMath{tex: bytes.Clone(line), closer: closer}, parser.NoChildren
}

func (blockMathParser) Continue(node ast.Node, reader text.Reader, _ parser.Context) parser.State {
	n := node.(*blockMath)
	line, _ := reader.PeekLine()
	if end := endOf(line, n.closer); end >= 0 {
		n.tex = append(n.tex, line[:end]...)
		reader.Advance(end)
		return parser.Close
	}
	n.tex = append(n.tex, line...)
	reader.AdvanceToEOL()
	return parser.Continue | parser.NoChildren
}

// hiddenBar is a noncharacter, which Unicode sets aside for uses like this.
const hiddenBar = "\ufdd0"

var (
	tableRow    = regexp.MustCompile(`(?m)^[ \t>]*\|.*$`)
	compactMath = regexp.MustCompile("\\\\\\$|\\$[^\\s$`](?:[^$`]*[^\\s$`])?\\$\\d?")
)

// hideBars keeps the bars in $|x|$ from ending a table's cell, since rows are split before maths is read.
func hideBars(source string) string {
	return tableRow.ReplaceAllStringFunc(source, func(row string) string {
		return compactMath.ReplaceAllStringFunc(row, func(tex string) string {
			if !strings.HasSuffix(tex, "$") {
				return tex
			}
			return strings.ReplaceAll(tex, "|", hiddenBar)
		})
	})
}

func showBars(text string) string { return strings.ReplaceAll(text, hiddenBar, "|") }
