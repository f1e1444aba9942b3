package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

const assemblyGuide = `
// Each kernel is one loop that loads a vector from each slice, applies a formula and stores the results.
// The comment beside an instruction is the statement of kernels.go that it carries out.
//
//	R8-R10   the slices           AX  the index          CX  the elements left
//	R11      the state            DX  the state's lane   BX  scratch
//	R12, R13 the bell, and the bells left                SI  the lanes that report (AVX2)
//	Y0-Y13   values               Y14 scratch            Y15 the lanes in use
//	Z0-Z13   values               Z14-Z31 the state, and the first constants and parameters
//	K1       the lanes in use     K2  scratch            K3  the lanes that report
//
// A last, partial vector is loaded and stored under a mask, so no memory beyond a slice is touched.

#include "textflag.h"
`

// table lists the constants in the order of their first use.
var table []uint64

// An assembler writes one kernel for one instruction set.
type assembler struct {
	*kernel
	w         io.Writer
	wide      bool // AVX-512, not AVX2
	offsets   map[string]int
	registers map[*value]string // of the values in the loop
	resident  map[string]string // of the uniform values that are loaded before it
	free      []string
	comment   string // for the next instruction
}

func (a *assembler) put(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if a.comment != "" {
		line, a.comment = fmt.Sprintf("%-36s // %s", line, a.comment), ""
	}
	fmt.Fprintf(a.w, "\t%s\n", line)
}

func (a *assembler) label(name string) { fmt.Fprintf(a.w, "\n%s:\n", name) }

// either writes the lines for the instruction set in use, which are separated by semicolons.
func (a *assembler) either(wide, narrow string, args ...any) {
	if a.wide {
		narrow = wide
	}
	if strings.Contains(narrow, "%") {
		narrow = fmt.Sprintf(narrow, args...)
	}
	for line := range strings.SplitSeq(narrow, "; ") {
		if line != "" {
			a.put("%s", line)
		}
	}
}

func (a *assembler) take() string {
	if len(a.free) == 0 {
		panic(a.name + " needs more than 14 registers: reorder its formula")
	}
	r := a.free[0]
	a.free = a.free[1:]
	return r
}

func (a *assembler) broadcast(v *value, r string) {
	switch v.op {
	case "param":
		a.put("VBROADCASTSD %s+%d(FP), %s", v.name, a.offsets[v.name], r)
	case "field":
		a.put("VBROADCASTSD %d(R12), %s", 8*v.bits, r)
	default:
		if !slices.Contains(table, v.bits) {
			table = append(table, v.bits)
		}
		a.put("VBROADCASTSD constants<>+%d(SB), %s", 8*slices.Index(table, v.bits), r)
	}
}

// hoist loads the bells' fields, or else the other uniform values, while there are registers to spare.
func (a *assembler) hoist(fields bool) {
	depth := 0
	for _, v := range a.body {
		for _, arg := range v.args {
			next := 14 + a.rows + len(a.resident)
			if a.wide && depth == 0 && next < 32 && arg.uniform() && (arg.op == "field") == fields && a.resident[arg.String()] == "" {
				a.resident[arg.String()], a.comment = fmt.Sprint("Z", next), arg.String()
				a.broadcast(arg, a.resident[arg.String()])
			}
		}
		depth += map[string]int{"if": 1, "end": -1}[v.op]
	}
}

// transfer loads or stores the slices and the state, for a whole vector or a partial one.
func (a *assembler) transfer(values []*value, partial bool) {
	for _, v := range values {
		place := fmt.Sprintf("(R%d)(AX*8)", 8+slices.Index(a.slices, v.name))
		if v.op == "state" && a.wide {
			place = fmt.Sprint("Z", 14+v.bits)
		} else if v.op == "state" {
			place = fmt.Sprintf("%d(R11)(DX*8)", 64*v.bits)
		}
		from, to, zeroing := place, a.registers[v], ".Z"
		if len(v.args) > 0 {
			from, to, zeroing = a.registers[v.args[0]], place, ""
		}
		if a.comment = v.String(); partial {
			a.either("VMOVUPD"+zeroing+" %s, K1, %s", "VMASKMOVPD %s, Y15, %s", from, to)
		} else {
			a.put("VMOVUPD %s, %s", from, to)
		}
	}
}

