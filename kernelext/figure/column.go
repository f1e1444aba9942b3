package figure

import (
	"bytes"
	"compress/zlib"
	"math"
	"slices"
	"strconv"
)

// longColumn is the length past which a column is packed, in place of being written out.
const longColumn = 500

// column encodes values for the page, to about five significant digits of their range: finer than
// a screen can show, and far shorter than their full form. What cannot be drawn becomes a gap.
func column(values []float64, log bool) []byte {
	values = slices.Clone(values)
	for i, v := range values {
		if !finite(v) || log && v <= 0 {
			values[i] = math.NaN()
		}
	}
	if len(values) > longColumn {
		if packed, ok := packBits(values); ok {
			return marshal(packed)
		}
		if packed, ok := pack(values, log); ok {
			return marshal(packed)
		}
	}
	digits := digitsFor(values)
	b := []byte{'['}
	for i, v := range values {
		if i > 0 {
			b = append(b, ',')
		}
		switch {
		case math.IsNaN(v):
			b = append(b, "null"...)
		case v == math.Trunc(v) && math.Abs(v) < 1e15:
			b = strconv.AppendInt(b, int64(v), 10)
		default:
			b = strconv.AppendFloat(b, v, 'g', digits, 64)
		}
	}
	return append(b, ']')
}

// digitsFor returns five digits, and one more for each leading digit that all values share.
func digitsFor(values []float64) int {
	s := spanOf(values, false)
	if s.lo >= s.hi {
		return 8
	}
	shared := math.Round(math.Log10(max(-s.lo, s.hi) / (s.hi - s.lo)))
	return 5 + int(min(max(shared, 0), 12))
}

// A packedColumn holds float32 differences from Offset. Their first bytes come first, then their second
// bytes and so on, which puts like beside like, and the whole is compressed with zlib.
// If Delta is set, each float32's bits are stored less those of the one before, which suits sorted values.
type packedColumn struct {
	Offset float64 `json:"offset"`
	Delta  bool    `json:"delta,omitempty"`
	Planes []byte  `json:"planes"`
}

// pack fails for values whose size a float32 cannot hold.
func pack(values []float64, log bool) (packedColumn, bool) {
	var p packedColumn
	s := spanOf(values, false)
	if s.lo <= s.hi && s.hi-s.lo < min(math.Abs(s.lo), math.Abs(s.hi)) {
		p.Offset = s.lo
	}
	if size := max(-s.lo, s.hi); size > 1e37 || size > 0 && size < 1e-20 || log && s.lo < 1e-37 {
		return p, false
	}
	whole := !slices.ContainsFunc(values, fractional)
	n := len(values)
	falls := 0
	for i := 1; i < n; i++ {
		if values[i] < values[i-1] {
			falls++
		}
	}
	p.Delta = falls < n/5
	planes, last := make([]byte, 4*n), uint32(0)
	for i, v := range values {
		bits := math.Float32bits(float32(v - p.Offset))
		if !whole && !math.IsNaN(v) {
			bits = (bits + 0x20) &^ 0x3f // 18 significant bits
		}
		if p.Delta {
			bits, last = bits-last, bits
		}
		for k := range 4 {
			planes[k*n+i] = byte(bits >> (8 * k))
		}
	}
	p.Planes = compress(planes)
	return p, true
}

// A bitColumn holds values of only two levels, such as a recurrence plot's, at one bit each,
// lowest bit first, compressed with zlib.
type bitColumn struct {
	Levels [2]float64 `json:"levels"`
	Length int        `json:"length"`
	Planes []byte     `json:"planes"`
}

// packBits fails for values with a gap or a third level.
func packBits(values []float64) (bitColumn, bool) {
	s := spanOf(values, false)
	bits := make([]byte, (len(values)+7)/8)
	for i, v := range values {
		if v == s.hi {
			bits[i/8] |= 1 << (i % 8)
		} else if v != s.lo {
			return bitColumn{}, false
		}
	}
	return bitColumn{[2]float64{s.lo, s.hi}, len(values), compress(bits)}, true
}

func compress(data []byte) []byte {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	_, _ = w.Write(data) // a bytes.Buffer does not fail
	_ = w.Close()
	return b.Bytes()
}
