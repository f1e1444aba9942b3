package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

func TestAxisEnds(t *testing.T) {
	for _, c := range []struct {
		name       string
		axis       axis
		data, want span
	}{
		{"a margin", axis{}, span{100, 200}, span{96.5, 203.5}},
		{"near zero", axis{}, span{1, 101}, span{0, 104.5}},
		{"one value", axis{}, span{10, 10}, span{9, 11}},
		{"only zero", axis{}, span{0, 0}, span{-1, 1}},
		{"few decades", axis{log: true}, span{3, 80}, span{1, 100}},
		{"many decades", axis{log: true}, span{1, 100}, span{math.Pow(10, -0.07), math.Pow(10, 2.07)}},
		{"fixed", axis{fixed: &span{2, 3}}, span{0, 9}, span{2, 3}},
		{"fixed at zero on a log axis", axis{log: true, fixed: &span{0, 3}}, span{2, 9}, span{1, 10}},
	} {
		if got := c.axis.ends(c.data, false); math.Abs(got.lo-c.want.lo)+math.Abs(got.hi-c.want.hi) > 1e-9 {
			t.Errorf("%s: got %v, want %v", c.name, got.span, c.want)
		}
	}
}

func TestAxesHoldTheirData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := spanOf(rapid.SliceOfN(rapid.Float64Range(-1e300, 1e300), 1, 3).Draw(t, "values"), false)
		e := axis{}.ends(data, rapid.Bool().Draw(t, "tight"))
		if !(e.lo <= data.lo && data.hi <= e.hi && e.lo < e.hi && finite(e.hi-e.lo)) {
			t.Fatalf("%v has the ends %v", data, e)
		}
	})
}

func TestFramesShareAxesAndData(t *testing.T) {
	xs := []float64{1, 2, 3}
	s := Slider("", "k", Steps(-0.3, 0.3, 0.1), func(k float64) *Figure {
		return New("").Points("data", xs, xs).Line("model", xs, []float64{k, math.NaN(), 9})
	}).StartAt(0.02).spec()
	if len(s.Options.values) != 1 || len(s.Series.values) != 2 || len(s.Data.values) != 8 {
		t.Errorf("%d options, %d series, %d columns; want 1, 2, 8", len(s.Options.values), len(s.Series.values), len(s.Data.values))
	}
	if label := s.Frames[s.Start].Label; label != "k = 0" {
		t.Errorf("starts at %q", label)
	}
	if y := string(s.Data.values[s.Frames[0].Plots[0].Layers[1][2]]); y != "[-0.3,null,9]" {
		t.Errorf("the line is %s", y)
	}
}

func TestRevealStoresOneFrame(t *testing.T) {
	xs := Steps(0, 9, 1)
	s := New("").Line("", xs, xs).Reveal("t", xs).spec()
	if len(s.Data.values) != 1 || len(s.Frames) != 10 || s.Start != 9 || *s.Frames[3].UpTo != 3 || s.Frames[3].Label != "t = 3" {
		t.Errorf("got %s", marshal(s))
	}
}

func TestColoursFollowNames(t *testing.T) {
	got := Panels("", New("").HLine("a", 0).HLine("b", 0, Blue), New("").HLine("a", 0).HLine("c", 0)).colours()
	if got["a"] != Red || got["b"] != Blue || got["c"] != Green {
		t.Errorf("got %v", got)
	}
}

func TestBarsFitWithTheirBase(t *testing.T) {
	x, y := New("").Bars("", []float64{20, 0, 5}, []float64{7, 8, 9}).frames[0].plots[0].extent()
	if x != (span{-2, 22}) || y != (span{0, 9}) {
		t.Errorf("the bars cover %v by %v", x, y)
	}
}

func TestHistogramCentresWholeNumbers(t *testing.T) {
	edges, heights := histogram([]float64{1, 2, 2, 3, math.NaN()}, 0)
	if !slices.Equal(edges, []float64{0.5, 1.5, 2.5, 3.5}) || !slices.Equal(heights, []float64{0.25, 0.5, 0.25}) {
		t.Errorf("edges %v, heights %v", edges, heights)
	}
}

func quantiles(d distuv.Quantiler, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = d.Quantile((float64(i) + 0.5) / float64(n))
	}
	return values
}

func TestKernelDensity(t *testing.T) {
	// Smoothing a normal density adds the kernel's variance to its own.
	xs, ys := kernelDensity(quantiles(distuv.UnitNormal, 10000))
	want := distuv.Normal{Sigma: math.Hypot(1, 0.9*math.Pow(10000, -0.2))}
	for i, x := range xs {
		if math.Abs(ys[i]-want.Prob(x)) > 5e-4 {
			t.Fatalf("the density at %g is %g, want %g", x, ys[i], want.Prob(x))
		}
	}
	if xs, ys = kernelDensity(quantiles(distuv.UnitUniform, 1000)); xs[0] != 0 || math.Abs(ys[0]-1) > 0.01 {
		t.Errorf("a uniform density starts at (%g, %g), want (0, 1)", xs[0], ys[0])
	}
	for _, sample := range [][]float64{{5}, {0, 0}, {1, 1, 1, 1, 1, 2}, {-3, 1, 2, 3, 4, 1e9}} {
		if area := integrate.Trapezoidal(kernelDensity(sample)); !(math.Abs(area-1) < 1e-9) {
			t.Errorf("the density of %v has area %g", sample, area)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	two, three := []float64{1, 2}, []float64{1, 2, 3}
	for want, mistake := range map[string]func(){
		"2 x values and 3 y values": func() { New("").Line("", two, three) },
		"2 points and 3 weights":    func() { New("").Points("", two, two, Weights(three)) },
		"not their logarithms":      func() { Weights([]float64{-3}) },
		"the lower first":           func() { New("").XRange(2, 1) },
		"rows of z":                 func() { New("").HeatMap("", two, two, nil) },
		"has a slider already":      func() { New("").Reveal("t", two).Reveal("t", two) },
		"panels inside the slider":  func() { Panels("", New("").Reveal("t", two)) },
		"needs a slider":            func() { New("").StartAt(1) },
		"Steps needs a step":        func() { Steps(0, 1, 0) },
	} {
		func() {
			defer func() {
				if got, _ := recover().(string); !strings.Contains(got, want) {
					t.Errorf("got the panic %q, want %q", got, want)
				}
			}()
			mistake()
		}()
	}
}
