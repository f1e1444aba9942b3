package memo

import (
	"go/ast"
	"slices"
	"strings"
)

const (
	verhulst = "github.com/verhulst-go/verhulst"
	gonum    = "gonum.org/v1/gonum"
)

// purePackages compute only from what they are given. What display shows does not enter a result.
var purePackages = set(`bufio bytes cmp container/heap container/list container/ring crypto/sha256 encoding/binary
	encoding/csv encoding/gob encoding/hex encoding/json errors hash/fnv io iter maps math math/big math/bits
	math/cmplx regexp slices sort strconv strings sync sync/atomic text/tabwriter unicode unicode/utf8
	golang.org/x/sync/errgroup ` +
	verhulst + "/datasets " + verhulst + "/kernelext/display " + verhulst + "/kernelext/memo " + verhulst + "/kernelext/must")

// pureNames lists the pure parts of packages that also draw, or read input, the clock or a global generator.
var pureNames = map[string]map[string]bool{
	"context": set(`Background CancelCauseFunc CancelFunc Canceled Cause Context TODO WithCancel WithCancelCause
		WithValue WithoutCancel`),
	"fmt": set(`Append Appendf Appendln Errorf FormatString Formatter Fprint Fprintf Fprintln GoStringer Print Printf
		Println Sprint Sprintf Sprintln Sscan Sscanf Sscanln State Stringer`),
	verhulst + "/kernelext/figure": set(`Steps`),
	"math/rand":                    set(`New NewSource NewZipf Rand Source Source64 Zipf`),
	"math/rand/v2":                 set(`ChaCha8 New NewChaCha8 NewPCG NewZipf PCG Rand Source Zipf`),
	"time": set(`Date Duration Hour Microsecond Millisecond Minute Month Nanosecond ParseDuration Second Sleep Time UTC
		January February March April May June July August September October November December`),
}

// impureParts are the exceptions in gonum and in Verhulst's mathematics: one reads users' files, and
// the others draw from the global generator unasked.
var impureParts = []string{verhulst + "/pkg/table", gonum + "/graph", gonum + "/spatial/kdtree", gonum + "/spatial/vptree"}

// pure reports whether kept code may use a name of a package, or with the name "", any of its names.
func pure(pkg, name string) bool {
	if names, ok := pureNames[pkg]; ok {
		return name == "" || names[name]
	}
	if under(pkg, gonum) || under(pkg, verhulst+"/pkg") {
		return !slices.ContainsFunc(impureParts, func(part string) bool { return under(pkg, part) })
	}
	return purePackages[pkg]
}

// pureType reports whether an argument may hold a value of a package's type. The pure packages build
// their own types from internal ones.
func pureType(pkg, name string) bool {
	if pkg == "time" {
		return name != "Timer" && name != "Ticker"
	}
	return pure(pkg, "") || under(pkg, "internal") || under(pkg, verhulst+"/kernelext/internal")
}

// impurity completes the sentence "f uses pkg.Name, which ...".
func impurity(pkg string) string {
	switch {
	case under(pkg, "math/rand"), pkg == "crypto/rand":
		return "draws new numbers each time. Draw from a seeded generator, such as rng.New(seed)"
	case pkg == verhulst+"/kernelext/figure", pkg == verhulst+"/kernelext/plot":
		return "draws a figure that a kept result would not show. Return the numbers, and draw them outside"
	}
	return "may depend on more than its arguments. Use it outside, and pass what it gives in the argument"
}

// onlyStructLiterals reports whether a package is known to export no map type, so that a name as a key
// in a literal of one of its types is a field.
func onlyStructLiterals(pkg string) bool {
	return under(pkg, gonum) && !under(pkg, gonum+"/unit") && !under(pkg, gonum+"/graph")
}

func under(pkg, root string) bool { return pkg == root || strings.HasPrefix(pkg, root+"/") }

// randomness watches for gonum's distributions and samplers, which fall back on the global generator
// when they have no source. Without types it cannot tell which value is drawn from, so it errs
// towards not keeping the result.
type randomness struct {
	unseeded string // one that was made without a source
	draws    bool   // a method that draws is used
}

func (r randomness) global() bool { return r.unseeded != "" && r.draws }

// hasSource reports whether a package's types take a random source.
func hasSource(pkg string) bool {
	return strings.HasPrefix(pkg, gonum+"/stat/dist") || strings.HasPrefix(pkg, gonum+"/stat/sample")
}

// note looks at one node of reached code.
func (r *randomness) note(f *file, node ast.Node) {
	switch n := node.(type) {
	case *ast.SelectorExpr:
		pkg, name, isImported := f.imported(n)
		switch {
		case !isImported:
			r.draws = r.draws || drawingMethods[n.Sel.Name]
		case hasSource(pkg) && strings.HasPrefix(name, "Unit"):
			r.unseeded = string(f.text(n))
		}
	case *ast.ValueSpec:
		if pkg, name, ok := f.imported(n.Type); ok && hasSource(pkg) && len(n.Values) == 0 && !strings.HasSuffix(name, "er") {
			r.unseeded = string(f.text(n.Type))
		}
	case *ast.CallExpr:
		// A constructor or a function takes its source last.
		if pkg, name, ok := f.imported(n.Fun); ok && hasSource(pkg) && len(n.Args) > 0 && isNil(n.Args[len(n.Args)-1]) {
			r.unseeded = string(f.text(n.Fun))
			r.draws = r.draws || strings.Contains(name, "Rand") || name == "WithoutReplacement"
		}
	}
}

// noteLiteral looks at a composite literal of a type.
func (r *randomness) noteLiteral(f *file, lit *ast.CompositeLit, typ ast.Expr) {
	pkg, name, _ := f.imported(typ)
	stochastic := pkg == gonum+"/optimize" && name == "CmaEsChol"
	if !hasSource(pkg) && !stochastic {
		return
	}
	for i, expr := range lit.Elts {
		if pair, keyed := expr.(*ast.KeyValueExpr); keyed {
			if string(f.text(pair.Key)) == "Src" && !isNil(pair.Value) {
				return
			}
		} else if i == len(lit.Elts)-1 && !isNil(expr) {
			return
		}
	}
	// These samplers have no source of their own, and use that of the distribution inside them.
	if name != "IIDer" && name != "IID" && name != "Importance" && name != "SampleUniformWeighted" {
		r.unseeded = string(f.text(typ))
		r.draws = r.draws || stochastic
	}
}

var drawingMethods = set("Rand RandSymTo RandCholTo PermTo UnitVecTo Sample SampleWeighted Take")

func isNil(expr ast.Expr) bool {
	name, ok := expr.(*ast.Ident)
	return ok && name.Name == "nil"
}
