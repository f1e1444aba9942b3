package plan

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"regexp"
	"strconv"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

var (
	special     = regexp.MustCompile(`^(?://gonb:)?[%!].`)
	opensMain   = regexp.MustCompile(`^(?://gonb:)?%[ \t]*(?:%|main)(?:\s|$)`)
	wholeCell   = regexp.MustCompile(`^\s*(?://gonb:)?%%[a-z]`) // as %%bash, whose cell is not Go
	packageLine = regexp.MustCompile(`^package\s+\w+\s*(;|//.*)?\s*$`)
	literal     = regexp.MustCompile("(?s)//[^\n]*|/\\*.*?\\*/|`[^`]*`|\"(?:\\\\.|[^\"\\\\\n])*\"|'(?:\\\\.|[^'\\\\\n])*'")
)

// A unit is a declaration that is used or left out as a whole.
type unit struct {
	cell    *parsed
	names   []string // a method is Type~Method, as the kernel has it
	owner   string   // the type of a method
	isVar   bool
	code    string
	uses    []use
	outside []string // what in it is against the rules
}

// A use is a mention of a name that is declared elsewhere, or of a member of it.
type use struct{ name, member string }

func (u *unit) isInit() bool {
	return !u.isVar && u.owner == "" && (u.names[0] == "init" || strings.HasPrefix(u.names[0], "init_"))
}

// A parsed is a cell taken apart.
type parsed struct {
	Cell
	index      int
	specials   []string // shell lines and directives, other than %%
	imports    map[string]string
	importsEnd int // the number of the last line that has an import
	units      []*unit
	main       *unit
	outside    []string // what is against the rules in its imports and directives
	err        error
}

// split returns a cell's Go code as a file with the same line numbers, and its special lines.
func split(source string) (code string, specials []string) {
	source = strings.ReplaceAll(strings.TrimPrefix(source, "\uFEFF"), "\r\n", "\n")
	if wholeCell.MatchString(source) {
		first, _, _ := strings.Cut(strings.TrimSpace(source), "\n")
		return "package main", []string{first}
	}
	var out strings.Builder
	out.WriteString("package main;")
	end := ""
	for rest := source; rest != ""; {
		n := lineLength(rest, 0)
		switch line := strings.TrimSuffix(rest[:n], "\n"); {
		case special.MatchString(line):
			for strings.HasSuffix(rest[:n], "\\\n") && n < len(rest) {
				n = lineLength(rest, n)
			}
			if opensMain.MatchString(line) {
				out.WriteString("func main() {")
				end = "\n}"
			} else {
				specials = append(specials, strings.TrimSpace(rest[:n]))
			}
			out.WriteString(strings.Repeat("\n", strings.Count(rest[:n], "\n")))
		case packageLine.MatchString(line):
			out.WriteString("\n")
		default: // a raw string or a comment may carry the line on
			for at := 0; ; {
				i := strings.IndexAny(rest[at:n], "/`\"'")
				if i < 0 {
					break
				}
				at += i
				if m := literal.FindStringIndex(rest[at:]); m != nil && m[0] == 0 {
					at += m[1] - 1
				}
				at++
				n = lineLength(rest, at)
			}
			out.WriteString(rest[:n])
		}
		rest = rest[n:]
	}
	return out.String() + end, specials
}

// lineLength returns the offset just past the line of text that holds the offset from.
func lineLength(text string, from int) int {
	if i := strings.IndexByte(text[from:], '\n'); i >= 0 {
		return from + i + 1
	}
	return len(text)
}

func parse(c Cell, index int, r rules.Rules) *parsed {
	code, specials := split(c.Source)
	p := &parsed{Cell: c, index: index, specials: specials, imports: map[string]string{}}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", code, parser.ParseComments)
	if p.err = err; err != nil {
		return p
	}
	p.outside = rules.Directives(file)
	cut := func(prefix string, n ast.Node, names ...*ast.Ident) *unit {
		u := &unit{cell: p, code: prefix + plain(code[n.Pos()-file.FileStart:n.End()-file.FileStart])}
		for _, id := range names {
			if id.Name != "_" {
				u.names = append(u.names, id.Name)
			}
		}
		if len(u.names) == 0 {
			u.names = []string{"_"}
		}
		rules.Free(file, n, func(name, member string) { u.uses = append(u.uses, use{name, member}) })
		p.units = append(p.units, u)
		return u
	}
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			name := d.Name
			d.Name = ast.NewIdent("_") // a method's name is no use of a declaration
			u := cut("", d, name)
			if d.Recv != nil && len(d.Recv.List) > 0 {
				ast.Inspect(d.Recv.List[0].Type, func(n ast.Node) bool {
					if id, ok := n.(*ast.Ident); ok && u.owner == "" {
						u.owner, u.names[0] = id.Name, id.Name+"~"+name.Name
					}
					return true
				})
			} else if name.Name == "main" {
				p.main, p.units = u, p.units[:len(p.units)-1]
			}
		case *ast.GenDecl:
			var constants []*ast.Ident
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.ImportSpec:
					name, path := rules.Import(spec)
					p.importsEnd = fset.PositionFor(d.End(), false).Line
					if what := r.Unnamed(name, path); what != "" {
						p.outside = append(p.outside, what)
					} else if name != "_" {
						p.imports[name] = path
					}
				case *ast.TypeSpec:
					cut("type ", spec, spec.Name)
				case *ast.ValueSpec:
					if d.Tok == token.CONST {
						constants = append(constants, spec.Names...)
					} else {
						cut("var ", spec, spec.Names...).isVar = true
					}
				}
			}
			if len(constants) > 0 {
				cut("", d, constants...) // iota ties a block together
			}
		}
	}
	return p
}

// plain rewrites Go so that neither the kernel nor the compiler can find a directive in it: it has
// no comments, no literal of several lines, and nothing in the first column.
func plain(code string) string {
	code = literal.ReplaceAllStringFunc(code, func(s string) string {
		switch {
		case s[0] == '/':
			return " " + strings.Repeat("\n", min(1, strings.Count(s, "\n")))
		case s[0] == '`' && strings.Contains(s, "\n"):
			return strconv.Quote(strings.ReplaceAll(s[1:len(s)-1], "\r", ""))
		}
		return s
	})
	return strings.ReplaceAll(code, "\n", "\n ")
}

// tokens returns code without its layout, for comparing versions.
func tokens(code string) string {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(code)), []byte(code), nil, 0)
	var out strings.Builder
	for {
		switch _, tok, text := s.Scan(); tok {
		case token.EOF:
			return out.String()
		case token.SEMICOLON:
		default:
			out.WriteString(tok.String() + text + " ")
		}
	}
}
