// Package cli is the verhulst command line: one file for each command.
package cli

import (
	"context"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
)

// commands holds a constructor for each command, added by the file that defines it.
// Each is given the module's source.
var commands []func(source fs.FS) *cobra.Command

// Main runs the command that args name and returns the exit status. The source is the root of
// this module, which notebooks are compiled against.
func Main(source fs.FS, args []string) int {
	root := newRoot(source)
	root.SetArgs(args)
	if err := root.ExecuteContext(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "verhulst:", err)
		return 1
	}
	return 0
}

func newRoot(source fs.FS) *cobra.Command {
	root := &cobra.Command{
		Use:   "verhulst",
		Short: "Learn, teach and fit stochastic population growth, in Go notebooks",
		Example: `  verhulst lab                  open the notebooks in JupyterLab
  verhulst init my-notebooks    copy them to a folder of your own
  verhulst book --out site      publish them as an offline web site`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	for _, command := range commands {
		root.AddCommand(command(source))
	}
	return root
}
