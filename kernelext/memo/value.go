package memo

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// contents lists the code that can be reached through an argument.
type contents struct {
	declared map[string]bool // types and functions of the notebook
	packages map[string]bool
	unseeded string // the type of a distribution that has no random source
}

// hashArgument hashes all that a function could learn from a value. The error is the name of
// something in it that cannot be hashed.
func hashArgument(v reflect.Value) (digest, contents, error) {
	h := newHasher()
	h.argument = true
	return h.sum(v), h.held, h.err
}

// hashResult is like hashArgument, but leaves out what no copy keeps: the spare capacity of slices,
// which of them share memory, whether an empty one is nil, and the inside of a type that encodes
// itself. It refuses a cycle, on which gob would overflow the stack.
func hashResult(v reflect.Value) (digest, error) {
	h := newHasher()
	return h.sum(v), h.err
}

// hasher writes values to a hash, in an encoding that gives no two of one type the same bytes.
type hasher struct {
	out      hash.Hash
	argument bool
	shallow  bool // leave out the entries of maps

	seen  map[reference]uint64 // numbered from 1, in the order of first visit
	open  map[reference]bool   // those whose visit has not ended
	types map[reflect.Type]uint64
	held  contents
	err   error
	word  [8]byte
}

// reference is the identity of a pointer, map or slice.
type reference struct {
	typ      reflect.Type
	address  unsafe.Pointer
	len, cap int
}

func newHasher() *hasher {
	return &hasher{
		out: sha256.New(), seen: map[reference]uint64{}, open: map[reference]bool{}, types: map[reflect.Type]uint64{},
		held: contents{declared: map[string]bool{}, packages: map[string]bool{}},
	}
}

func (h *hasher) sum(v reflect.Value) digest {
	h.value(v)
	return digest(h.out.Sum(nil))
}

func (h *hasher) fail(what string) {
	if h.err == nil {
		h.err = errors.New(what)
	}
}

func (h *hasher) number(n uint64) {
	binary.LittleEndian.PutUint64(h.word[:], n)
	h.out.Write(h.word[:])
}

func (h *hasher) text(s string) {
	h.number(uint64(len(s)))
	_, _ = io.WriteString(h.out, s)
}

// flag writes a truth value and returns it.
func (h *hasher) flag(b bool) bool {
	if b {
		h.number(1)
	} else {
		h.number(0)
	}
	return b
}

func (h *hasher) value(v reflect.Value) {
	h.typ(v.Type())
	switch {
	case !h.argument && v.CanInterface() && encodesItself(v.Type()):
		h.flag(v.IsZero())
	case v.CanInt():
		h.number(uint64(v.Int()))
	case v.CanUint():
		h.number(v.Uint())
	case v.CanFloat():
		h.number(math.Float64bits(v.Float()))
	case v.CanComplex():
		h.number(math.Float64bits(real(v.Complex())))
		h.number(math.Float64bits(imag(v.Complex())))
	case v.Kind() == reflect.Bool:
		h.flag(v.Bool())
	case v.Kind() == reflect.String:
		h.text(v.String())
	case v.Kind() == reflect.Array:
		h.elements(v)
	case v.Kind() == reflect.Struct:
		h.fields(v)
	case !h.argument && v.Kind() == reflect.Slice && h.flag(v.Len() == 0):
	case h.flag(v.IsNil()):
	case v.Kind() == reflect.Interface:
		h.value(v.Elem())
	case v.Kind() == reflect.Func:
		h.function(functionOf(v))
	case v.Kind() == reflect.Chan:
		h.fail("a channel")
	case v.Kind() == reflect.UnsafePointer:
		h.fail("an unsafe pointer")
	default:
		h.referent(v)
	}
}

// encodesItself reports whether a type has its own say in what a copy of it is. A struct that may only
// have inherited the method has not: gob would drop its other fields.
func encodesItself(t reflect.Type) bool {
	encodes := func(t reflect.Type) bool {
		return slices.ContainsFunc([]reflect.Type{t, reflect.PointerTo(t)}, func(t reflect.Type) bool {
			return t.Implements(reflect.TypeFor[gob.GobEncoder]()) || t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]())
		})
	}
	if t.PkgPath() == "" || t.Kind() == reflect.Interface || !encodes(t) {
		return false
	}
	if t.Kind() == reflect.Struct {
		for i := range t.NumField() {
			if field := t.Field(i); field.Anonymous && encodes(field.Type) {
				return false
			}
		}
	}
	return true
}

func (h *hasher) fields(v reflect.Value) {
	for i := range v.NumField() {
		h.value(v.Field(i))
	}
	if t := v.Type(); h.argument && hasSource(t.PkgPath()) {
		for _, name := range []string{"Src", "src"} {
			if source := v.FieldByName(name); source.IsValid() && source.IsZero() {
				h.held.unseeded = t.String()
			}
		}
	}
}

func (h *hasher) function(f symbol) {
	switch {
	case !f.topLevel():
		h.fail("a closure, a method value or a generic function")
	case f.pkg != notebookPackage && !pure(f.pkg, f.name):
		h.fail(fmt.Sprintf("%s.%s, which may depend on more than its arguments", f.pkg, f.name))
	}
	h.named(f.pkg, f.name)
}

