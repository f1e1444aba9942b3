// Package filter works out what noisy counts say about a population's true size, under a
// model.StateSpace, and how likely the model makes those counts.
//
// A filter goes through the series in order. At each time it moves its belief about the size forward with
// the model's dynamics, then weighs that belief by how well each size explains the count. The three here
// differ in how they hold the belief:
//
//   - [Grid] holds it on a grid of sizes. It is exact to a tolerance, and the one to use.
//   - [Particle] holds it as a random sample. Its likelihood is an unbiased estimate. A [Swarm] is the same filter, stepped by hand.
//   - [Kalman] holds it as a normal distribution. It is exact for a linear model, and an approximation otherwise.
//
// Each has a fast method LogLikelihood, and a method Run whose [Result] also has the sizes:
//
//	result, err := filter.Grid{}.Run(m, counts.Extend(10, 1))
//	lower, upper := result.Smoothed.Band(0.95) // the last ten are forecasts
//
// A series may have gaps, zeros and replicate counts. Extinction is a state of its own.
package filter
