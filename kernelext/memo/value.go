package memo

import (
	"bytes"
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"unsafe"
)

// hashInputs hashes all that a function could learn from its argument and from [libraryState]. Since they must be
// plain data, the function's signature names all of their types, and they bring no code with them.
func hashInputs(arg reflect.Value) (digest, error) {
	var e encoder
	if e.value(reflect.ValueOf(libraryState())); e.err != nil {
		return digest{}, errors.New("the cell gives a Src to distuv.UnitNormal or UnitUniform. Give it to a copy")
	}
	if e.value(arg); e.err != nil {
		return digest{}, fmt.Errorf("its argument holds %w. Pass numbers and text, alone or in structs, slices and maps, "+
			"and build the rest inside the function", e.err)
	}
	return sha256.Sum256(e.out), nil
}

// hashResult leaves out what no copy keeps: the spare capacity of slices, whether an empty one is nil, and the inside
// of a type that encodes itself. It refuses a cycle, on which gob would overflow the stack.
func hashResult(v reflect.Value) (digest, error) {
	e := encoder{result: true, pointers: map[reference]bool{}}
	e.value(v)
	return sha256.Sum256(e.out), e.err
}

// encoder gives no two values of one type the same bytes.
type encoder struct {
	out      []byte
	result   bool
	pointers map[reference]bool // those that a result has shown so far
	depth    int
	err      error // names what cannot be encoded
}

type reference struct {
	typ     reflect.Type
	address unsafe.Pointer
}

// maxDepth ends a cycle of slices or maps.
const maxDepth = 10_000

func (e *encoder) number(n uint64) { e.out = binary.LittleEndian.AppendUint64(e.out, n) }

func (e *encoder) text(s string) {
	e.number(uint64(len(s)))
	e.out = append(e.out, s...)
}

// flag writes a truth value and returns it.
func (e *encoder) flag(b bool) bool {
	if e.out = append(e.out, 0); b {
		e.out[len(e.out)-1] = 1
	}
	return b
}

func (e *encoder) value(v reflect.Value) {
	e.depth++
	switch kind := v.Kind(); {
	case e.err != nil:
	case e.depth > maxDepth:
		e.err = errors.New("a cycle, or too many levels")
	case e.result && v.CanInterface() && encodesItself(v.Type()):
		e.flag(v.IsZero())
	case v.CanInt():
		e.number(uint64(v.Int()))
	case v.CanUint():
		e.number(v.Uint())
	case v.CanFloat():
		e.number(math.Float64bits(v.Float()))
	case v.CanComplex():
		e.number(math.Float64bits(real(v.Complex())))
		e.number(math.Float64bits(imag(v.Complex())))
	case kind == reflect.Bool:
		e.flag(v.Bool())
	case kind == reflect.String:
		e.text(v.String())
	case kind == reflect.Array:
		e.elements(v)
	case kind == reflect.Struct:
		for i := range v.NumField() {
			e.value(v.Field(i))
		}
	case e.flag(v.IsNil() || e.result && kind == reflect.Slice && v.Len() == 0):
	case kind == reflect.Slice:
		if e.number(uint64(v.Len())); !e.result {
			v = v.Slice(0, v.Cap())
		}
		e.elements(v)
	case kind == reflect.Map:
		e.identity(v)
		e.entries(v)
	case e.result && kind == reflect.Pointer:
		e.identity(v)
		e.value(v.Elem())
	case e.result && kind == reflect.Interface:
		e.text(v.Elem().Type().String())
		e.value(v.Elem())
	default:
		e.err = fmt.Errorf("the %s %s", kind, v.Type())
	}
	e.depth--
}

// identity refuses a result that refers to one thing twice, since its copy would refer to two.
func (e *encoder) identity(v reflect.Value) {
	// Values of no size may or may not share an address.
	if ref := (reference{v.Type(), v.UnsafePointer()}); e.result && (v.Kind() == reflect.Map || v.Type().Elem().Size() > 0) {
		if e.pointers[ref] {
			e.err = fmt.Errorf("a cycle, or the same %s twice", v.Type())
		}
		e.pointers[ref] = true
	}
}

func (e *encoder) elements(v reflect.Value) {
	e.number(uint64(v.Len()))
	element := v.Type().Elem()
	if v.Kind() == reflect.Slice && reflect.Bool <= element.Kind() && element.Kind() <= reflect.Complex128 {
		// Numbers have no padding, so a million of them can be hashed in one go.
		sum := sha256.Sum256(unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(element.Size())))
		e.out = append(e.out, sum[:]...)
		return
	}
	for i := range v.Len() {
		e.value(v.Index(i))
	}
}

// entries writes a map in an order that depends only on its content.
func (e *encoder) entries(v reflect.Value) {
	e.number(uint64(v.Len()))
	before, pairs := e.out, [][]byte{}
	for key, value := range v.Seq2() {
		e.out = nil
		e.value(key)
		e.value(value)
		pairs = append(pairs, e.out)
	}
	slices.SortFunc(pairs, bytes.Compare)
	e.out = append(before, slices.Concat(pairs...)...)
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