// operate writes the i-th operation, and frees the registers of the values that it is the last to use.
func (a *assembler) operate(i int, v *value) {
	if v.note != "" {
		fmt.Fprintf(a.w, "\n\t// %s\n", v.note)
	}
	later := slices.Concat(a.body[i+1:], a.stores)
	var r, spent []string
	for _, arg := range v.args {
		register := a.registers[arg]
		switch {
		case !arg.uniform():
			needed := slices.ContainsFunc(later, func(u *value) bool { return slices.Contains(u.args, arg) })
			if !needed && !slices.Contains(spent, register) {
				spent = append(spent, register)
			}
		case a.resident[arg.String()] != "":
			register = a.resident[arg.String()]
		default:
			register = a.take()
			a.broadcast(arg, register)
			spent = append(spent, register)
		}
		r = append(r, register)
	}
	// result picks the first of the candidates that is spent, or a free register.
	result := func(candidates ...string) string {
		for _, c := range candidates {
			if at := slices.Index(spent, c); at >= 0 {
				spent, a.registers[v] = slices.Delete(spent, at, at+1), c
				return c
			}
		}
		a.registers[v] = a.take()
		return a.registers[v]
	}
	compare := func() { a.either("VCMPPD $%d, %s, %s, K1, K2", "VCMPPD $%d, %s, %s, Y14", v.test.code, r[1], r[0]) }
	blend := func(to string) { a.either("VBLENDMPD %s, %s, K2, %s", "VBLENDVPD Y14, %s, %s, %s", r[2], r[3], to) }
	instruction := operations[v.op].instruction
	switch a.comment = v.statement(); v.op {
	case "fma":
		switch to := result(r[2], r[0], r[1]); to {
		case r[2]:
			a.put("VFMADD231PD %s, %s, %s", r[1], r[0], to)
		case r[0]:
			a.put("VFMADD213PD %s, %s, %s", r[2], r[1], to)
		case r[1]:
			a.put("VFMADD213PD %s, %s, %s", r[2], r[0], to)
		default:
			a.put("VMOVAPD %s, %s", r[2], to)
			a.put("VFMADD231PD %s, %s, %s", r[1], r[0], to)
		}
	case "choose":
		compare()
		blend(result(r...))
	case "if":
		compare()
		a.put("VMOVAPD %s, %s", r[2], result(r[2]))
		a.either("KORTESTB K2, K2; JEQ skip%s", "VTESTPD Y15, Y14; JEQ skip%s", v.name)
	case "end":
		compare()
		blend(r[3])
		a.label("skip" + v.args[3].name)
	case "report":
		compare()
		a.either("KORB K2, K3, K3", "VANDPD Y15, Y14, Y14; VMOVMSKPD Y14, BX; ORL BX, SI")
	case "floor":
		a.either("VRNDSCALEPD $9, %s, %s", "VROUNDPD $9, %s, %s", r[0], result(r...))
	case "sqrt":
		a.put("%s %s, %s", instruction, r[0], result(r...))
	case "left", "right":
		a.put("%s $%d, %s, %s", instruction, v.bits, r[0], result(r...))
	case "rotate":
		a.either("VPROLQ $%[1]d, %[3]s, %[4]s", "VPSRLQ $%[2]d, %[3]s, Y14; VPSLLQ $%[1]d, %[3]s, %[4]s; VPOR Y14, %[4]s, %[4]s",
			v.bits, 64-v.bits, r[0], result(r...))
	default:
		a.put("%s %s, %s, %s", instruction, r[1], r[0], result(r...))
	}
	a.free = append(spent, a.free...)
}

