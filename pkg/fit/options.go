package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/pkg/sampler"
)

// Options change a fit. The zero value suits most counts.
type Options struct {
	Model Model

	// These three are for the state-space model alone.
	Growth      Growth
	Observation Observation
	Priors      []sampler.Parameter // in place of the default priors of the same names

	Horizon   float64 // how far to forecast; zero means a quarter of the series' span, and at least five intervals
	Threshold float64 // the size whose risk is wanted; zero means half of the last estimated size

	Sampling sampler.Settings // by default four chains of 1,000 draws
}

// A Model says where the noise in the counts comes from.
type Model int

// The models.
const (
	// StateSpace has both process noise and observation error. If the counts are whole units of time apart,
	// and some are one unit apart, time moves in steps, with x0 one step before the first count.
	// Otherwise the hidden size is a diffusion, with x0 at the first count.
	StateSpace Model = iota
	// Curve has observation error alone: least squares on the logistic curve through the first count.
	Curve
	// Diffusion has process noise alone: maximum likelihood under the gamma transition density.
	Diffusion
)

// A Growth is one of the laws of package model. In continuous time, Ricker and Beverton-Holt growth
// are the logistic differential equation.
type Growth int

// The growth laws.
const (
	Logistic Growth = iota
	Exponential
	Ricker
	BevertonHolt
	Gompertz
	ThetaLogistic
	Allee
)

// An Observation is one of the kinds of count of package model.
type Observation int

// The kinds of count, with the meaning of sigma_o.
const (
	// Automatic takes negative binomial counts for whole numbers with a zero, and normal ones for other numbers
	// with a zero. For positive counts it takes gamma ones, unless lognormal ones fit clearly better
	// and sigma_o has its default prior.
	Automatic        Observation = iota
	Gamma                        // the standard deviation of a count
	Normal                       // the same
	Lognormal                    // the standard deviation of its logarithm
	Poisson                      // there is none
	NegativeBinomial             // the relative error on top of a Poisson count's
)

var (
	modelNames       = []string{"state-space", "curve", "diffusion"}
	growthNames      = []string{"logistic", "exponential", "ricker", "beverton-holt", "gompertz", "theta-logistic", "allee"}
	observationNames = []string{"automatic", "gamma", "normal", "lognormal", "poisson", "negative-binomial"}
)

func (m Model) String() string       { return nameOf(modelNames, m) }
func (g Growth) String() string      { return nameOf(growthNames, g) }
func (o Observation) String() string { return nameOf(observationNames, o) }

// MarshalText returns the name that String gives.
func (m Model) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// MarshalText returns the name that String gives.
func (g Growth) MarshalText() ([]byte, error) { return []byte(g.String()), nil }

// MarshalText returns the name that String gives.
func (o Observation) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText reads a name, in any letter case.
func (m *Model) UnmarshalText(text []byte) error { return parseName(modelNames, "model", text, m) }

// UnmarshalText reads a name, in any letter case.
func (g *Growth) UnmarshalText(text []byte) error {
	return parseName(growthNames, "growth law", text, g)
}

// UnmarshalText reads a name, in any letter case.
func (o *Observation) UnmarshalText(text []byte) error {
	return parseName(observationNames, "observation", text, o)
}

func nameOf[T ~int](names []string, value T) string {
	if value < 0 || int(value) >= len(names) {
		return fmt.Sprintf("unknown (%d)", int(value))
	}
	return names[value]
}

func parseName[T ~int](names []string, kind string, text []byte, value *T) error {
	plain := strings.NewReplacer("-", "", "_", "", " ", "").Replace
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(plain(name), plain(string(text))) })
	if i < 0 {
		return fmt.Errorf("fit: there is no %s %q: choose from %s", kind, text, strings.Join(names, ", "))
	}
	*value = T(i)
	return nil
}

// Validate reports options that are out of range, or at odds with each other.
func (o Options) Validate() error { return o.validate(parameterNames(o.Growth, o.Observation)) }

// validate is Validate, given the names that may have a prior.
func (o Options) validate(names []string) error {
	switch {
	case o.Model < 0 || o.Model > Diffusion || o.Growth < 0 || o.Growth > Allee || o.Observation < 0 || o.Observation > NegativeBinomial:
		return fmt.Errorf("fit: the model is %v, the growth %v and the observation %v: use this package's constants", o.Model, o.Growth, o.Observation)
	case !(o.Horizon >= 0 && o.Threshold >= 0 && o.Horizon+o.Threshold < 1e300):
		return fmt.Errorf("fit: the horizon is %g and the threshold %g: give positive numbers below 1e300, or 0 for the default", o.Horizon, o.Threshold)
	case o.Model != StateSpace && (o.Growth != Logistic || o.Observation != Automatic || len(o.Priors) > 0):
		return fmt.Errorf("fit: the %v model is always logistic, and has no priors or kind of observation: leave those out, or use the state-space model", o.Model)
	}
	for i, p := range o.Priors {
		switch {
		case !slices.Contains(names, p.Name):
			return fmt.Errorf("fit: there is a prior for %q, which is not a parameter: choose from %s", p.Name, strings.Join(names, ", "))
		case p.Prior == nil:
			return fmt.Errorf("fit: the prior for %s is nil: give one such as sampler.LogNormal(median, 1)", p.Name)
		case slices.ContainsFunc(o.Priors[:i], func(q sampler.Parameter) bool { return q.Name == p.Name }):
			return fmt.Errorf("fit: there are two priors for %s: give one", p.Name)
		}
	}
	return nil
}
