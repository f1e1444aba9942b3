// Package lab opens a folder of notebooks in a private JupyterLab.
//
// The server comes from a pinned environment in the user's cache and listens on loopback, behind a token.
// Each run has its own kernelspec, configuration and runtime files, so it disturbs neither another run nor
// the user's own Jupyter. Runs share what is worth keeping: settings, layouts and trust in saved outputs.
package lab

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"io/fs"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/pyenv"
)

//go:embed requirements.txt
var requirements string

// jupyter is the environment that the server runs in.
var jupyter = pyenv.Env{Title: "JupyterLab", Requirements: requirements, Oldest: 10, Module: "jupyterlab"}

// Options are the user's choices. The zero value leaves each to Run.
type Options struct {
	Dir       string // the folder to open, which is given the notebooks if it is missing or empty
	Port      int    // if zero, the first free one from 8888 on
	Kernel    Kernel
	NoBrowser bool

	// Python replaces the environment that JupyterLab comes from. The server then starts in Dir, where
	// extensions look for their settings.
	Python *pyenv.Env
}

// Run sets up whatever is missing, and serves until ctx ends or the user shuts JupyterLab down; neither
// is an error once the server is up. It tells out what it does and where the server is.
// The source is the root of this module.
func Run(ctx context.Context, source fs.FS, options Options, out io.Writer) error {
	// What can fail at once comes before what is slow, and the user's folder is written to last.
	if _, err := library.FindGo(); err != nil {
		return err
	}
	if err := checkPort(options.Port); err != nil {
		return err
	}
	folder, err := chooseFolder(options.Dir)
	if err != nil {
		return err
	}
	gonb, err := chooseKernel(ctx, options.Kernel, out)
	if err != nil {
		return err
	}
	s := server{dir: folder.path, port: options.Port, browser: !options.NoBrowser, gonb: gonb}
	env := jupyter
	if options.Python != nil {
		env, s.workDir = *options.Python, folder.path
	}
	if err := s.setUp(ctx, source, env, out); err != nil {
		return err
	}
	if err := folder.fill(source, out); err != nil {
		return err
	}
	return s.run(ctx, out)
}

// setUp obtains what the server and its kernel need.
func (s *server) setUp(ctx context.Context, source fs.FS, env pyenv.Env, out io.Writer) (err error) {
	if s.python, err = env.Python(ctx, out); err != nil {
		return err
	}
	if s.env, err = library.Env(source, s.dir); err != nil {
		return err
	}
	s.echarts = WarmUp(ctx, source, s.dir, out)
	return ctx.Err()
}

// WarmUp downloads ECharts and compiles the library for the notebooks in dir. A notebook can be read and
// mended without either, so a failure is only a warning to out. It returns the path of ECharts, or "".
func WarmUp(ctx context.Context, source fs.FS, dir string, out io.Writer) (echarts string) {
	echarts, err := assets.ECharts(ctx, out)
	if err != nil && ctx.Err() == nil {
		fmt.Fprintf(out, "Warning: %v. Until then figures load it from the web.\n", err)
	}
	if err := library.Prebuild(ctx, source, dir, out); err != nil && ctx.Err() == nil {
		fmt.Fprintf(out, "Warning: %v\nCells that import it will fail in the same way.\n", err)
	}
	return echarts
}
