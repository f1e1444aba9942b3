package fit

import (
	"cmp"
	"fmt"
	"math"

	"github.com/verhulst-go/verhulst/pkg/diffusion"
	"github.com/verhulst-go/verhulst/pkg/filter"
	"github.com/verhulst-go/verhulst/pkg/series"
)

// optimise fits the curve or the diffusion.
func (r *Result) optimise(c *scales, o Options) error {
	fitter, estimated := diffusion.FitCurve, []diffusion.Parameter{diffusion.R, diffusion.K}
	r.Description = "the logistic curve through the first count, by least squares"
	if o.Model == Diffusion {
		fitter, estimated = diffusion.FitGamma, append(estimated, diffusion.Sigma2)
		r.Description = "the logistic diffusion with exact counts, by maximum likelihood under the gamma approximation"
	}
	f, err := fitter(c.Series)
	if err != nil {
		return err
	}
	r.Warnings, r.LogLikelihood = f.Warnings, f.LogLikelihood
	for _, p := range estimated {
		lower, upper := f.Interval(p, 0.95)
		r.Parameters = append(r.Parameters, parameter(p.String(), f.Estimate(p), lower, upper))
	}
	rate := r.Parameters[0]
	r.DoublingTime = parameter("doubling time", math.Ln2/rate.Estimate, math.Ln2/rate.Upper, math.Ln2/rate.Lower)
	if k := r.Parameters[1]; math.IsInf(k.Upper, 1) && !math.IsInf(k.Estimate, 1) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("K is not identified: the counts give it no upper bound. Report only that it is above %.3g.", k.Lower))
	}
	if o.Model == Curve {
		r.followCurve(c, f)
	} else {
		r.followDiffusion(c, f, o.Threshold)
	}
	return nil
}

func known(size float64) filter.State {
	return filter.State{Mean: size, Sizes: []float64{size, size}, Below: []float64{0, 1}}
}

func (r *Result) followCurve(c *scales, f *diffusion.Fit) {
	at := func(t float64) float64 { return f.Trajectory(f.Start, t-c.times[0]) }
	r.Times, r.Forecast.Threshold = c.times, math.NaN()
	for _, t := range r.Times {
		r.States = append(r.States, known(at(t)))
	}
	for _, t := range r.Forecast.Times {
		r.Forecast.States = append(r.Forecast.States, known(at(t)))
	}
	for i, t := range c.Times {
		if t > c.times[0] && !math.IsNaN(c.Counts[i]) && f.Boundary&diffusion.NoNoise == 0 {
			r.Residuals.Times = append(r.Residuals.Times, t)
			r.Residuals.Counts = append(r.Residuals.Counts, (c.Counts[i]-at(t))/math.Sqrt(f.ErrorVariance))
		}
	}
}

func (r *Result) followDiffusion(c *scales, f *diffusion.Fit, threshold float64) {
	for i, t := range c.Times {
		if !math.IsNaN(c.Counts[i]) {
			r.Times, r.States = append(r.Times, t), append(r.States, known(c.Counts[i]))
		}
	}
	if times, z, err := f.Residuals(c.Series); err == nil && f.Boundary&diffusion.NoNoise == 0 {
		r.Residuals = series.Series{Times: times, Counts: z}
	}
	last, after := c.Counts[len(c.Counts)-1], make([]float64, len(r.Forecast.Times))
	for i, t := range r.Forecast.Times {
		after[i] = t - r.Times[len(r.Times)-1]
	}
	r.Forecast.Threshold = cmp.Or(threshold, twoDigits(last/2))
	densities, err := diffusion.Solver{}.Evolve(f.Logistic, last, after)
	if r.Forecast.States = diffusion.States(densities); err == nil {
		r.Forecast.Risk, err = diffusion.Solver{}.Risk(f.Logistic, last, r.Forecast.Threshold, after)
	}
	if err != nil {
		r.Forecast = Forecast{Threshold: math.NaN()}
		r.Warnings = append(r.Warnings, fmt.Sprintf("There is no forecast (%v).", err))
	}
}
