package control

import (
	"fmt"
	"math"
)

// A Rule sets the harvest rate from the time and the size of the population.
// A [Fishery] clips the result to the range from 0 to its MaxEffort. A Rule may
// be called from several goroutines at once.
type Rule interface {
	Effort(t, size float64) float64
}

// RuleFunc makes a [Rule] of a function.
type RuleFunc func(t, size float64) float64

// Effort returns r(t, size).
func (r RuleFunc) Effort(t, size float64) float64 { return r(t, size) }

// ConstantEffort is the [Rule] that harvests at one rate, whatever happens.
type ConstantEffort float64

// Effort returns e.
func (e ConstantEffort) Effort(_, _ float64) float64 { return float64(e) }

// Escapement returns the rule of fixed escapement (Reed 1979), which takes what
// is above a level and nothing below it. Its effort is the one that would bring
// the size down to the level by the next decision, were there no growth:
//
//	min(ln(size/level) / Interval, MaxEffort)
func (f Fishery) Escapement(level float64) Rule {
	return RuleFunc(func(_, size float64) float64 {
		if size <= level {
			return 0
		}
		return min(math.Log(size/level)/f.Interval, f.MaxEffort)
	})
}

// decide returns the effort that a rule sets at decision k.
func (f Fishery) decide(rule Rule, k int, size float64) (float64, error) {
	t := float64(k) * f.Interval
	effort := rule.Effort(t, size)
	if math.IsNaN(effort) {
		return 0, fmt.Errorf("control: the rule's effort is NaN at time %g and size %g: check the rule's parameters", t, size)
	}
	return min(max(effort, 0), f.MaxEffort), nil
}
