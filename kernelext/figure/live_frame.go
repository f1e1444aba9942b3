package figure

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
)

// A request asks a live figure for a frame.
type request struct {
	Positions []int      `json:"positions"`
	Held      []heldAxes `json:"held"`
}

// answer returns the spec of the frame that a request asks for, or the message of a panic on the way.
// The spec's columns are ranges of the numbers, which come whole, as little-endian float64s.
func (f *Figure) answer(requested []byte) (spec, numbers []byte, failure string) {
	defer func() {
		if cause := recover(); cause != nil {
			failure = fmt.Sprint("The function stopped at these values: ", cause)
		}
	}()
	var r request
	if err := json.Unmarshal(requested, &r); err != nil {
		return nil, nil, err.Error()
	}
	s := f.at(r.Positions, r.Held).specWith(func(values []float64, log bool) []byte {
		from := len(numbers) / 8
		for _, v := range values {
			if !finite(v) || log && v <= 0 {
				v = math.NaN()
			}
			numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(v))
		}
		return fmt.Appendf(nil, "[%d,%d]", from, from+len(values))
	})
	return marshal(s), numbers, ""
}
