package memo

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// program is the composed source of a cell, indexed by name.
type program struct {
	files   []*file
	decls   map[string][]*decl // by name; a type's methods are listed with it
	local   map[string]bool    // the names of types that are declared inside functions
	written time.Time          // when the kernel composed it, just before compiling
}

// file is one source file of a program.
type file struct {
	syntax  *ast.File
	source  []byte
	imports map[string]string // from the name in this file to the import path
}

// decl is a top-level declaration. A block of constants is one, because of iota.
type decl struct {
	name string // T.M for a method
	kind token.Token
	node ast.Node
	file *file
}

// readProgram parses the Go files in a cell's folder, and checks that they are no newer than the
// executable. Besides the kernel's main.go or main_test.go there may be files of the user's own.
func readProgram(dir string, linked time.Time) (*program, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, unreadable(err)
	}
	p := &program{decls: map[string][]*decl{}, local: map[string]bool{}}
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".go" || ignoredByGo(name) {
			continue
		}
		source, modified, err := readFile(filepath.Join(dir, name))
		if err != nil {
			return nil, unreadable(err)
		}
		if modified.After(linked) {
			return nil, changedSinceBuild(name)
		}
		composed := name == "main.go" || name == "main_test.go"
		if composed && modified.After(p.written) {
			p.written = modified
		}
		if err := p.add(name, source); err != nil {
			return nil, unreadable(err)
		}
	}
	if p.written.IsZero() {
		return nil, unreadable(fmt.Errorf("%s has no main.go", dir))
	}
	p.attachMethods()
	return p, nil
}

func ignoredByGo(name string) bool { return name[0] == '.' || name[0] == '_' }

// readFile returns a file's content, and a time of modification that is at least that content's.
func readFile(path string) ([]byte, time.Time, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	return content, info.ModTime(), nil
}

// add indexes a file's declarations, except its methods.
func (p *program) add(name string, source []byte) error {
	syntax, err := parser.ParseFile(token.NewFileSet(), name, source, 0)
	if err != nil {
		return err
	}
	f := &file{syntax, source, map[string]string{}}
	p.files = append(p.files, f)
	declare := func(name *ast.Ident, kind token.Token, node ast.Node) {
		if name.Name != "_" {
			p.decls[name.Name] = append(p.decls[name.Name], &decl{name.Name, kind, node, f})
		}
	}
	for _, d := range syntax.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil {
				declare(d.Name, token.FUNC, d)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.ImportSpec:
					f.addImport(spec)
				case *ast.TypeSpec:
					declare(spec.Name, token.TYPE, spec)
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						declare(name, d.Tok, d)
					}
				}
			}
		}
	}
	for node := range ast.Preorder(syntax) {
		if spec, ok := node.(*ast.TypeSpec); ok && f.isLocal(spec.Name) {
			p.local[spec.Name.Name] = true
		}
	}
	return nil
}

// addImport takes a package's name from its path, which is right for all the pure ones. A wrong
// guess leaves a name unexplained, and then nothing is kept.
func (f *file) addImport(spec *ast.ImportSpec) {
	pkg, _ := strconv.Unquote(spec.Path.Value)
	name := path.Base(pkg)
	if version, ok := strings.CutPrefix(name, "v"); ok && strings.Trim(version, "0123456789") == "" {
		name = path.Base(path.Dir(pkg))
	}
	if spec.Name != nil {
		name = spec.Name.Name
	}
	if other, taken := f.imports[name]; !taken || pure(other, "") {
		f.imports[name] = pkg
	}
}

// attachMethods lists each method under its receiver's type, and under whatever that is an alias of.
func (p *program) attachMethods() {
	for _, f := range p.files {
		for _, d := range f.syntax.Decls {
			fn, ok := d.(*ast.FuncDecl)
			if !ok || fn.Recv == nil || len(fn.Recv.List) == 0 {
				continue
			}
			seen := map[string]bool{"": true}
			owner := baseName(fn.Recv.List[0].Type)
			method := &decl{owner + "." + fn.Name.Name, token.FUNC, fn, f}
			for !seen[owner] {
				seen[owner] = true
				p.decls[owner] = append(p.decls[owner], method)
				if spec, ok := p.decls[owner][0].node.(*ast.TypeSpec); ok && spec.Assign.IsValid() {
					owner = baseName(spec.Type)
				}
			}
		}
	}
}

// baseName returns T for the types T, *T and T[P], and "" for any other.
func baseName(typ ast.Expr) string {
	if star, ok := ast.Unparen(typ).(*ast.StarExpr); ok {
		typ = star.X
	}
	if name, ok := uninstantiated(typ).(*ast.Ident); ok {
		return name.Name
	}
	return ""
}

// uninstantiated returns T for T[P] and T[P, Q].
func uninstantiated(typ ast.Expr) ast.Expr {
	switch t := ast.Unparen(typ).(type) {
	case *ast.IndexExpr:
		return t.X
	case *ast.IndexListExpr:
		return t.X
	default:
		return t
	}
}

// isLocal reports whether a name means something that is declared inside a function or a type.
// The parser's resolution is deprecated because it cannot tell what the keys of composite literals
// are, which [walker.literal] works out. It is right elsewhere, and far lighter than go/types.
func (f *file) isLocal(name *ast.Ident) bool {
	return name.Obj != nil && name.Obj != f.syntax.Scope.Lookup(name.Name)
}

// imported returns the package and the name in an expression such as math.Exp.
func (f *file) imported(expr ast.Expr) (pkg, name string, ok bool) {
	if selector, is := expr.(*ast.SelectorExpr); is {
		if x, is := selector.X.(*ast.Ident); is && x.Obj == nil {
			pkg, ok = f.imports[x.Name]
			return pkg, selector.Sel.Name, ok
		}
	}
	return "", "", false
}

// text returns the source of a node.
func (f *file) text(node ast.Node) []byte {
	return f.source[node.Pos()-f.syntax.FileStart : node.End()-f.syntax.FileStart]
}

// tokens returns the declaration without its comments and layout. Layout includes the comma or
// semicolon that a line break calls for before a closing bracket.
func (d *decl) tokens() []string {
	source := d.file.text(d.node)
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
