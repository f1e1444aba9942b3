// Package report presents the fits of a file's series as plain text, JSON, a CSV of draws and a web page.
package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/verhulst-go/verhulst/kernelext/display"
	"github.com/verhulst-go/verhulst/pkg/fit"
)

// A Job is everything that one command fitted.
type Job struct {
	File    string // as the reader should see it
	Command string // repeats the job in a shell
	Version string // of the command
	Options fit.Options
	Seed    uint64

	TimeUnit, CountName string   // may be empty
	Notes               []string // what was guessed in reading the file

	Series  []Series // at least one; a lone one must have a result
	Grouped bool     // the user asked for groups, so a script expects a list of series even if there is one
}

// A Series is the outcome for one series: a result, or an error.
type Series struct {
	Name   string
	Result *fit.Result
	Err    error
	Ranks  []fit.Rank // if growth laws were compared
}

// Failed returns the number of series without a result.
func (j *Job) Failed() (n int) {
	for _, s := range j.Series {
		if s.Result == nil {
			n++
		}
	}
	return n
}

func (j *Job) unit() string {
	if j.TimeUnit == "" {
		return "unit of time"
	}
	return j.TimeUnit
}

// units is the plural of unit, unless that is an abbreviation or a word that we do not know.
func (j *Job) units() string {
	switch j.TimeUnit {
	case "":
		return "units of time"
	case "year", "month", "week", "day", "hour", "minute", "second", "generation":
		return j.TimeUnit + "s"
	}
	return j.TimeUnit
}

// findings says in a few sentences what a result means.
func (j *Job) findings(r *fit.Result) []string {
	rate, k, doubling := r.Parameter("r"), r.Parameter("K"), r.DoublingTime
	lines := []string{fmt.Sprintf("The growth rate r is %s per %s (95%% interval: %s).", round(rate.Estimate), j.unit(), interval(rate))}
	subject := "A small population"
	if r.Growth == fit.Gompertz || r.Growth == fit.Allee {
		subject = "At its starting size, the population"
	}
	if finite(doubling.Estimate) {
		lines = append(lines, fmt.Sprintf("%s doubles in %s %s (%s).", subject, round(doubling.Estimate), j.units(), interval(doubling)))
	} else {
		lines = append(lines, subject+" is not expected to grow, so there is no doubling time.")
	}
	if finite(k.Estimate) {
		lines = append(lines, fmt.Sprintf("The carrying capacity K is %s (%s).", round(k.Estimate), interval(k)))
	} else if math.IsInf(k.Estimate, 1) {
		lines = append(lines, "The counts show no sign of levelling off, so the carrying capacity K has no estimate.")
	}
	if f, last := r.Forecast, len(r.Forecast.States)-1; last >= 0 {
		end, when := f.States[last], moment(f.Times[last])
		line := fmt.Sprintf("The forecast for time %s is %s", when, round(end.Quantile(0.5)))
		if r.Model != fit.Curve {
			line += fmt.Sprintf(" (%s to %s)", round(end.Quantile(0.025)), round(end.Quantile(0.975)))
		}
		if lines = append(lines, line+"."); len(f.Risk) > 0 {
			lines = append(lines, fmt.Sprintf("The risk of falling to %.10g or below by then is %s.", f.Threshold, percent(f.Risk[last])))
		}
	}
	return lines
}

// extent says how much data there was.
func extent(r *fit.Result) string {
	n := 0
	for _, count := range r.Counts.Counts {
		if !math.IsNaN(count) {
			n++
		}
	}
	text := fmt.Sprintf("%d counts, from time %s to %s", n, moment(r.Times[0]), moment(r.Times[len(r.Times)-1]))
	if missing := len(r.Counts.Counts) - n; missing > 0 {
		text += fmt.Sprintf(", with %d missing", missing)
	}
	return text
}

// reasons says what the model assumes, and why its form was chosen.
func (j *Job) reasons(r *fit.Result) string {
	switch r.Model {
	case fit.Curve:
		return "All scatter is taken as error in the counts. The intervals are profile intervals. The forecast is the curve itself, with no band and no risk."
	case fit.Diffusion:
		return "All scatter is taken as real change in the population. The intervals are profile intervals. The forecast leaves out the doubt about the parameters."
	}
	text := "The scatter is shared between real change and error in the counts. Time moves in steps because the counts are whole units apart."
	if r.Continuous {
		text = "The scatter is shared between real change and error in the counts. Time is continuous because the counts are not at steps of one unit."
	}
	if j.Options.Observation == fit.Automatic {
		text += map[fit.Observation]string{
			fit.Gamma:            " Gamma observations are the default for positive counts.",
			fit.Lognormal:        " Lognormal observations, whose error grows with the population, fitted clearly better than gamma ones.",
			fit.Normal:           " Observations are normal because the data hold a zero and are not whole numbers.",
			fit.NegativeBinomial: " Observations are negative binomial because the counts are whole numbers with a zero.",
		}[r.Observation]
	}
	return text + " Estimates are posterior medians."
}

