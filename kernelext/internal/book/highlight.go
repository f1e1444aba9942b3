package book

import (
	"html"
	"strings"

	"github.com/alecthomas/chroma/v2"
	"github.com/alecthomas/chroma/v2/lexers"
)

// highlight returns a block of code as HTML. Go is taken to be in GoNB's dialect.
func highlight(code, language string) string {
	code = strings.TrimRight(code, "\n")
	var b strings.Builder
	b.WriteString(`<pre class="code" tabindex="0"><code>`)
	if lexer := lexers.Get(language); lexer == lexers.Go {
		writeCell(&b, code)
	} else {
		writeTokens(&b, lexer, code)
	}
	b.WriteString("</code></pre>")
	return b.String()
}

// writeCell marks the lines that GoNB takes for itself, and leaves the runs between them to chroma.
func writeCell(b *strings.Builder, code string) {
	var run strings.Builder
	continued := false
	for line := range strings.Lines(code) {
		if bare := strings.TrimPrefix(line, "//gonb:"); !continued && !strings.HasPrefix(bare, "%") && !strings.HasPrefix(bare, "!") {
			run.WriteString(line)
			continue
		}
		writeTokens(b, lexers.Go, run.String())
		run.Reset()
		writeSpan(b, "directive", line)
		continued = strings.HasSuffix(line, "\\\n")
	}
	writeTokens(b, lexers.Go, run.String())
}

// writeTokens writes plain text if there is no lexer, or if it fails.
func writeTokens(b *strings.Builder, lexer chroma.Lexer, code string) {
	if lexer == nil || code == "" {
		writeSpan(b, "", code)
		return
	}
	tokens, err := chroma.Tokenise(chroma.Coalesce(lexer), &chroma.TokeniseOptions{State: "root"}, code)
	if err != nil {
		writeSpan(b, "", code)
		return
	}
	for _, token := range tokens {
		// The text is cut from the code, since a lexer may add a last newline.
		n := min(len(token.Value), len(code))
		writeSpan(b, classOf(token.Type), code[:n])
		code = code[n:]
	}
	writeSpan(b, "", code)
}

func writeSpan(b *strings.Builder, class, text string) {
	if class == "" || text == "" {
		b.WriteString(html.EscapeString(text))
	} else {
		b.WriteString(`<span class="` + class + `">` + html.EscapeString(text) + "</span>")
	}
}

// classOf reduces chroma's many kinds of token to the few that the style sheet colours.
func classOf(t chroma.TokenType) string {
	switch {
	case t.InCategory(chroma.Comment):
		return "comment"
	case t == chroma.KeywordType, t == chroma.NameBuiltin:
		return "builtin"
	case t.InCategory(chroma.Keyword):
		return "keyword"
	case t.InSubCategory(chroma.LiteralString):
		return "string"
	case t.InSubCategory(chroma.LiteralNumber):
		return "number"
	}
	return ""
}
