package cli

import (
	"io/fs"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/jupyter"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

func newKernel(source fs.FS) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "kernel",
		Short: "Use the built-in Go kernel in a Jupyter or VS Code of your own",
		Long: `The built-in kernel runs the notebooks where GoNB is not installed. 'verhulst lab' needs no
set-up for it; another Jupyter, or VS Code, has to be told about it once.`,
		Example: "  verhulst kernel install",
	}
	cmd.AddCommand(newKernelInstall(source), newKernelServe(source))
	return cmd
}

func newKernelServe(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:    "serve CONNECTION_FILE",
		Short:  "Be a Jupyter kernel; Jupyter runs this itself",
		Hidden: true,
		// Some front ends add arguments that are meant for IPython.
		Args:               cobra.MinimumNArgs(1),
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			interrupts := make(chan os.Signal, 1)
			signal.Notify(interrupts, os.Interrupt)
			defer signal.Stop(interrupts)
			// Logging to a Jupyter that has died must not end the kernel before it has cleaned up.
			brokenPipes := make(chan os.Signal, 1)
			signal.Notify(brokenPipes, syscall.SIGPIPE)
			defer signal.Stop(brokenPipes)
			ctx, stop := signal.NotifyContext(cmd.Context(), endingSignals()...)
			defer stop()
			ctx, cancel := kernel.WithParent(ctx)
			defer cancel()

			conn, err := jupyter.ReadConnection(args[0])
			if err != nil {
				return err
			}
			return kernel.Serve(ctx, conn, kernel.Options{
				Interrupts: interrupts,
				Log:        log.New(cmd.ErrOrStderr(), "verhulst kernel: ", 0),
				Open: func() (kernel.Engine, error) {
					opts, err := cellOptions(source, ".") // Jupyter starts a kernel in the notebook's folder
					if err != nil {
						return nil, err
					}
					return cell.New(opts)
				},
			})
		},
	}
}

// cellOptions returns the options with which a notebook in dir finds its files and the library.
func cellOptions(source fs.FS, dir string) (cell.Options, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return cell.Options{}, err
	}
	env, err := library.Env(source, dir)
	return cell.Options{Dir: dir, Env: env}, err
}