func (j *Job) meaning(r *fit.Result, name string) string {
	if name == "sigma_o" && (r.Observation == fit.Lognormal || r.Observation == fit.NegativeBinomial) {
		return "error of a count, relative"
	}
	return map[string]string{
		"r": "growth rate, per " + j.unit(), "K": "carrying capacity", "S": "Allee threshold", "theta": "shape of crowding",
		"sigma2": "process variance, per " + j.unit(), "sigma_p": "process noise, relative", "sigma_o": "error of a count", "x0": "starting size",
	}[name]
}

func (j *Job) estimates(r *fit.Result) *display.Table {
	t := display.NewTable("Estimates", "parameter", "estimate", "95% from", "to", "meaning")
	for _, p := range r.Parameters {
		t.Row(p.Name, p.Estimate, p.Lower, p.Upper, j.meaning(r, p.Name))
	}
	return t.Row("doubling", r.DoublingTime.Estimate, r.DoublingTime.Lower, r.DoublingTime.Upper, "doubling time, in "+j.units())
}

// priors is for the state-space model alone.
func (j *Job) priors(r *fit.Result) *display.Table {
	t := display.NewTable("Priors and convergence", "parameter", "prior", "source", "R-hat", "bulk ESS")
	for _, p := range r.Parameters {
		source := "default"
		for _, given := range j.Options.Priors {
			if given.Name == p.Name {
				source = "yours"
			}
		}
		t.Row(p.Name, p.Prior, source, p.RHat, math.Floor(p.ESSBulk))
	}
	return t
}

// forecast tabulates up to six of the forecast's times, ending with the last.
func forecast(r *fit.Result) *display.Table {
	f, columns := r.Forecast, []string{"time", "size", "95% from", "to", fmt.Sprintf("risk of %.10g or below", r.Forecast.Threshold)}
	if r.Model == fit.Curve {
		columns = columns[:2]
	}
	t, n := display.NewTable("Forecast", columns...), len(f.States)
	stride := (n + 5) / 6
	for i := (n - 1) % stride; i < n; i += stride {
		row := []any{moment(f.Times[i]), f.States[i].Quantile(0.5), f.States[i].Quantile(0.025), f.States[i].Quantile(0.975), nil}
		if len(f.Risk) > 0 {
			row[4] = percent(f.Risk[i])
		}
		t.Row(row[:len(columns)]...)
	}
	return t
}

func (j *Job) overview() *display.Table {
	t := display.NewTable(fmt.Sprintf("Estimates with 95%% intervals; r is per %s, and doubling times are in %s", j.unit(), j.units()),
		"series", "r", "from", "to", "K", "from", "to", "doubling", "warnings")
	for _, s := range j.Series {
		if s.Result == nil {
			t.Row(printable(s.Name), nil, nil, nil, nil, nil, nil, nil, "failed")
			continue
		}
		r, k := s.Result.Parameter("r"), s.Result.Parameter("K")
		t.Row(printable(s.Name), r.Estimate, r.Lower, r.Upper, k.Estimate, k.Lower, k.Upper, s.Result.DoublingTime.Estimate, len(s.Result.Warnings))
	}
	return t
}

// tally says how the series of a large job fared.
func (j *Job) tally() string {
	warned := 0
	for _, s := range j.Series {
		if s.Result != nil && len(s.Result.Warnings) > 0 {
			warned++
		}
	}
	return fmt.Sprintf("%d series, each fitted by itself with the %v model: %d without warnings, %d with warnings, %d failed.",
		len(j.Series), j.Options.Model, len(j.Series)-warned-j.Failed(), warned, j.Failed())
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// round keeps three significant digits.
func round(x float64) string {
	text := strconv.FormatFloat(x, 'g', 3, 64)
	if size := math.Abs(x); size >= 1 && size < 1e12 {
		x, _ = strconv.ParseFloat(text, 64)
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return text
}

func moment(t float64) string {
	if math.Abs(t) >= 1e6 {
		return strconv.FormatFloat(t, 'f', 0, 64)
	}
	return strconv.FormatFloat(t, 'g', 6, 64)
}

func interval(p fit.Parameter) string {
	switch {
	case math.IsNaN(p.Lower) || math.IsNaN(p.Upper):
		return "no interval"
	case !finite(p.Upper):
		return "from " + round(p.Lower) + ", with no upper limit"
	}
	return round(p.Lower) + " to " + round(p.Upper)
}

func percent(p float64) string {
	switch {
	case p < 0.001:
		return "under 0.1%"
	case p > 0.99:
		return "over 99%"
	}
	return fmt.Sprintf("%.2g%%", 100*p)
}

// printable keeps a user's text from breaking a line or steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
