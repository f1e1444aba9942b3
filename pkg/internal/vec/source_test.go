package vec

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// draws fills a long slice in pieces of the given length.
func draws(fill func(*Source, []float64), seed uint64, n, piece int) []float64 {
	var s Source
	s.Seed(seed)
	x := make([]float64, n)
	for part := range slices.Chunk(x, piece) {
		fill(&s, part)
	}
	return x
}

// within checks that an estimate is no more than five standard errors from the truth.
func within(t *testing.T, what string, index int, got, want, se float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 5*se) {
		t.Errorf("%s %d is %v, want %v ± %v", what, index, got, want, se)
	}
}

func checkUniform(t *testing.T, u []float64) {
	t.Helper()
	u = slices.Sorted(slices.Values(u))
	n, distance := float64(len(u)), 0.0
	for i, v := range u {
		distance = max(distance, v-float64(i)/n, float64(i+1)/n-v)
	}
	if k := distance * math.Sqrt(n); !(k < 2.2) || u[0] < 0 || u[len(u)-1] >= 1 { // 2.2 is passed once in 8,000
		t.Errorf("Kolmogorov's statistic is %v, over the range %v to %v", k, u[0], u[len(u)-1])
	}
}

// checkIndependent looks at neighbouring lanes, successive draws of one lane, and the two halves of a pair.
func checkIndependent(t *testing.T, x []float64) {
	t.Helper()
	squares := make([]float64, len(x))
	for i, v := range x {
		squares[i] = v * v
	}
	se := 1 / math.Sqrt(float64(len(x)))
	for lag := 1; lag <= 33; lag++ {
		within(t, "correlation at lag", lag, stat.Correlation(x[lag:], x[:len(x)-lag], nil), 0, se)
		within(t, "correlation of squares at lag", lag, stat.Correlation(squares[lag:], squares[:len(x)-lag], nil), 0, se)
	}
}

func TestUniforms(t *testing.T) {
	u := draws((*Source).Uniforms, 1, 1<<18, 61)
	checkUniform(t, u)
	checkIndependent(t, u)
}

func TestNormals(t *testing.T) {
	const n = 1 << 22
	z := draws((*Source).Normals, 1, n, 1000)
	var sums [9]float64
	var tails [5]float64
	for _, v := range z {
		for k, p := 1, v; k <= 4; k, p = k+1, p*v {
			sums[k] += p
		}
		tails[min(int(math.Abs(v)), 4)]++
	}
	moments := []float64{1, 0, 1, 0, 3, 0, 15, 0, 105}
	for k := 1; k <= 4; k++ {
		within(t, "moment", k, sums[k]/n, moments[k], math.Sqrt((moments[2*k]-moments[k]*moments[k])/n))
	}
	for k, seen := 4, 0.0; k > 0; k-- {
		seen += tails[k]
		p := 2 * distuv.UnitNormal.Survival(float64(k))
		within(t, "share beyond", k, seen/n, p, math.Sqrt(p*(1-p)/n))
	}
	for _, piece := range []int{1, 7, 64} {
		z := draws((*Source).Normals, 2, 1<<17, piece)
		checkIndependent(t, z)
		for i, v := range z {
			z[i] = distuv.UnitNormal.CDF(v)
		}
		checkUniform(t, z)
	}
}

func TestNeighbouringSeedsAreIndependent(t *testing.T) {
	var first []float64
	for seed := range uint64(4000) {
		first = append(first, draws((*Source).Uniforms, seed, lanes, lanes)...)
	}
	checkUniform(t, first)
	checkIndependent(t, first)
}

// xoshiro is the generator on integers, as its authors define it.
func xoshiro(s *[4]uint64) uint64 {
	result := bits.RotateLeft64(s[0]+s[3], 23) + s[0]
	*s = [4]uint64{s[0] ^ s[3] ^ s[1], s[1] ^ s[2] ^ s[0], s[2] ^ s[0] ^ s[1]<<17, bits.RotateLeft64(s[3]^s[1], 45)}
	return result
}

func TestNormalsFollowBoxMuller(t *testing.T) {
	var source Source
	source.Seed(3)
	var states [lanes][4]uint64
	for i := range 4 * lanes {
		states[i/4][i%4] = math.Float64bits(source.state[i%4][i/4])
	}
	const half = 5000
	z := make([]float64, 2*half)
	source.Normals(z)
	for i := range half {
		u, v := xoshiro(&states[i%lanes]), xoshiro(&states[i%lanes])
		radius := math.Sqrt(-2 * math.Log(1-float64(u>>12)*0x1p-52))
		sin, cos := math.Sincos(math.Pi * (float64(v>>12)*0x1p-52 - 0.5))
		if cos *= 1 - 2*float64(v&1); !near(z[i], radius*sin, 2e-15*radius) || !near(z[half+i], radius*cos, 2e-15*radius) {
			t.Fatalf("pair %d is %v %v, want %v %v", i, z[i], z[half+i], radius*sin, radius*cos)
		}
	}
}
