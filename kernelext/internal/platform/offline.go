package platform

import (
	"bytes"
	_ "embed"
	"slices"

	"golang.org/x/net/html"

	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

// offlineHead holds the styles and settings of an offline page, and forbids it to load anything.
//
//go:embed offline.html
var offlineHead string

// Libraries are the sources of the scripts that feedback pages need.
type Libraries struct{ ECharts, MathJax []byte }

// offline returns a feedback page as one file that needs no network. Scripts and styles from elsewhere
// are taken out, and each library is put in if the page uses it. All else is kept byte for byte.
func offline(page []byte, libraries Libraries) []byte {
	var doctype, rest bytes.Buffer
	var maths, inScript, dropping bool
	for z := html.NewTokenizer(bytes.NewReader(page)); z.Next() != html.ErrorToken; {
		raw := slices.Clone(z.Raw()) // Token changes it
		token := z.Token()
		switch {
		case token.Type == html.DoctypeToken && doctype.Len() == 0:
			doctype.Write(raw)
			continue
		case token.Type == html.TextToken:
			maths = maths || !inScript && bytes.ContainsAny(raw, `$\`)
		case token.Type == html.EndTagToken:
			inScript = false
			if dropping {
				dropping = false
				continue
			}
		case token.Type == html.CommentToken:
		case token.Data == "link":
			continue
		case token.Data == "script", token.Data == "style":
			inScript = true
			dropping = slices.ContainsFunc(token.Attr, func(a html.Attribute) bool {
				return a.Key == "src" || a.Key == "type" && a.Val == "text/x-mathjax-config"
			})
		}
		if !dropping {
			rest.Write(raw)
		}
	}
	// A browser makes a head of what comes first, and merges the page's own html and head into it.
	// Nothing that a student wrote can then come before the policy or swallow the libraries.
	out := &doctype
	out.WriteString("\n" + offlineHead)
	embed := func(script []byte) { out.Write(slices.Concat([]byte("<script>"), script, []byte("</script>\n"))) }
	if bytes.Contains(page, []byte(echarts.File)) {
		embed(libraries.ECharts)
	}
	if maths {
		embed(libraries.MathJax)
	}
	out.Write(rest.Bytes())
	return out.Bytes()
}
