package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/course"
	"github.com/verhulst-go/verhulst/kernelext/internal/course/plan"
	"github.com/verhulst-go/verhulst/kernelext/internal/course/sandbox"
)

func newCourse(source fs.FS) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "course",
		Short: "Hand out assignments and grade them, with nbgrader",
		Long: `A course is a folder that nbgrader works in. The first release needs Python 3.11 or later and the
network: it installs nbgrader into a private environment in your cache.`,
		Example: `  verhulst course init ecology
  verhulst course release ecology
  verhulst course grade ecology`,
	}
	cmd.AddCommand(newCourseInit(source), newCourseRelease(source), newCourseGrade(source), newCourseLab(source), newCourseNbgrader(source))
	cmd.AddCommand(newCourseCollect(source), newCourseMarks(source), newCourseFeedback(source))
	cmd.AddCommand(newCourseUpgrade(), newCoursePlan(), newCourseKernel(source))
	return cmd
}

func newCourseInit(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:     "init DIR",
		Short:   "Make a course, with the assignments and their solutions",
		Long:    "Write nbgrader's settings into DIR, and the masters of the assignments into DIR/source.\nNothing is overwritten.",
		Example: "  verhulst course init ecology",
		Args:    oneCourse,
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, out := args[0], cmd.OutOrStdout()
			report, err := course.Init(source, dir)
			listFiles(out, dir, report)
			if err == nil {
				fmt.Fprintln(out, "The masters hold the solutions. Make the students' copies with 'verhulst course release'.")
			}
			return err
		},
	}
}

func newCourseRelease(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:   "release DIR [ASSIGNMENT...]",
		Short: "Write the students' copies",
		Long: `Write a copy of the named assignments in DIR/source, or of all, into DIR/release, without solutions,
hidden tests or mark schemes, replacing the earlier copy. Grading uses the tests as they were at the
last release.`,
		Example: "  verhulst course release ecology\n  verhulst course release ecology a1_growth",
		Args:    func(cmd *cobra.Command, args []string) error { return oneCourse(cmd, args[:min(1, len(args))]) },
		RunE: onCourse(source, func(ctx context.Context, c *course.Course, _ *cobra.Command, names []string) error {
			return c.Release(ctx, names...)
		}),
	}
}

func newCourseGrade(source fs.FS) *cobra.Command {
	var jobs int
	cmd := &cobra.Command{
		Use:   "grade DIR",
		Short: "Grade the submissions, and write feedback and grades.csv",
		Long: `Grade what is new or changed in DIR/submitted/STUDENT/ASSIGNMENT, then write DIR/feedback and
DIR/grades.csv afresh. Marks and comments given by hand are kept. A submission that cannot be graded
gets no mark and is tried again next time; the others are still graded, and the exit status is 1.
The last lines list what needs your attention.

On Linux with bubblewrap, each submission runs in a sandbox. Elsewhere students' code runs with your
rights, and the first line says so: see docs/teaching.md.`,
		Example: "  verhulst course grade ecology\n  verhulst course grade ecology --jobs 1",
		Args:    oneCourse,
		RunE: onCourse(source, func(ctx context.Context, c *course.Course, _ *cobra.Command, _ []string) error {
			return c.Grade(ctx, jobs)
		}),
	}
	cmd.Flags().IntVar(&jobs, "jobs", min(runtime.GOMAXPROCS(0), 4), "grade `N` submissions at a time")
	return cmd
}

func newCourseLab(source fs.FS) *cobra.Command {
	var (
		port      int
		noBrowser bool
	)
	cmd := &cobra.Command{
		Use:     "lab DIR",
		Short:   "Open the course in JupyterLab, to mark by hand and to write assignments",
		Long:    "Open the course in a JupyterLab whose Nbgrader menu leads to the formgrader page.",
		Example: "  verhulst course lab ecology\n  verhulst course lab ecology --no-browser --port 9000",
		Args:    oneCourse,
		RunE: onCourse(source, func(ctx context.Context, c *course.Course, _ *cobra.Command, _ []string) error {
			return c.Lab(ctx, port, noBrowser)
		}),
	}
	serverFlags(cmd, &port, &noBrowser)
	return cmd
}

func newCourseNbgrader(source fs.FS) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "nbgrader DIR ARG...",
		Short:   "Run one of nbgrader's own commands in the course",
		Example: "  verhulst course nbgrader ecology autograde a1_growth --student ada --force\n  verhulst course nbgrader ecology db student list",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < 2 {
				return fmt.Errorf("nbgrader needs a course and a command, as in '%s ecology db student list'", cmd.CommandPath())
			}
			return nil
		},
		RunE: onCourse(source, func(ctx context.Context, c *course.Course, cmd *cobra.Command, args []string) error {
			return c.Nbgrader(ctx, args, cmd.ErrOrStderr())
		}),
	}
	cmd.Flags().SetInterspersed(false) // flags after DIR are nbgrader's
	return cmd
}

func newCourseUpgrade() *cobra.Command {
	return &cobra.Command{
		Use:   "upgrade DIR",
		Short: "Give a course this command's grading code",
		Long: `Renew DIR/verhulst_grading, and the format line of DIR/nbgrader_config.py. The earlier ones are kept
in a folder of the course. Masters, submissions, settings and marks given by hand stay as they are.
The next grading runs every submission again.`,
		Example: "  verhulst course upgrade ecology",
		Args:    oneCourse,
		RunE: func(cmd *cobra.Command, args []string) error {
			return course.Upgrade(cmd.Context(), args[0], cmd.OutOrStdout())
		},
	}
}

func newCoursePlan() *cobra.Command {
	return &cobra.Command{
		Use:    "plan",
		Short:  "Turn a submission's cells into what is run, as JSON; the grader runs this itself",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var cells []plan.Cell
			if err := json.NewDecoder(cmd.InOrStdin()).Decode(&cells); err != nil {
				return err
			}
			return json.NewEncoder(cmd.OutOrStdout()).Encode(plan.Make(cells))
		},
	}
}

func newCourseKernel(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:    "kernel DIR WORK CONNECTION_FILE",
		Short:  "Be the kernel of one submission, in a sandbox; the grader runs this itself",
		Hidden: true,
		Args:   cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			return sandbox.Exec(cmd.Context(), source, args[0], args[1], args[2])
		},
	}
}

var oneCourse = needsOne("folder", "ecology")

// onCourse returns a command's action, which opens the course that its first argument names.
func onCourse(source fs.FS, do func(context.Context, *course.Course, *cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := course.Open(source, args[0], cmd.OutOrStdout())
		if err != nil {
			return err
		}
		ctx, stop := untilInterrupted(cmd.Context())
		defer stop()
		if err = do(ctx, c, cmd, args[1:]); err != nil && ctx.Err() != nil {
			return errors.New("interrupted; run the command again to finish")
		}
		return err
	}
}
