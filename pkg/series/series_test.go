package series_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/series"
)

var nan = math.NaN()

func of(times []float64, counts ...float64) series.Series {
	return series.Series{Times: times, Counts: counts}
}

func ExampleSeries_Rates() {
	s := series.Series{Times: []float64{1, 2, 3, 4, 5}, Counts: []float64{10, 15, math.NaN(), 40, 30}}
	rates, err := s.Rates(1)
	fmt.Println(rates.Sizes, rates.PerCapita, err)
	// Output: [10 40] [0.5 -0.25] <nil>
}

func TestRates(t *testing.T) {
	for name, c := range map[string]struct {
		series.Series
		step         float64
		sizes, rates []float64
	}{
		"replicates are averaged":   {of([]float64{0, 0, 0, 1}, 8, nan, 12, 20), 1, []float64{10}, []float64{1}},
		"a zero ends, never starts": {of([]float64{0, 1, 2}, 4, 0, 3), 1, []float64{4}, []float64{-1}},
		"uneven times":              {of([]float64{0, 5, 10, 20}, 2, 9, 4, 6), 10, []float64{2, 4}, []float64{1, 0.5}},
		"rounded times":             {of([]float64{0.1, 0.2, 0.3}, 1, 2, 4), 0.1, []float64{1, 2}, []float64{1, 1}},
	} {
		got, err := c.Rates(c.step)
		if err != nil || !slices.Equal(got.Sizes, c.sizes) || !slices.Equal(got.PerCapita, c.rates) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestBadSeriesAreExplained(t *testing.T) {
	for want, s := range map[string]series.Series{
		"2 times and 1 counts":       of([]float64{1, 2}, 1),
		"no counts":                  {},
		"Times[1] is NaN":            of([]float64{1, nan}, 1, 2),
		"time 1 comes after time 2":  of([]float64{2, 1}, 1, 2),
		"at time 2 is infinite":      of([]float64{1, 2}, 1, math.Inf(1)),
		"at time 2 is negative (-3)": of([]float64{1, 2}, 1, -3),
		"has another 1 later":        of([]float64{10, 20}, 1, 2),
	} {
		if _, err := s.Rates(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func ExampleSeries_Extend() {
	s := series.Series{Times: []float64{1990, 2000}, Counts: []float64{249, 281}}
	fmt.Println(s.Extend(2, 10))
	// Output: {[1990 2000 2010 2020] [249 281 NaN NaN]}
}
