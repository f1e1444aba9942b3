package fit

import (
	"context"
	"slices"
	"sync"

	"github.com/verhulst-go/verhulst/pkg/internal/parallel"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// Counts fits a model to a series. Missing counts before the first and after the last are left out.
// The same series, options and seed always give the same result.
func Counts(ctx context.Context, s series.Series, o Options, seed uint64) (*Result, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	c, err := measure(s, o)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r := &Result{
		Model: o.Model, Growth: o.Growth, Continuous: o.Model != StateSpace || !c.inSteps(),
		Counts: series.Series{Times: slices.Clone(s.Times), Counts: slices.Clone(s.Counts)},
	}
	if r.Forecast.Times, err = c.ahead(o.Horizon, r.Continuous); err != nil {
		return nil, err
	}
	if o.Model == StateSpace {
		err = r.infer(ctx, c, o, seed)
	} else {
		err = r.optimise(c, o)
	}
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, residualWarnings(r)...)
	return r, nil
}

// Each fits every series by itself, in parallel, and returns a result or an error for each: what [Counts]
// would give with the same seed, whatever the other series are. Progress is told of the series that are done.
func Each(ctx context.Context, all []series.Series, o Options, seed uint64) ([]*Result, []error) {
	results, errs := make([]*Result, len(all)), make([]error, len(all))
	progress := counter(&o, len(all))
	_ = parallel.For(len(all), func(i int) error {
		results[i], errs[i] = Counts(ctx, all[i], o, seed)
		progress()
		return nil
	})
	return results, errs
}

// counter takes the progress function away from the samplers, and returns a function that tells it of one more job done.
func counter(o *Options, total int) func() {
	var mu sync.Mutex
	tell, done := o.Sampling.Progress, 0
	o.Sampling.Progress = nil
	return func() {
		mu.Lock()
		defer mu.Unlock()
		if done++; tell != nil {
			tell(done, total)
		}
	}
}
