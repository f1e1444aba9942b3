package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/verhulst-go/verhulst/pkg/series"
	"github.com/verhulst-go/verhulst/pkg/summary"
)

// fewestTimes is the least number of times with a count that is worth fitting.
const fewestTimes = 4

// scales describes a series: what the defaults are chosen by.
type scales struct {
	series.Series           // from the first count to the last
	times         []float64 // distinct, missing counts included

	span, interval float64 // from the first time to the last, and typically between two
	instant        float64 // an interval too short to tell from none
	first, highest float64 // roughly the first size, and the largest count
	lowest         float64
	whole          bool // every count is a whole number

	// How far counts stray from a line through their neighbours, as a standard deviation and as a share.
	jitter, relativeJitter float64
}

func measure(s series.Series, o Options) (*scales, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	c := &scales{whole: true}
	var times, counts []float64
	first, last := 0, 0
	for i, count := range s.Counts {
		if math.IsNaN(count) {
			continue
		}
		if count < 0 && o.Observation != Normal {
			return nil, fmt.Errorf("fit: the count at time %g is negative (%g): correct it or mark it as missing; if it is a true reading, "+
				"such as one with a blank subtracted, use the state-space model with normal observations", s.Times[i], count)
		}
		if counts == nil {
			first = i
		}
		last, c.whole = i, c.whole && count == math.Trunc(count)
		times, counts = append(times, s.Times[i]), append(counts, count)
	}
	counted := slices.Compact(slices.Clone(times))
	if len(counted) < fewestTimes {
		return nil, fmt.Errorf("fit: there are counts at only %d times, too few to fit: give at least %d, and better 10 or more", len(counted), fewestTimes)
	}
	switch c.lowest, c.highest = slices.Min(counts), slices.Max(counts); {
	case c.highest == 0 && c.lowest == 0:
		return nil, errors.New("fit: every count is zero, so there is no population to fit: check that this is the right column")
	case c.highest <= 0:
		return nil, errors.New("fit: no count is positive, so there is no population to fit: check that this is the right column")
	case c.highest == c.lowest:
		return nil, fmt.Errorf("fit: every count is %g, and a constant series says nothing of growth or noise: check that this is the right column", c.highest)
	case c.highest > 1e50 || c.highest < 1e-30:
		return nil, fmt.Errorf("fit: the largest count is %g: change its unit, to bring it between 1e-30 and 1e50", c.highest)
	}
	c.Series = series.Series{Times: s.Times[first : last+1], Counts: s.Counts[first : last+1]}
	c.times = slices.Compact(slices.Clone(c.Times))
	c.span = times[len(times)-1] - times[0]
	c.interval, c.instant = spacing(counted)

	positive := slices.DeleteFunc(slices.Clone(counts), func(x float64) bool { return x <= 0 })
	c.first = max(stat.Mean(counts[:3], nil), slices.Min(positive)/2)
	c.jitter = jitter(counts)
	for i, x := range positive {
		positive[i] = math.Log(x)
	}
	c.relativeJitter = jitter(positive)
	return c, nil
}

// spacing returns the typical interval between distinct times, and one that is negligible beside it. The first is
// the median, unless the times come in bursts: steps that short would take too long to cross the pauses.
func spacing(times []float64) (interval, instant float64) {
	intervals := differences(times)
	median, mean := summary.Quantile(intervals, 0.5), stat.Mean(intervals, nil)
	if mean > 10*median {
		return mean, 1e-2 * mean
	}
	return median, 1e-3 * median
}

func differences(values []float64) []float64 {
	var all []float64
	for i := 1; i < len(values); i++ {
		all = append(all, values[i]-values[i-1])
	}
	return all
}

// jitter estimates the standard deviation of noise on a smooth curve, from the median second difference.
func jitter(values []float64) float64 {
	bends := differences(differences(values))
	if len(bends) == 0 {
		return 0
	}
	for i, bend := range bends {
		bends[i] = math.Abs(bend)
	}
	return summary.Quantile(bends, 0.5) / (0.6745 * math.Sqrt(6))
}

// inSteps reports whether the times are whole steps apart, with some a single step, and few steps uncounted.
func (c *scales) inSteps() bool {
	intervals := differences(c.times)
	return math.Round(slices.Min(intervals)) == 1 && c.span <= 10*float64(len(c.times)) &&
		!slices.ContainsFunc(intervals, func(dt float64) bool { return math.Abs(dt-math.Round(dt)) > 1e-9 })
}

// ahead returns the times of a forecast: at most 50, and whole steps apart unless time is continuous.
func (c *scales) ahead(horizon float64, continuous bool) ([]float64, error) {
	if horizon == 0 {
		horizon = max(math.Round(c.span/4/c.interval), 5) * c.interval
	} else if horizon > 20*c.span {
		return nil, fmt.Errorf("fit: the horizon %g is over 20 times the series' span of %g: give a shorter one", horizon, c.span)
	}
	n := min(math.Ceil(horizon/c.interval-1e-9), 50)
	if continuous {
		n = max(n, 5)
	}
	var times []float64
	last := c.times[len(c.times)-1]
	for i := 1.0; i <= n; i++ {
		after := horizon * i / n
		if !continuous {
			after = math.Ceil(after - 1e-9)
		}
		times = append(times, last+after)
	}
	if len(times) == 0 || times[0] == last {
		return nil, fmt.Errorf("fit: the horizon %g is too short to reach past the last time, %g: give a longer one", horizon, last)
	}
	return slices.Compact(times), nil
}
