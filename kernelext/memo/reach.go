package memo

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"slices"
	"strings"
)

// walker follows names from a function to all the code that it could run.
type walker struct {
	program *program
	modules *modules

	reached  map[*decl]bool
	packages map[string]bool // the import paths in use
	lines    []string        // what each reached declaration says and what its imported names mean
	random   randomness
	err      error // the first reason not to keep the result
}

// reach walks from a function and from what its argument holds. The error says why the code that
// it found may not give the same result twice.
func reach(p *program, m *modules, fn string, held contents) (*walker, error) {
	w := &walker{program: p, modules: m, reached: map[*decl]bool{}, packages: map[string]bool{}}
	w.random.unseeded = held.unseeded
	w.declared(fn, fn)
	for _, name := range slices.Sorted(maps.Keys(held.declared)) {
		if p.local[name] {
			w.refuse("its argument has the type %s, which is declared inside a function. Declare it only at the top level, above %%%%", name)
		}
		w.declared(name, "its argument")
	}
	maps.Copy(w.packages, held.packages)
	if w.random.global() {
		w.refuse("%s has no Src, and would draw from the global generator. Give it one, such as rng.New(seed)", w.random.unseeded)
	}
	for _, f := range p.files {
		w.checkAssignments(f)
	}
	return w, w.err
}

func (w *walker) refuse(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

// hash identifies the reached code, in whatever order it was declared.
func (w *walker) hash() digest {
	slices.Sort(w.lines)
	return sha256.Sum256(fmt.Appendf(nil, "%q", slices.Compact(w.lines)))
}

// declared follows a name that is not local. The user is what mentions it.
func (w *walker) declared(name, user string) {
	decls := w.program.decls[name]
	if len(decls) == 0 && !predeclared[name] {
		w.refuse("%s uses %s, whose declaration cannot be found. Import its package under a name", user, name)
	}
	for _, d := range decls {
		if d.kind == token.VAR {
			w.refuse("%s uses the top-level variable %s, which any cell may change. "+
				"Pass it in the argument, or make it a const or a func", user, name)
		} else if !w.reached[d] {
			w.reached[d] = true
			w.lines = append(w.lines, fmt.Sprintf("%s %q", d.name, d.tokens()))
			w.walk(d, d.node)
		}
	}
}

// walk follows the names in a part of a declaration.
func (w *walker) walk(d *decl, root ast.Node) {
	ast.Inspect(root, func(node ast.Node) bool {
		w.random.note(d.file, node)
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Body == nil {
				w.refuse("%s has no body in Go. Write it in Go", d.name)
				return false
			}
			if n.Recv != nil {
				// A receiver names only its type, which has been reached, and type parameters.
				w.walk(d, n.Type)
				w.walk(d, n.Body)
				return false
			}
		case *ast.CompositeLit:
			w.literal(d, n, nil)
			return false
		case *ast.SelectorExpr:
			if pkg, name, ok := d.file.imported(n); ok {
				w.imported(d, string(d.file.text(n.X)), pkg, name)
			} else {
				w.walk(d, n.X)
			}
			return false
		case *ast.Ident:
			if !d.file.isLocal(n) && !isReceiverParameter(d, n.Name) {
				w.declared(n.Name, d.name)
			}
		}
		return true
	})
}

// isReceiverParameter reports whether a name is the P of a method on T[P].
func isReceiverParameter(d *decl, name string) bool {
	fn, ok := d.node.(*ast.FuncDecl)
	if !ok || fn.Recv == nil {
		return false
	}
	receiver := fn.Recv.List[0].Type
	for node := range ast.Preorder(receiver) {
		if id, ok := node.(*ast.Ident); ok && id.Name == name && name != baseName(receiver) {
			return true
		}
	}
	return false
}

// imported follows a name of another package, which the file calls alias.
func (w *walker) imported(d *decl, alias, pkg, name string) {
	if !pure(pkg, name) {
		w.refuse("%s uses %s.%s, which %s", d.name, alias, name, impurity(pkg))
		return
	}
	// By convention, nobody changes a variable that names an error.
	if w.modules.kindOf(pkg, name) == variable && !strings.HasPrefix(name, "Err") {
		w.refuse("%s uses the variable %s.%s, which any cell may change. Pass it in the argument", d.name, alias, name)
	}
	w.packages[pkg] = true
	w.lines = append(w.lines, fmt.Sprintf("%s imports %s as %s", d.name, pkg, alias))
}

