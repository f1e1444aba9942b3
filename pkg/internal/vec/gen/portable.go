package main

import (
	"fmt"
	"io"
	"math"
	"strings"
)

// operations gives the instruction and the Go for each plain operation. The conversion of a product
// forbids the compiler to fuse it with a sum.
var operations = map[string]struct{ instruction, format string }{
	"add":    {"VADDPD", "%s + %s"},
	"sub":    {"VSUBPD", "%s - %s"},
	"mul":    {"VMULPD", "float64(%s * %s)"},
	"div":    {"VDIVPD", "%s / %s"},
	"max":    {"VMAXPD", "greater(%s, %s)"},
	"min":    {"VMINPD", "lesser(%s, %s)"},
	"sqrt":   {"VSQRTPD", "math.Sqrt(%s)"},
	"and":    {"VANDPD", "and(%s, %s)"},
	"or":     {"VORPD", "or(%s, %s)"},
	"xor":    {"VXORPD", "xor(%s, %s)"},
	"plus":   {"VPADDQ", "plus(%s, %s)"},
	"left":   {"VPSLLQ", "left(%s, %s)"},
	"right":  {"VPSRLQ", "right(%s, %s)"},
	"rotate": {"VPROLQ", "rotate(%s, %s)"},
	"floor":  {"", "math.Floor(%s)"},
	"fma":    {"", "fma(%s, %s, %s)"},
}

// String returns the value as an operand in Go.
func (v *value) String() string {
	switch v.op {
	case "const":
		x := math.Float64frombits(v.bits)
		if size := math.Abs(x); v.bits != 0 && !(size > 1e-60 && size < 1e60) {
			return fmt.Sprintf("math.Float64frombits(%#x)", v.bits)
		}
		return fmt.Sprint(x)
	case "field":
		return "bell." + v.name
	case "slice":
		return v.name + "[i]"
	case "state":
		return fmt.Sprintf("state[%d][i%%lanes]", v.bits)
	}
	return v.name
}

// statement returns the operation in Go.
func (v *value) statement() string {
	var args []any
	for _, a := range v.args {
		args = append(args, a.variable())
	}
	switch v.op {
	case "choose", "if", "end", "report":
		test := fmt.Sprintf(v.test.format, args[:2]...)
		switch v.op {
		case "choose":
			return fmt.Sprintf("%s := choose(%s, %s, %s)", v, test, args[2], args[3])
		case "if":
			return fmt.Sprintf("%s := %s; if %s {", v, args[2], test)
		case "end":
			return fmt.Sprintf("%s = %s }", args[3], args[2])
		}
		return fmt.Sprintf("found = found || %s", test)
	case "left", "right", "rotate":
		args = append(args, fmt.Sprint(v.bits))
	}
	return v.name + " := " + fmt.Sprintf(operations[v.op].format, args...)
}

// variable is like String, but names the copy of what has been loaded.
func (v *value) variable() string {
	if v.op == "slice" || v.op == "state" {
		return v.name + "I"
	}
	return v.String()
}

func (k *kernel) private(suffix string) string {
	return strings.ToLower(k.name[:1]) + k.name[1:] + suffix
}

func (k *kernel) call(suffix string) string {
	_, passed := k.signature()
	if k.result != "" {
		return "return " + k.private(suffix) + passed
	}
	return k.private(suffix) + passed
}

// writeGo writes the function that checks lengths and picks a path, and the path in Go.
func (k *kernel) writeGo(w io.Writer) {
	declared, _ := k.signature()
	fmt.Fprintf(w, "\n// %s %s\nfunc %s%s {\n", k.name, strings.ReplaceAll(k.doc, "\n", "\n// "), k.name, declared)
	for _, s := range k.slices[:len(k.slices)-1] {
		fmt.Fprintf(w, "need(len(%s), len(%s))\n", s, k.length())
	}
	fmt.Fprintf(w, "switch path {\ncase avx512:\n%s\ncase avx2:\n%s\ndefault:\n%s\n}\n}\n", k.call("AVX512"), k.call("AVX2"), k.call("Go"))

	fmt.Fprintf(w, "\nfunc %s%s {\n", k.private("Go"), declared)
	if k.result != "" {
		fmt.Fprintln(w, "found := false")
	}
	if k.bells {
		fmt.Fprintln(w, "for _, bell := range bells {")
	}
	fmt.Fprintf(w, "for i := range %s {\n", k.length())
	for _, v := range k.loads {
		fmt.Fprintf(w, "%s := %s\n", v.variable(), v)
	}
	for _, v := range k.body {
		if v.note != "" {
			fmt.Fprintln(w, "//", v.note)
		}
		fmt.Fprintln(w, v.statement())
	}
	for _, v := range k.stores {
		fmt.Fprintf(w, "%s = %s\n", v, v.args[0].variable())
	}
	fmt.Fprintln(w, "}")
	if k.bells {
		fmt.Fprintln(w, "}")
	}
	if k.result != "" {
		fmt.Fprintln(w, "return found")
	}
	fmt.Fprintln(w, "}")
}
