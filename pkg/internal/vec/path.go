package vec

import "golang.org/x/sys/cpu"

// The paths that a kernel can take. A processor that has one has those before it.
const (
	portable = iota
	avx2
	avx512
)

var path = bestPath()

func bestPath() int {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return avx2
	}
	return avx512
}

// need keeps the assembly, which checks no bounds, inside a slice.
func need(length, least int) {
	if length < least {
		panic("vec: a slice is too short: give slices of equal length")
	}
}
