package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
	"github.com/verhulst-go/verhulst/kernelext/internal/lab"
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
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return errors.New("install takes no arguments: set JUPYTER_DATA_DIR to choose where the kernel goes")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := untilInterrupted(cmd.Context())
			defer stop()
			out := cmd.OutOrStdout()
			goPath, err := library.FindGo()
			if err != nil {
				return err
			}
			echarts := lab.WarmUp(ctx, source, ".", out)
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