// literal follows a composite literal. In a struct's, a key is a field, even if a variable has the
// same name. A literal that leaves its type out has the implied one, which is nil if unknown.
func (w *walker) literal(d *decl, lit *ast.CompositeLit, implied ast.Expr) {
	typ := implied
	if lit.Type != nil {
		typ = lit.Type
		w.walk(d, typ)
	}
	w.random.noteLiteral(d.file, lit, typ)
	isStruct, key, element := w.shape(d.file, typ)
	part := func(expr, typ ast.Expr) {
		if inner, ok := expr.(*ast.CompositeLit); ok {
			w.literal(d, inner, typ)
		} else {
			w.walk(d, expr)
		}
	}
	for _, expr := range lit.Elts {
		if pair, ok := expr.(*ast.KeyValueExpr); ok {
			expr = pair.Value
			name, isName := pair.Key.(*ast.Ident)
			// A name that nothing declares can only be a field, unless an import brought it in.
			isField := isName && (isStruct || w.program.decls[name.Name] == nil && d.file.imports["."] == "")
			if !isField {
				part(pair.Key, key)
			}
		}
		part(expr, element)
	}
}

// shape tells whether a literal's type is surely a struct, or else gives the types of its keys and
// elements, where the source shows them.
func (w *walker) shape(f *file, typ ast.Expr) (isStruct bool, key, element ast.Expr) {
	// The limit ends a cycle of type declarations, which only a file that was not compiled can hold.
	for range 100 {
		switch t := uninstantiated(typ).(type) {
		case *ast.StructType:
			return true, nil, nil
		case *ast.ArrayType:
			return false, nil, t.Elt
		case *ast.MapType:
			return false, t.Key, t.Value
		case *ast.StarExpr:
			typ = t.X
		case *ast.SelectorExpr:
			pkg, name, ok := f.imported(t)
			return ok && (w.modules.kindOf(pkg, name) == structure || onlyStructLiterals(pkg)), nil, nil
		case *ast.Ident:
			decls := w.program.decls[t.Name]
			if f.isLocal(t) || len(decls) == 0 || decls[0].file != f {
				return false, nil, nil
			}
			spec, ok := decls[0].node.(*ast.TypeSpec)
			if !ok {
				return false, nil, nil
			}
			typ = spec.Type
		default:
			return false, nil, nil
		}
	}
	return false, nil, nil
}

// checkAssignments looks in all of a file, reached or not, for a change to a variable of a pure
// package, such as distuv.UnitNormal.Sigma = 2. That package is then pure no longer.
func (w *walker) checkAssignments(f *file) {
	for node := range ast.Preorder(f.syntax) {
		var targets []ast.Expr
		switch n := node.(type) {
		case *ast.AssignStmt:
			targets = n.Lhs
		case *ast.IncDecStmt:
			targets = []ast.Expr{n.X}
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				targets = []ast.Expr{n.X}
			}
		}
		for _, target := range targets {
			root := variableOf(f, target)
			if pkg, _, ok := f.imported(root); ok && pure(pkg, "") {
				w.refuse("the notebook changes %s, on which a library may depend. Change a copy of it", f.text(root))
			}
		}
	}
}

// variableOf strips fields, indices and indirections from an expression.
func variableOf(f *file, expr ast.Expr) ast.Expr {
	switch e := ast.Unparen(expr).(type) {
	case *ast.IndexExpr:
		return variableOf(f, e.X)
	case *ast.StarExpr:
		return variableOf(f, e.X)
	case *ast.SelectorExpr:
		if _, _, ok := f.imported(e); !ok {
			return variableOf(f, e.X)
		}
	}
	return ast.Unparen(expr)
}

var predeclared = set(`_ any bool byte comparable complex64 complex128 error float32 float64 int int8 int16 int32
	int64 rune string uint uint8 uint16 uint32 uint64 uintptr true false iota nil append cap clear close complex
	copy delete imag len make max min new panic print println real recover`)

func set(words string) map[string]bool {
	members := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		members[word] = true
	}
	return members
}
