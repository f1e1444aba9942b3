package cli

import (
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

func init() { commands = append(commands, newInit) }

func newInit(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Write the notebooks into a folder of your own",
		Long: `Write the notebooks into DIR, with a copy of the library in DIR/.verhulst, so that the folder
works under any GoNB and can be moved or shared.

Nothing is overwritten. To get a fresh copy of a notebook, rename yours and run init again.`,
		Example: `  verhulst init my-notebooks
  verhulst lab my-notebooks`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return fmt.Errorf("init needs one folder, as in '%s my-notebooks'", cmd.CommandPath())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, out := args[0], cmd.OutOrStdout()
			report, err := library.Init(source, dir)
			for _, name := range report.Written {
				fmt.Fprintln(out, "wrote", filepath.Join(dir, name))
			}
			for _, name := range report.Kept {
				fmt.Fprintln(out, "kept ", filepath.Join(dir, name))
			}
			if err != nil {
				return err
			}
			if report.Outdated {
				fmt.Fprintf(out, "The library in %s differs from this command's. To replace it, delete that folder and run init again.\n", filepath.Join(dir, ".verhulst"))
			}
			fmt.Fprintln(out, "Open the folder with 'verhulst lab', or in any Jupyter that has GoNB.")
			return nil
		},
	}
}
