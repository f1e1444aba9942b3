package cell

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"hash/crc32"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A kind is a kind of declaration. Programs list them in this order.
type kind int

const (
	importKind kind = iota
	typeKind
	constKind
	varKind
	funcKind
)

func (k kind) String() string { return [...]string{"import", "type", "const", "var", "func"}[k] }

// A decl is the unit that is remembered and replaced. It never changes once parsed.
type decl struct {
	kind kind
	// keys are what %ls shows and %rm takes: the declared names, Type~Method for a method, and
	// _~SOMETHING for what has no name. Only a const block or a tuple of variables has several.
	keys    []string
	code    text
	offsets []int  // of each key of a const block in code
	first   string // the name with which a const block began, which may be _

	path, alias string // of an import
	receiver    string // of a method
	acts        bool   // whether it may do something visible before main starts
}

// A parsed is the Go code of a cell, as declarations.
type parsed struct {
	decls  []*decl
	main   *decl    // nil if the cell has none
	locals []string // the variables that main declares with :=, outside any block
}

// parse reads the declarations of a cell. With an error, it returns those that it could make out.
func parse(code *text) (parsed, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", code.code, parser.ParseComments|parser.SkipObjectResolution)
	c := cutter{from: code, base: int(file.FileStart), seen: map[string]int{}}
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			c.function(d)
		case *ast.GenDecl:
			c.group(d)
		}
	}
	return c.parsed, err
}

// A cutter cuts a file into declarations.
type cutter struct {
	parsed
	from *text
	base int
	seen map[string]int // how often each nameless declaration has occurred
}

func (c *cutter) offset(p token.Pos) int { return min(max(int(p)-c.base, 0), len(c.from.code)) }

func (c *cutter) copyRange(d *decl, start, end token.Pos) {
	d.code.paste(c.from, c.offset(start), max(c.offset(start), c.offset(end)))
}

// copy appends a prefix and a node to d.
func (c *cutter) copy(d *decl, prefix string, n ast.Node) {
	d.code.write(prefix)
	c.copyRange(d, n.Pos(), n.End())
}

// start begins a declaration with the first of the comments that exists.
func (c *cutter) start(k kind, docs ...*ast.CommentGroup) *decl {
	d := &decl{kind: k}
	for _, doc := range docs {
		if doc != nil {
			c.copy(d, "", doc)
			d.code.write("\n")
			break
		}
	}
	return d
}

// keep records d under the names that are not blank. A nameless declaration is keyed by its code,
// so that running its cell again does not add a copy.
func (c *cutter) keep(d *decl, names ...*ast.Ident) {
	for _, n := range names {
		if n.Name != "_" {
			d.keys = append(d.keys, n.Name)
		}
	}
	if len(d.keys) == 0 {
		code := string(d.code.code)
		c.seen[code]++
		d.keys = []string{fmt.Sprintf("_~%08x", crc32.ChecksumIEEE(fmt.Append(nil, code, c.seen[code])))}
	}
	c.decls = append(c.decls, d)
}

func (c *cutter) function(f *ast.FuncDecl) {
	d, name := c.start(funcKind, f.Doc), f.Name.Name
	if f.Recv == nil && strings.HasPrefix(name, "init_") {
		c.copyRange(d, f.Pos(), f.Name.Pos()+token.Pos(len("init")))
		c.copyRange(d, f.Name.End(), f.End())
	} else {
		c.copy(d, "", f)
	}
	switch {
	case f.Recv != nil && len(f.Recv.List) > 0:
		ast.Inspect(f.Recv.List[0].Type, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && d.receiver == "" {
				d.receiver = id.Name
			}
			return true
		})
		c.keep(d, ast.NewIdent(d.receiver+"~"+name))
	case name == "main":
		c.main, c.locals = d, locals(f.Body)
	default:
		d.acts = name == "init" || strings.HasPrefix(name, "init_")
		c.keep(d, f.Name)
	}
}

