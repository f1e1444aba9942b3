package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
	"github.com/verhulst-go/verhulst/kernelext/internal/course"
	"github.com/verhulst-go/verhulst/kernelext/internal/platform"
)

func newCourseCollect(source fs.FS) *cobra.Command {
	var (
		opts  platform.CollectOptions
		names string
	)
	cmd := &cobra.Command{
		Use:   "collect DIR ASSIGNMENT ZIP",
		Short: "Place the submissions from a zip of Canvas, Moodle or Blackboard",
		Long: `Put each student's notebook in DIR/submitted under the name that it was released with, and list
every other file. If one cannot be placed the others still are, and the exit status is 1.
See docs/platforms.md.`,
		Example: "  verhulst course collect ecology a1_growth submissions.zip",
		Args:    needsWords("a course, an assignment and a zip", "ecology", "a1_growth", "submissions.zip"),
		RunE: onAssignment(source, func(_ context.Context, a *platform.Assignment, _ *cobra.Command, args []string) (err error) {
			if opts.MaxSize == 0 {
				return errors.New("--max-size is 0: give 1 MiB or more")
			}
			if opts.Encoding, err = nameEncoding(names); err != nil {
				return err
			}
			return a.Collect(args[0], opts)
		}),
	}
	cmd.Flags().BoolVar(&opts.Replace, "replace", false, "take resubmissions, and keep what they replace in DIR/collected")
	cmd.Flags().Uint32Var(&opts.MaxSize, "max-size", platform.DefaultMaxSize, "refuse a zip that unpacks to more than `MIB`, and a file of more than a tenth of that")
	cmd.Flags().StringVar(&names, "encoding", "", "read file names that are not marked as UTF-8 in `ENCODING`, such as cp850 or shift_jis")
	return cmd
}

// nameEncoding looks up the web's encodings and then IANA's, which include the code pages of DOS.
func nameEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	found, err := htmlindex.Get(name)
	if err != nil {
		found, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || found == nil {
		return nil, fmt.Errorf("--encoding %q is unknown: give a name such as cp850, cp866, windows-1252, gbk or shift_jis", name)
	}
	return found, nil
}

func newCourseMarks(source fs.FS) *cobra.Command {
	var (
		opts platform.MarksOptions
		out  resultFile
	)
	cmd := &cobra.Command{
		Use:   "marks DIR ASSIGNMENT",
		Short: "Write the marks as a CSV file that the platform imports",
		Long: `Write the marks of DIR/grades.csv under the platform's own identifiers, and list each student
who gets none. Give --sheet the gradebook that Canvas or Blackboard exports, or the grading
worksheet of Moodle, which imports nothing else. See docs/platforms.md.`,
		Example: "  verhulst course marks ecology a1_growth --sheet export.csv --out marks.csv",
		Args:    needsWords("a course and an assignment", "ecology", "a1_growth"),
		RunE: onAssignment(source, func(_ context.Context, a *platform.Assignment, cmd *cobra.Command, _ []string) error {
			return out.write(cmd, func() ([]byte, error) { return a.Marks(opts) })
		}),
	}
	out.flags(cmd, "marks.csv")
	cmd.Flags().StringVar(&opts.Sheet, "sheet", "", "fill in a copy of `FILE`, which the platform exported")
	cmd.Flags().StringVar(&opts.Column, "column", "", "put the marks in the column with this `TITLE`")
	cmd.Flags().BoolVar(&opts.Scale, "scale", false, "convert the marks to the column's maximum")
	cmd.Flags().BoolVar(&opts.Override, "override", false, "change marks that the sheet already has")
	return cmd
}

func newCourseFeedback(source fs.FS) *cobra.Command {
	var out resultFile
	cmd := &cobra.Command{
		Use:   "feedback DIR ASSIGNMENT",
		Short: "Write the feedback as a zip of pages that work offline",
		Long: `Write the pages of DIR/feedback into a zip, named for the platform's bulk upload. Each page holds
the libraries for its maths and figures, which the first run downloads. See docs/platforms.md.`,
		Example: "  verhulst course feedback ecology a1_growth --out feedback.zip",
		Args:    needsWords("a course and an assignment", "ecology", "a1_growth"),
		RunE: onAssignment(source, func(ctx context.Context, a *platform.Assignment, cmd *cobra.Command, _ []string) error {
			return out.write(cmd, func() ([]byte, error) {
				libraries, err := feedbackLibraries(ctx, cmd)
				if err != nil {
					return nil, err
				}
				return a.Feedback(libraries)
			})
		}),
	}
	out.flags(cmd, "feedback.zip")
	return cmd
}

func feedbackLibraries(ctx context.Context, cmd *cobra.Command) (libraries platform.Libraries, err error) {
	path, err := assets.ECharts(ctx, cmd.OutOrStdout())
	if err == nil {
		libraries.ECharts, err = os.ReadFile(path)
	}
	if err == nil {
		path, err = assets.MathJax(ctx, cmd.OutOrStdout())
	}
	if err == nil {
		libraries.MathJax, err = os.ReadFile(path)
	}
	return libraries, err
}

// A resultFile is the file that a command writes, as its flags name it.
type resultFile struct {
	path    string
	replace bool
}

func (f *resultFile) flags(cmd *cobra.Command, name string) {
	cmd.Flags().StringVar(&f.path, "out", name, "write to `FILE`")
	cmd.Flags().BoolVar(&f.replace, "replace", false, "replace that file if it exists")
}

func (f *resultFile) write(cmd *cobra.Command, content func() ([]byte, error)) error {
	if f.path == "" {
		return errors.New("--out is empty: give the name of a file")
	}
	save := atomicfile.Write
	if !f.replace {
		save = atomicfile.Create
		if _, err := os.Lstat(f.path); err == nil {
			return fmt.Errorf("%s exists: give another --out, or --replace", f.path)
		}
	}
	data, err := content()
	if err != nil {
		return err
	}
	if err := save(f.path, data, 0o666); err != nil {
		return fmt.Errorf("cannot save %s: %w", f.path, err)
	}
	fmt.Fprintln(cmd.OutOrStdout(), "wrote", f.path)
	return nil
}

// onAssignment returns a command's action, which holds the course that its first argument names,
// and opens the assignment that its second names.
func onAssignment(source fs.FS, do func(context.Context, *platform.Assignment, *cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		return onCourse(source, func(ctx context.Context, c *course.Course, _ *cobra.Command, _ []string) error {
			return c.Hold(ctx, func() error {
				a, err := platform.Open(args[0], args[1], cmd.OutOrStdout())
				if err != nil {
					return err
				}
				return do(ctx, a, cmd, args[2:])
			})
		})(cmd, args)
	}
}

// needsWords accepts as many arguments as the example has. Its error says what they are.
func needsWords(what string, example ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != len(example) {
			return fmt.Errorf("%s needs %s, as in '%s %s'", cmd.Name(), what, cmd.CommandPath(), strings.Join(example, " "))
		}
		return nil
	}
}
