package cli

import (
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

func newInit(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:   "init DIR",
		Short: "Write the notebooks into a folder of your own",
		Long: `Write the notebooks into DIR, with a copy of the library in DIR/.verhulst, so that the folder
works under any GoNB and can be moved or shared.

Nothing is overwritten. To get a fresh copy of a notebook, rename yours and run init again.`,
		Example: `  verhulst init my-notebooks
  verhulst lab my-notebooks`,
		Args: needsOne("folder", "my-notebooks"),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, out := args[0], cmd.OutOrStdout()
			report, err := library.Init(source, dir)
			listFiles(out, dir, report)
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

// listFiles prints what was written into dir, and what was there already.
func listFiles(out io.Writer, dir string, report library.Report) {
	for _, name := range report.Written {
		fmt.Fprintln(out, "wrote", filepath.Join(dir, name))
	}
	for _, name := range report.Kept {
		fmt.Fprintln(out, "kept ", filepath.Join(dir, name))
	}
}
