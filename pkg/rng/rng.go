// Package rng turns seeds into random number generators.
//
// Nothing in Verhulst draws from a global generator. A function that does a whole job takes a seed,
// and one that makes a single draw takes a generator. Work that runs in parallel gives each of its
// parts a [Stream] of its own, so the result does not depend on the number of threads.
package rng

import "math/rand/v2"

// New returns the generator for a seed. It is stream 0 of that seed.
func New(seed uint64) *rand.Rand { return Stream(seed, 0) }

// Stream returns the i-th of a seed's generators. Different seeds, and different streams of
// one seed, are independent for any practical purpose.
func Stream(seed uint64, i int) *rand.Rand {
	hi := Split(seed, i)
	return rand.New(rand.NewPCG(hi, mix(hi^seed)))
}

// Split derives the i-th of many seeds from one, for a job that is made of seeded jobs.
func Split(seed uint64, i int) uint64 { return mix(mix(seed) + uint64(i)) }

// mix is one step of SplitMix64 (Steele, Lea and Flood 2014): a bijection under which
// neighbouring numbers share no visible pattern.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
