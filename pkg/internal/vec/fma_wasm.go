package vec

// fma returns a×b + c with two roundings. WebAssembly has no fused instruction, and math.FMA's emulation of one makes
// the kernels over a hundred times as slow. So results there may differ from native ones in their last bits.
func fma(a, b, c float64) float64 { return a*b + c }
