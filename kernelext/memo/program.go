package memo

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"path"
	"strconv"
	"strings"
)

// program lists a cell's top-level declarations under each name that brings them into play.
type program map[string][]*decl

// decl is a top-level declaration. A block of constants is one, because of iota.
type decl struct {
	*file
	name     string
	node     ast.Node
	variable bool
}

// file is one source file of a program.
type file struct {
	syntax  *ast.File
	source  []byte
	imports map[string]string // from the name in this file to the import path
}

// add indexes a file. An error says why no result of this cell is kept.
func (p program) add(name string, source []byte) error {
	syntax, err := parser.ParseFile(token.NewFileSet(), name, source, 0)
	if err != nil {
		return unreadable(err)
	}
	f := &file{syntax, source, map[string]string{}}
	for _, spec := range syntax.Imports {
		// A wrong guess at a package's name leaves the true name unexplained, which is refused.
		pkg, _ := strconv.Unquote(spec.Path.Value)
		name := path.Base(strings.TrimSuffix(pkg, "/v2"))
		if spec.Name != nil {
			name = spec.Name.Name
		}
		if name != "_" && (name == "." || f.imports[name] != "") {
			return fmt.Errorf("the names from %s cannot be told from others. Restart the kernel, and import it under a name of its own", pkg)
		}
		f.imports[name] = pkg
	}
	for _, d := range syntax.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil {
				p.list(&decl{file: f, name: d.Name.Name, node: d}, d.Name)
			} else if len(d.Recv.List) > 0 {
				p.list(&decl{file: f, name: d.Name.Name, node: d}, root(d.Recv.List[0].Type))
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					typ := &decl{file: f, name: spec.Name.Name, node: spec}
					p.list(typ, spec.Name)
					if spec.Assign.IsValid() {
						p.list(typ, root(spec.Type)) // a type may get methods through its alias
					}
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						p.list(&decl{f, name.Name, d, d.Tok == token.VAR}, name)
					}
				}
			}
		}
	}
	return f.checkLibrariesUnchanged()
}

func (p program) list(d *decl, under ast.Expr) {
	if name, ok := under.(*ast.Ident); ok && name.Name != "_" {
		p[name.Name] = append(p[name.Name], d)
	}
}

// root returns the x of *x, x[i] and (x), however they are nested.
func root(expr ast.Expr) ast.Expr {
	switch e := ast.Unparen(expr).(type) {
	case *ast.StarExpr:
		return root(e.X)
	case *ast.IndexExpr:
		return root(e.X)
	case *ast.IndexListExpr:
		return root(e.X)
	default:
		return e
	}
}

// isLocal reports whether a name means something that is declared inside a function or a type. The parser's
// resolution is deprecated because it takes a field in a literal for a variable, which here only refuses more.
func (f *file) isLocal(name *ast.Ident) bool {
	return name.Obj != nil && name.Obj != f.syntax.Scope.Lookup(name.Name)
}

// packageOf returns the import path that an expression names, or "".
func (f *file) packageOf(expr ast.Expr) string {
	if name, ok := expr.(*ast.Ident); ok && name.Obj == nil {
		return f.imports[name.Name]
	}
	return ""
}

// text returns the source of a node.
func (f *file) text(node ast.Node) []byte {
	return f.source[node.Pos()-f.syntax.FileStart : node.End()-f.syntax.FileStart]
}

// tokens returns the declaration without its comments and layout. Layout includes the comma or
// semicolon that a line break calls for before a closing bracket.
func (d *decl) tokens() []string {
	source := d.text(d.node)
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), source, nil, 0)
	var words []string
	for previous := token.ILLEGAL; ; {
		_, tok, word := s.Scan()
		if tok == token.EOF {
			return words
		}
		if (tok == token.RBRACE || tok == token.RPAREN) && (previous == token.COMMA || previous == token.SEMICOLON) {
			words = words[:len(words)-1]
		}
		if !tok.IsLiteral() {
			word = tok.String()
		}
		words, previous = append(words, word), tok
	}
}