// enter lays out the arguments and loads those that are pointers.
func (a *assembler) enter(suffix string) {
	size := 0
	place := func(name string, bytes int, present bool) {
		if present {
			a.offsets[name], size = size, size+bytes
		}
	}
	for _, s := range a.slices {
		place(s, 24, true)
	}
	for _, p := range a.params {
		place(p, 8, true)
	}
	place("state", 8, a.rows > 0)
	place("bells", 24, a.bells)
	place(a.result, 1, a.result != "")
	declared, _ := a.signature()
	fmt.Fprintf(a.w, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", a.private(suffix), declared, size)
	for i, s := range a.slices {
		a.put("MOVQ %s_base+%d(FP), R%d", s, a.offsets[s], 8+i)
	}
	if a.rows > 0 {
		a.put("MOVQ state+%d(FP), R11", a.offsets["state"])
	}
	for row := range a.rows {
		a.either("VMOVUPD %d(R11), Z%d", "", 64*row, 14+row)
	}
	if a.result != "" {
		a.either("KXORB K3, K3, K3", "XORL SI, SI")
	}
	if a.bells {
		a.put("MOVQ bells_base+%d(FP), R12", a.offsets["bells"])
		a.put("MOVQ bells_len+%d(FP), R13", a.offsets["bells"]+8)
	}
}

func (a *assembler) leave() {
	for row := range a.rows {
		a.either("VMOVUPD Z%d, %d(R11)", "", 14+row, 64*row)
	}
	if a.result != "" {
		a.either("KORTESTB K3, K3", "TESTL SI, SI")
		a.put("SETNE %s+%d(FP)", a.result, a.offsets[a.result])
	}
	a.put("VZEROUPPER")
	a.put("RET")
}

func (k *kernel) writeAssembly(w io.Writer, wide bool) {
	a := &assembler{kernel: k, w: w, wide: wide, offsets: map[string]int{}, registers: map[*value]string{}, resident: map[string]string{}}
	suffix, bank, width := "AVX2", "Y", 4
	if wide {
		suffix, bank, width = "AVX512", "Z", 8
	}
	for i := range 14 {
		a.free = append(a.free, fmt.Sprint(bank, i))
	}
	for _, v := range k.loads {
		a.registers[v] = a.take()
	}
	a.enter(suffix)
	a.hoist(false)
	if k.bells {
		a.label("bell")
		a.put("DECQ R13")
		a.put("JLT leave")
		a.hoist(true)
	}
	a.put("MOVQ %s_len+%d(FP), CX", k.length(), a.offsets[k.length()]+8)
	a.put("XORL AX, AX")
	a.either("KXNORB K1, K1, K1", "VPCMPEQQ Y15, Y15, Y15")

	a.label("loop")
	if k.rows > 0 {
		a.either("", "MOVL AX, DX; ANDL $4, DX")
	}
	a.put("CMPQ CX, $%d", width)
	a.put("JLT loadPart")
	a.transfer(k.loads, false)
	a.label("formula")
	for i, v := range k.body {
		a.operate(i, v)
	}
	fmt.Fprintln(w)
	a.put("SUBQ $%d, CX", width)
	a.put("JLT storePart")
	a.transfer(k.stores, false)
	a.put("ADDQ $%d, AX", width)
	a.put("JMP loop")

	a.label("loadPart")
	a.put("TESTQ CX, CX")
	a.put("JEQ done")
	a.either("MOVL $1, BX; SHLL CX, BX; DECL BX; KMOVB BX, K1", "VMOVQ CX, X15; VPBROADCASTQ X15, Y15; VPCMPGTQ indices<>(SB), Y15, Y15")
	a.transfer(k.loads, true)
	a.put("JMP formula")
	a.label("storePart")
	a.transfer(k.stores, true)
	a.label("done")
	if k.bells {
		a.put("ADDQ $32, R12")
		a.put("JMP bell")
		a.label("leave")
	}
	a.leave()
}

func writeTable(w io.Writer, name string, words []uint64) {
	fmt.Fprintln(w)
	for i, bits := range words {
		fmt.Fprintf(w, "DATA %s<>+%d(SB)/8, $0x%016x\n", name, 8*i, bits)
	}
	fmt.Fprintf(w, "GLOBL %s<>(SB), RODATA|NOPTR, $%d\n", name, 8*len(words))
}
