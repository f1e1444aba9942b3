package memo

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"slices"
)

// reach lists the code that a function could run, in an order of its own: its declaration, those that it names,
// and so on. It goes by names alone, and never asks what value flows where. The error says which name breaks the rule.
func (p program) reach(fn string) ([]string, error) {
	if len(p[fn]) == 0 {
		return nil, unreadable(fmt.Errorf("it does not declare %s", fn))
	}
	var lines []string
	seen := map[*decl]bool{}
	for queue := slices.Clone(p[fn]); len(queue) > 0; queue = queue[1:] {
		d := queue[0]
		if seen[d] {
			continue
		}
		seen[d] = true
		named, imports, err := p.namedBy(d)
		if err != nil {
			return nil, fmt.Errorf("%s %w", d.name, err)
		}
		queue, lines = append(queue, named...), append(lines, fmt.Sprintf("%q %q", d.tokens(), imports))
	}
	slices.Sort(lines)
	return lines, nil
}

// namedBy returns the declarations and the packages that a declaration names.
func (p program) namedBy(d *decl) (named []*decl, imports []string, err error) {
	refuse := func(format string, args ...any) { err = cmp.Or(err, fmt.Errorf(format, args...)) }
	// A node is visited before its parts, so it can clear those that would be refused on their own.
	cleared := map[ast.Node]bool{}
	selected := map[*ast.Ident]bool{}
	for node := range ast.Preorder(d.node) {
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Body == nil {
				refuse("has no body in Go. Write it in Go")
			}
		case *ast.CompositeLit:
			for _, element := range n.Elts {
				if pair, ok := element.(*ast.KeyValueExpr); ok && isNoMap(n.Type) {
					cleared[pair.Key] = true
				}
			}
		case *ast.CallExpr:
			if method, ok := n.Fun.(*ast.SelectorExpr); ok && len(n.Args) > 0 && isValue(method.X) {
				cleared[method] = true
			}
		case *ast.SelectorExpr:
			selected[n.Sel] = true
			x, isName := n.X.(*ast.Ident)
			switch pkg := d.packageOf(n.X); {
			case pkg != "":
				imports = append(imports, pkg)
				if !pure(pkg, n.Sel.Name) {
					refuse("uses %s, which %s", d.text(n), impurity(pkg))
				}
			case isName && x.Obj == nil && p[x.Name] == nil:
				refuse("uses %s, which %s", d.text(n), impurity(""))
			// These are the only ways from the pure packages to the global generator and to a time.Time.
			case n.Sel.Name == "Rand" && !cleared[n]:
				refuse("uses Rand without handing it a generator, so it may draw new numbers each time. " +
					"With rnd := rng.New(seed), write Quantile(rnd.Float64()) in place of Rand()")
			case n.Sel.Name == "Deadline":
				refuse("uses Deadline, which %s", impurity("time"))
			}
		case *ast.Ident:
			if selected[n] || d.isLocal(n) {
				continue
			}
			for _, other := range p[n.Name] {
				if !other.variable {
					named = append(named, other)
				} else if !cleared[n] {
					// GoNB does not let a constant replace a variable of the same name.
					refuse("names the top-level variable %s, which any cell may change. "+
						"Pass its value in the argument, or use a const with a new name", n.Name)
				}
			}
		}
	}
	return named, imports, err
}

// isNoMap reports whether the keys in a literal of a type are surely fields or constants.
func isNoMap(typ ast.Expr) bool {
	switch t := typ.(type) {
	case *ast.SelectorExpr, *ast.StructType:
		return true
	case *ast.Ident:
		if t.Obj != nil {
			if spec, ok := t.Obj.Decl.(*ast.TypeSpec); ok {
				_, ok = spec.Type.(*ast.StructType)
				return ok
			}
		}
	}
	return false
}

// isValue reports whether an expression is surely no type: distuv.Normal.Rand(d) has an argument, but no generator.
func isValue(expr ast.Expr) bool {
	switch e := root(expr).(type) {
	case *ast.SelectorExpr:
		return isValue(e.X)
	case *ast.CallExpr, *ast.CompositeLit, *ast.TypeAssertExpr:
		return true
	case *ast.Ident:
		return e.Obj != nil && e.Obj.Kind == ast.Var
	}
	return false
}

// checkLibrariesUnchanged looks in all of a file, reached or not, for code that sets a variable of a pure package,
// takes its address, or swaps gonum's linear algebra for another.
func (f *file) checkLibrariesUnchanged() error {
	for node := range ast.Preorder(f.syntax) {
		var targets []ast.Expr
		switch n := node.(type) {
		case *ast.AssignStmt:
			targets = n.Lhs
		case *ast.RangeStmt:
			targets = []ast.Expr{n.Key, n.Value}
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				targets = []ast.Expr{n.X}
			}
		case *ast.SelectorExpr:
			if n.Sel.Name == "Use" && under(f.packageOf(n.X), gonum) {
				targets = []ast.Expr{n}
			}
		}
		for _, target := range targets {
			if s, ok := ast.Unparen(target).(*ast.SelectorExpr); ok {
				if pkg := f.packageOf(s.X); pure(pkg, s.Sel.Name) || under(pkg, gonum) {
					return fmt.Errorf("the notebook may change a library through %s. Leave that out", f.text(s))
				}
			}
		}
	}
	return nil
}
