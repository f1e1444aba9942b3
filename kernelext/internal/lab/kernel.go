package lab

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
)

// A Kernel is a choice of what runs the cells.
type Kernel string

const (
	// Automatic is the user's GoNB if it is known to be recent enough, and otherwise Builtin.
	Automatic Kernel = ""
	// GoNB is the user's GoNB, even if its version cannot be told.
	GoNB Kernel = "gonb"
	// Builtin is the kernel in the verhulst command.
	Builtin Kernel = "builtin"
)

// chooseKernel returns the GoNB to use, or nil for the built-in kernel, and tells out which and why.
func chooseKernel(ctx context.Context, choice Kernel, out io.Writer) (*kernelspec.GoNB, error) {
	if choice == Builtin {
		fmt.Fprintln(out, "Using the built-in kernel.")
		return nil, nil
	}
	if choice != Automatic && choice != GoNB {
		return nil, fmt.Errorf("there is no kernel %q: choose %s or %s", choice, GoNB, Builtin)
	}
	gonb, err := kernelspec.FindGoNB(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && choice == GoNB:
		return nil, fmt.Errorf("%w; or use --kernel %s", err, Builtin)
	case errors.Is(err, kernelspec.ErrNoGoNB):
		fmt.Fprintln(out, "Using the built-in kernel, as no GoNB is installed.")
	case err != nil:
		fmt.Fprintf(out, "Using the built-in kernel, as %v.\n", err)
	case gonb.Version != "":
		fmt.Fprintf(out, "Using your GoNB %s at %s.\n", gonb.Version, gonb.Path)
		return &gonb, nil
	case choice == GoNB:
		fmt.Fprintf(out, "Using your GoNB at %s.\nWarning: its version cannot be told, and the notebooks need %s or later.\n", gonb.Path, kernelspec.OldestGoNB)
		return &gonb, nil
	default:
		fmt.Fprintf(out, "Using the built-in kernel, as the version of the GoNB at %s cannot be told. If it is %s or later, add --kernel %s.\n", gonb.Path, kernelspec.OldestGoNB, GoNB)
	}
	return nil, nil
}
