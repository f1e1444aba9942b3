package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/lab"
)

func newLab(source fs.FS) *cobra.Command {
	var options lab.Options
	cmd := &cobra.Command{
		Use:   "lab [DIR]",
		Short: "Open the notebooks in JupyterLab",
		Long: `Open the notebooks in JupyterLab, which listens on this machine only, behind a token.

The first start needs Go, Python 3.10 or later and the network: it installs JupyterLab into
a private environment in your cache. Later starts need no network. Your own Python, Jupyter
and kernels are left as they are.

A missing or empty DIR is given the notebooks. Without DIR, lab opens notebooks/ in a checkout
of Verhulst, else the current folder if it holds notebooks, else ./verhulst-notebooks.

Cells run in your GoNB (v0.11.4 or later) if you have one, and else in the built-in kernel.`,
		Example: `  verhulst lab
  verhulst lab my-notebooks
  verhulst lab --no-browser --port 9000 --kernel builtin`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				return fmt.Errorf("lab opens one folder, not %d; see '%s --help'", len(args), cmd.CommandPath())
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				options.Dir = args[0]
			}
			ctx, stop := untilInterrupted(cmd.Context())
			defer stop()
			err := lab.Run(ctx, source, options, cmd.OutOrStdout())
			if err != nil && ctx.Err() != nil {
				return errors.New("interrupted before JupyterLab started; run the command again to finish setting up")
			}
			return err
		},
	}
	serverFlags(cmd, &options.Port, &options.NoBrowser)
	cmd.Flags().StringVar((*string)(&options.Kernel), "kernel", "", "run cells in `gonb|builtin` (default: your GoNB if you have one)")
	return cmd
}

// serverFlags adds the flags of every command that starts JupyterLab.
func serverFlags(cmd *cobra.Command, port *int, noBrowser *bool) {
	cmd.Flags().IntVar(port, "port", 0, "listen on port `N` (default: the first free one from 8888)")
	cmd.Flags().BoolVar(noBrowser, "no-browser", false, "print the address without opening a browser")
}