// named writes the name of a type or function, and notes where its code is.
func (h *hasher) named(pkg, name string) {
	h.text(pkg)
	h.text(name)
	if pkg == notebookPackage {
		h.held.declared[name] = true
	} else if pkg != "" {
		h.held.packages[pkg] = true
	}
}

// referent writes what a pointer, map or slice refers to, or its number if it has been written.
func (h *hasher) referent(v reflect.Value) {
	ref := reference{typ: v.Type(), address: v.UnsafePointer()}
	// Values of no size may or may not share an address.
	hasIdentity := v.Kind() == reflect.Map || v.Type().Elem().Size() > 0
	if v.Kind() == reflect.Slice {
		h.number(uint64(v.Len()))
		ref.len, ref.cap = v.Len(), v.Cap()
		if h.argument {
			v = v.Slice(0, v.Cap())
			h.number(uint64(v.Len()))
		}
		hasIdentity = hasIdentity && v.Len() > 0
	}
	if h.open[ref] && !h.argument {
		h.fail("a cycle")
		return
	}
	if hasIdentity {
		if h.argument || v.Kind() != reflect.Slice {
			h.number(h.seen[ref])
			if h.seen[ref] != 0 {
				return
			}
			h.seen[ref] = uint64(len(h.seen) + 1)
		}
		h.open[ref] = true
		defer delete(h.open, ref)
	}
	switch v.Kind() {
	case reflect.Pointer:
		h.value(v.Elem())
	case reflect.Map:
		h.entries(v)
	default:
		h.elements(v)
	}
}

func (h *hasher) elements(v reflect.Value) {
	element := v.Type().Elem()
	if v.Kind() == reflect.Slice && reflect.Bool <= element.Kind() && element.Kind() <= reflect.Complex128 {
		// Numbers have no padding, so a million of them can go in one write.
		h.out.Write(unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(element.Size())))
		return
	}
	for i := range v.Len() {
		h.value(v.Index(i))
	}
}

// entries writes a map in an order that depends on its content. Keys can look alike, as NaNs and
// pointers do. Their order can then differ between cells, which costs a run but confuses no two maps.
func (h *hasher) entries(v reflect.Value) {
	h.number(uint64(v.Len()))
	if h.shallow {
		return
	}
	probe := newHasher()
	probe.argument, probe.shallow = true, true
	rank := func(v reflect.Value) []byte {
		probe.out.Reset()
		clear(probe.seen)
		clear(probe.types)
		probe.value(v)
		return probe.out.Sum(nil)
	}
	type pair struct {
		key, value reflect.Value
		rank       []byte
	}
	var pairs []pair
	for key, value := range v.Seq2() {
		pairs = append(pairs, pair{key, value, rank(key)})
	}
	slices.SortFunc(pairs, func(a, b pair) int {
		order := bytes.Compare(a.rank, b.rank)
		if order == 0 {
			order = bytes.Compare(rank(a.value), rank(b.value))
		}
		if order == 0 && a.key.Kind() == reflect.Pointer {
			order = cmp.Compare(a.key.Pointer(), b.key.Pointer())
		}
		return order
	})
	for _, p := range pairs {
		h.value(p.key)
		h.value(p.value)
	}
}

// typ writes a type, or its number if it has been written. A named type is written by its name
// alone: its declaration is hashed with the notebook's code or with its package.
func (h *hasher) typ(t reflect.Type) {
	h.number(h.types[t])
	if h.types[t] != 0 {
		return
	}
	h.types[t] = uint64(len(h.types) + 1)
	h.number(uint64(t.Kind()))
	if t.Name() != "" {
		h.namedType(t)
		return
	}
	// The string gives lengths, directions, and the names and tags of fields and methods.
	h.text(t.String())
	switch t.Kind() {
	case reflect.Map:
		h.typ(t.Key())
		h.typ(t.Elem())
	case reflect.Array, reflect.Chan, reflect.Pointer, reflect.Slice:
		h.typ(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			h.typ(field.Type)
		}
	case reflect.Interface:
		// Asking for the methods would make the linker keep every method in every cell.
		for _, mentioned := range typesIn(t.String()) {
			if mentioned.pkg == notebookPackage {
				h.named(mentioned.pkg, mentioned.name)
			}
		}
	case reflect.Func:
		for part := range t.Ins() {
			h.typ(part)
		}
		for part := range t.Outs() {
			h.typ(part)
		}
	}
}

func (h *hasher) namedType(t reflect.Type) {
	note := func(pkg, name string) {
		if h.argument && pkg != "" && pkg != notebookPackage && t.Kind() != reflect.Interface && !pureType(pkg, name) {
			h.fail(fmt.Sprintf("a value of the type %s, which may depend on the world outside it", t))
		}
		h.named(pkg, name)
	}
	name, arguments, _ := strings.Cut(t.Name(), "[")
	note(canonical(t.PkgPath()), name)
	// Reflection shows type arguments only in the name, as in Pair[int,main.T].
	h.text(arguments)
	for _, argument := range typesIn(arguments) {
		note(argument.pkg, argument.name)
	}
}

// typesIn lists the qualified names in the text of a type.
func typesIn(text string) (names []symbol) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("[](){}*,; ", r) }) {
		word, _, _ = strings.Cut(word, "·") // the mark of a local type
		if s := parseSymbol(strings.TrimPrefix(word, "...")); s.name != "" {
			names = append(names, s)
		}
	}
	return names
}
