package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/report"
	"github.com/verhulst-go/verhulst/pkg/fit"
	"github.com/verhulst-go/verhulst/pkg/series"
	"github.com/verhulst-go/verhulst/pkg/table"
)

// fitRun is one use of the fit command.
type fitRun struct {
	file                 fileFlags
	options              fit.Options
	priors               []string
	seed                 uint64
	json, compare, force bool
	draws, report        string
}

func newFit() *cobra.Command {
	var f fitRun
	cmd := &cobra.Command{
		Use:   "fit FILE",
		Short: "Fit a growth model to a file of counts",
		Long: `Fit estimates the growth rate, carrying capacity and doubling time of each series in a file, forecasts it,
and warns of what the counts cannot settle. It needs no starting values. FILE is read as by 'verhulst data',
and may be - for standard input.

The models differ in where the scatter comes from:
  state-space   both real change and error in the counts; Bayesian (the default)
  diffusion     real change alone; maximum likelihood
  curve         error in the counts alone; least squares

A prior is NAME=lognormal(MEDIAN,LOGSD), normal(MEAN,SD), uniform(LOW,HIGH) or exponential(RATE), in quotes.
The names are r, K, sigma_p, sigma_o and x0, with theta or S for the laws that have them.

Many series are fitted in parallel. If one fails the others are still reported, and the exit status is 1.`,
		Example: `  verhulst fit census.csv
  verhulst fit census.csv --horizon 20 --threshold 50 --report census.html
  verhulst fit census.csv --prior 'K=lognormal(400,1)' --draws draws.csv
  verhulst fit census.csv --compare
  verhulst fit survey.xlsx --count pairs --by site --json
  verhulst fit plate.csv --model curve --report plate.html`,
		Args: needsOne("file", "census.csv"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.file.register(cmd)
	flags := cmd.Flags()
	flags.TextVar(&f.options.Model, "model", fit.StateSpace, "the `MODEL`: state-space, diffusion or curve")
	flags.TextVar(&f.options.Growth, "growth", fit.Logistic, "the `LAW`: logistic, exponential, ricker, beverton-holt, gompertz, theta-logistic or allee")
	flags.TextVar(&f.options.Observation, "observation", fit.Automatic, "the `KIND` of count: gamma, normal, lognormal, poisson or negative-binomial")
	flags.StringArrayVar(&f.priors, "prior", nil, "a prior, as `NAME=SPEC`, in place of the default; may be repeated")
	flags.Uint64Var(&f.seed, "seed", 1, "the number `N` that fixes the random draws")
	flags.Float64Var(&f.options.Horizon, "horizon", 0, "the `TIME` to forecast past the last count (default a quarter of the series, or five intervals)")
	flags.Float64Var(&f.options.Threshold, "threshold", 0, "give the risk of falling to this `SIZE` (default half of the last size)")
	flags.BoolVar(&f.compare, "compare", false, "also rank the growth laws by how well they predict")
	flags.BoolVar(&f.json, "json", false, "print JSON in place of text")
	flags.StringVar(&f.draws, "draws", "", "write the posterior draws to `FILE`, as CSV")
	flags.StringVar(&f.report, "report", "", "write a self-contained web page to `FILE.html`")
	flags.BoolVar(&f.force, "force", false, "let --draws and --report replace existing files")
	return cmd
}

func (f *fitRun) run(cmd *cobra.Command, path string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	if err := f.checkOutputs(cmd, path); err != nil {
		return err
	}
	t, err := f.file.read(cmd, path)
	if err != nil {
		return err
	}
	job := &report.Job{
		File: filepath.Base(path), Command: f.commandLine(cmd, path), Version: cmd.Root().Version,
		Options: f.options, Seed: f.seed, Grouped: f.file.options.By != "" && f.file.options.By != "none",
		TimeUnit: t.TimeUnit, CountName: t.CountName, Notes: t.Notes,
	}
	if path == "-" {
		job.File = "standard input"
	}
	// Until there are files to write, an interrupt simply ends the process.
	job.Series = f.fitAll(cmd.Context(), t, cmd.ErrOrStderr())
	if len(job.Series) == 1 && job.Failed() == 1 {
		return job.Series[0].Err
	}

	write := job.WriteText
	if f.json {
		write = job.WriteJSON
	}
	// Files come first, so that a reader who closes the pipe early does not lose them.
	err = errors.Join(f.writeFiles(cmd, job), write(cmd.OutOrStdout()))
	if n := job.Failed(); n > 0 {
		err = errors.Join(err, fmt.Errorf("%d of %d series could not be fitted: the output says why", n, len(job.Series)))
	}
	return err
}

// check completes the options, and refuses flags that are at odds.
func (f *fitRun) check(cmd *cobra.Command) error {
	for _, text := range f.priors {
		prior, err := fit.ParsePrior(text)
		if err != nil {
			return err
		}
		f.options.Priors = append(f.options.Priors, prior)
	}
	switch model := f.options.Model; {
	case model != fit.StateSpace && f.draws != "":
		return fmt.Errorf("the %v model has no posterior draws: leave out --draws, or use --model state-space", model)
	case model != fit.StateSpace && f.compare:
		return fmt.Errorf("the %v model is always logistic: leave out --compare, or use --model state-space", model)
	case model == fit.Curve && cmd.Flags().Changed("threshold"):
		return errors.New("the curve has no chance in it, and so no risk: leave out --threshold, or use another --model")
	case cmd.Flags().Changed("threshold") && f.options.Threshold == 0:
		return errors.New("a population in these models never reaches zero: give a small positive --threshold, such as 1")
	}
	return f.options.Validate()
}

func (f *fitRun) fitAll(ctx context.Context, t *table.Table, stderr io.Writer) []report.Series {
	all, counts := make([]report.Series, len(t.Series)), make([]series.Series, len(t.Series))
	for i, s := range t.Series {
		all[i].Name, counts[i] = s.Name, s.Series
	}
	meter := newFitMeter(stderr)
	defer meter.clear()
	options := f.options
	if len(all) == 1 {
		all[0].Name = cmp.Or(all[0].Name, t.CountName)
		options.Sampling.Progress = meter.percent("fitting")
		all[0].Result, all[0].Err = fit.Counts(ctx, counts[0], options, f.seed)
	} else {
		options.Sampling.Progress = meter.count("fitted")
		results, errs := fit.Each(ctx, counts, options, f.seed)
		for i := range all {
			all[i].Result, all[i].Err = results[i], errs[i]
		}
	}
	if !f.compare {
		return all
	}
	compared := meter.count("compared growth laws for")
	if options.Sampling.Progress = nil; len(all) == 1 {
		options.Sampling.Progress, compared = meter.percent("comparing growth laws"), func(int, int) {}
	}
	for i := range all {
		if s := &all[i]; s.Result != nil {
			var err error
			if s.Ranks, err = fit.Compare(ctx, counts[i], options, f.seed); err != nil {
				s.Result.Warnings = append(s.Result.Warnings, fmt.Sprintf("The growth laws could not be compared (%v).", err))
			}
		}
		compared(i+1, len(all))
	}
	return all
}

var plainShellWord = regexp.MustCompile(`^[\w./,:+-]+$`)

// commandLine returns a shell command with every flag that bears on the numbers.
func (f *fitRun) commandLine(cmd *cobra.Command, path string) string {
	words := []string{"verhulst", "fit", path}
	for _, name := range strings.Fields("time count by sheet decimal date-order encoding model growth observation horizon threshold") {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			words = append(words, "--"+name, flag.Value.String())
		}
	}
	for _, prior := range f.priors {
		words = append(words, "--prior", prior)
	}
	if f.compare {
		words = append(words, "--compare")
	}
	for i, word := range words {
		if !plainShellWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return fmt.Sprintf("%s --seed %d", strings.Join(words, " "), f.seed)
}
