package main

import (
	"fmt"
	"math"
	"strings"
)

// A value is one operation on a lane of 64 bits, and its result.
type value struct {
	op   string
	args []*value
	name string // of the slice, parameter or field, or of the variable that holds the result
	bits uint64 // of a constant; or a shift's length, a state's row, a field's index
	test comparison
	note string // the step of the algorithm that begins here
}

// uniform reports whether the value is the same in every lane.
func (v *value) uniform() bool { return v.op == "const" || v.op == "param" || v.op == "field" }

// A comparison has a predicate for VCMPPD, and its equal in Go.
type comparison struct {
	code   int
	format string
}

var (
	equal   = comparison{0x00, "%s == %s"}
	unequal = comparison{0x04, "%s != %s"}
	less    = comparison{0x11, "%s < %s"}
	atMost  = comparison{0x12, "%s <= %s"}
	beyond  = comparison{0x16, "!(%s <= %s)"} // greater, or NaN
)

// A kernel is a function that applies one formula at each index of its slices. Its arguments are
// slices, numbers, perhaps a state with a column for each index modulo 8, and perhaps bells, for each of
// which the whole loop is repeated. The last slice of numbers sets the length.
type kernel struct {
	name, doc, result   string
	slices, params      []string
	rows                int // of the state
	bells               bool
	loads, body, stores []*value
}

var (
	kernels   []*kernel
	current   *kernel // the one being defined
	pending   string  // the note for the next operation
	constants = map[uint64]*value{}
)

// define adds a kernel, whose slices and numbers are named in lists separated by spaces.
func define(name, slices, params, doc string, formula func()) {
	current = &kernel{name: name, doc: doc, slices: strings.Fields(slices), params: strings.Fields(params)}
	formula()
	kernels = append(kernels, current)
}

func (k *kernel) length() string { return k.slices[len(k.slices)-1] }

// signature returns the kernel's parameters and result, and the arguments that pass them on.
func (k *kernel) signature() (declared, passed string) {
	passed = strings.Join(k.slices, ", ")
	declared = passed + " []float64"
	more := func(names, kind string) { declared, passed = declared+", "+names+" "+kind, passed+", "+names }
	if len(k.params) > 0 {
		more(strings.Join(k.params, ", "), "float64")
	}
	if k.rows > 0 {
		more("state", fmt.Sprintf("*[%d][lanes]float64", k.rows))
	}
	if k.bells {
		more("bells", "[]Bell")
	}
	if declared = "(" + declared + ")"; k.result != "" {
		declared += " (" + k.result + " bool)"
	}
	return declared, "(" + passed + ")"
}

func note(text string) { pending = text }

func emit(op string, args ...*value) *value {
	v := &value{op: op, args: args, name: fmt.Sprint("v", len(current.body)), note: pending}
	current.body, pending = append(current.body, v), ""
	return v
}

func word(bits uint64) *value {
	if constants[bits] == nil {
		constants[bits] = &value{op: "const", bits: bits}
	}
	return constants[bits]
}

func num(x float64) *value     { return word(math.Float64bits(x)) }
func param(name string) *value { return &value{op: "param", name: name} }

func field(index uint64, name string) *value {
	current.bells = true
	return &value{op: "field", name: name, bits: index}
}

// load reads a slice. All loads come before the formula, and all stores after it.
func load(slice string) *value {
	v := &value{op: "slice", name: slice}
	current.loads = append(current.loads, v)
	return v
}

func store(slice string, v *value) {
	current.stores = append(current.stores, &value{op: "slice", name: slice, args: []*value{v}})
}

func loadState(row int) *value {
	v := &value{op: "state", name: fmt.Sprint("state", row), bits: uint64(row)}
	current.loads, current.rows = append(current.loads, v), max(current.rows, row+1)
	return v
}

func storeState(row int, v *value) {
	current.stores = append(current.stores, &value{op: "state", bits: uint64(row), args: []*value{v}})
}

func add(a, b *value) *value    { return emit("add", a, b) }
func sub(a, b *value) *value    { return emit("sub", a, b) }
func mul(a, b *value) *value    { return emit("mul", a, b) }
func div(a, b *value) *value    { return emit("div", a, b) }
func fma(a, b, c *value) *value { return emit("fma", a, b, c) }
func sqrt(a *value) *value      { return emit("sqrt", a) }
func floor(a *value) *value     { return emit("floor", a) }

// greater and lesser give b if either is NaN.
func greater(a, b *value) *value { return emit("max", a, b) }
func lesser(a, b *value) *value  { return emit("min", a, b) }

// These treat a lane as an integer.
func and(a, b *value) *value  { return emit("and", a, b) }
func or(a, b *value) *value   { return emit("or", a, b) }
func xor(a, b *value) *value  { return emit("xor", a, b) }
func plus(a, b *value) *value { return emit("plus", a, b) }

// shift moves the bits by n places, where op is "left", "right" or "rotate" (to the left).
func shift(op string, a *value, n uint64) *value {
	v := emit(op, a)
	v.bits = n
	return v
}

// choose gives yes where the comparison of a and b holds, and no elsewhere.
func choose(a *value, test comparison, b, yes, no *value) *value {
	v := emit("choose", a, b, yes, no)
	v.test = test
	return v
}

// rarely is like choose, but skips the work of yes when no lane needs it.
func rarely(a *value, test comparison, b *value, yes func() *value, no *value) *value {
	v := emit("if", a, b, no)
	end := emit("end", a, b, yes(), v)
	v.test, end.test = test, test
	return v
}

// report makes the kernel's result true if the comparison holds at any index.
func report(result string, a *value, test comparison, b *value) {
	current.result = result
	emit("report", a, b).test = test
}