func locals(body *ast.BlockStmt) (names []string) {
	if body == nil {
		return nil
	}
	for _, stmt := range body.List {
		if assign, ok := stmt.(*ast.AssignStmt); ok && assign.Tok == token.DEFINE {
			for _, left := range assign.Lhs {
				if id, ok := left.(*ast.Ident); ok {
					names = append(names, id.Name)
				}
			}
		}
	}
	return names
}

func (c *cutter) group(g *ast.GenDecl) {
	if g.Tok == token.CONST {
		c.constants(g)
		return
	}
	for _, spec := range g.Specs {
		switch spec := spec.(type) {
		case *ast.ImportSpec:
			c.importSpec(spec)
		case *ast.TypeSpec:
			d := c.start(typeKind, spec.Doc, g.Doc, spec.Comment)
			c.copy(d, "type ", spec)
			c.keep(d, spec.Name)
		case *ast.ValueSpec:
			c.variables(g, spec)
		}
	}
}

func (c *cutter) importSpec(spec *ast.ImportSpec) {
	d := c.start(importKind)
	d.path, _ = strconv.Unquote(spec.Path.Value)
	key := assumedName(d.path)
	if spec.Name != nil {
		d.alias, key = spec.Name.Name, spec.Name.Name
	}
	if key == "_" || key == "." {
		key += "~" + d.path
	}
	c.copy(d, "", spec)
	c.keep(d, ast.NewIdent(key))
}

// constants keeps a block whole, since iota and repeated expressions tie its lines together.
func (c *cutter) constants(g *ast.GenDecl) {
	d := c.start(constKind, g.Doc)
	shift := len(d.code.code) - int(g.Pos())
	c.copy(d, "", g)
	var names []*ast.Ident
	for _, spec := range g.Specs {
		for _, n := range spec.(*ast.ValueSpec).Names {
			d.first = cmp.Or(d.first, n.Name)
			if n.Name != "_" {
				names, d.offsets = append(names, n), append(d.offsets, int(n.Pos())+shift)
			}
		}
	}
	c.keep(d, names...)
}

// variables gives each variable its own declaration, unless one call sets them all.
func (c *cutter) variables(g *ast.GenDecl, spec *ast.ValueSpec) {
	if len(spec.Values) != 0 && len(spec.Values) != len(spec.Names) {
		d := c.start(varKind, spec.Doc, g.Doc, spec.Comment)
		d.acts = true
		c.copy(d, "var ", spec)
		c.keep(d, spec.Names...)
		return
	}
	for i, name := range spec.Names {
		d := c.start(varKind, spec.Doc, g.Doc, spec.Comment)
		c.copy(d, "var ", name)
		if spec.Type != nil {
			c.copy(d, " ", spec.Type)
		}
		if len(spec.Values) > 0 {
			c.copy(d, " = ", spec.Values[i])
			d.acts = !inert(spec.Values[i])
		}
		c.keep(d, name)
	}
}

// inert reports whether evaluating e is sure to call nothing and not to panic.
func inert(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.BasicLit, *ast.Ident, *ast.FuncLit:
		return true
	case *ast.ParenExpr:
		return inert(e.X)
	case *ast.UnaryExpr:
		return e.Op != token.ARROW && inert(e.X)
	case *ast.BinaryExpr:
		_, literal := e.Y.(*ast.BasicLit)
		return (literal || e.Op == token.ADD || e.Op == token.SUB || e.Op == token.MUL) && inert(e.X) && inert(e.Y)
	case *ast.KeyValueExpr:
		return inert(e.Key) && inert(e.Value)
	case *ast.CompositeLit:
		return !slices.ContainsFunc(e.Elts, func(e ast.Expr) bool { return !inert(e) })
	}
	return false
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// assumedName guesses the name of a package from its import path, by the usual conventions.
func assumedName(importPath string) string {
	name := strings.TrimPrefix(path.Base(majorVersion.ReplaceAllString(importPath, "")), "go-")
	if i := strings.IndexAny(name, ".-"); i > 0 {
		return name[:i]
	}
	return name
}
