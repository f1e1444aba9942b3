package vec

import (
	"math"

	"github.com/verhulst-go/verhulst/pkg/rng"
)

// A Source makes random numbers in bulk, from eight xoshiro256++ generators side by side. It must be
// seeded first. The draws depend on the seed and on the lengths of the slices filled so far.
type Source struct {
	state  [4][lanes]float64 // bits, not numbers
	seeded bool
}

// Seed starts the source afresh.
func (s *Source) Seed(seed uint64) {
	// The words all differ, so no generator has the state of four zeros, which it would never leave.
	for row := range s.state {
		for lane := range lanes {
			s.state[row][lane] = math.Float64frombits(rng.Split(seed, math.MinInt32+row*lanes+lane))
		}
	}
	s.seeded = true
}

// Normals fills dst with standard normal draws. None lies beyond ±8.5.
func (s *Source) Normals(dst []float64) {
	s.check()
	half := len(dst) / 2
	normals(dst[:half], dst[half:2*half], &s.state)
	if len(dst)%2 == 1 {
		var spare [1]float64
		normals(dst[2*half:], spare[:], &s.state)
	}
}

// Uniforms fills dst with draws from [0, 1), which are multiples of 2^-52.
func (s *Source) Uniforms(dst []float64) {
	s.check()
	uniforms(dst, &s.state)
}

func (s *Source) check() {
	if !s.seeded {
		panic("vec: the source has no seed: call Seed first")
	}
}
