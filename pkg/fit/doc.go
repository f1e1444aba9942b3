// Package fit goes from a series of counts to conclusions in one call, with no starting values and no tuning:
//
//	result, err := fit.Counts(ctx, counts, fit.Options{}, seed)
//
// By default it fits logistic growth with both process noise and observation error, by Bayesian inference
// on the exact likelihood. It chooses the clock, the kind of observation and the priors to suit the counts,
// and the [Result] says what it chose. Read its Warnings first.
//
// [Compare] ranks growth laws by how well they predict, and [Each] fits many series in parallel.
// For a model of your own, use packages model and sampler.
package fit
