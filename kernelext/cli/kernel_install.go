package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
)

func newKernelInstall(source fs.FS) *cobra.Command {
	return &cobra.Command{
		Use:   "install",
		Short: "Register the built-in kernel with your own Jupyter or VS Code",
		Long: `Register the built-in kernel, "Go (Verhulst)", with a Jupyter or VS Code that you already have.

It is named gonb, which the notebooks ask for, unless you have a kernel of that name: then
it is named verhulst, and yours stays as it is. The kernel is a copy of this command, so run
install again after an upgrade.`,
		Example: `  verhulst kernel install
  verhulst init my-notebooks && jupyter lab my-notebooks`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			out := cmd.OutOrStdout()
			goPath, err := library.FindGo()
			if err != nil {
				return err
			}
			echarts, err := assets.ECharts(ctx, out)
			if err != nil && ctx.Err() == nil {
				fmt.Fprintf(out, "Warning: %v. Until then figures load it from the web.\n", err)
			}
			if err := library.Prebuild(ctx, source, ".", out); err != nil && ctx.Err() == nil {
				fmt.Fprintf(out, "Warning: %v\nCells that import it will fail in the same way.\n", err)
			}
			if ctx.Err() != nil {
				return errors.New("interrupted; no kernel was registered")
			}
			result, err := kernelspec.Install(goPath, echarts)
			if err != nil {
				return err
			}
			verb := "Installed"
			if result.Updated {
				verb = "Updated"
			}
			fmt.Fprintf(out, "%s the kernel \"Go (Verhulst)\" as %s, in %s.\n", verb, result.Name, result.Dir)
			if result.Beside != "" {
				fmt.Fprintf(out, "The notebooks still open with your own kernel in %s; choose \"Go (Verhulst)\" in the kernel menu to switch.\n", result.Beside)
			}
			return nil
		},
	}
}
