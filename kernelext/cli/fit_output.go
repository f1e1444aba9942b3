package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
	"github.com/verhulst-go/verhulst/kernelext/internal/report"
)

// checkOutputs makes sure, before any time is spent, that the files can be written and would replace nothing unasked.
func (f *fitRun) checkOutputs(cmd *cobra.Command, inputPath string) error {
	input, _ := os.Stat(inputPath) // reading it will report any error
	if stdin, ok := cmd.InOrStdin().(*os.File); ok && inputPath == "-" {
		input, _ = stdin.Stat()
	}
	var earlierFolder fs.FileInfo
	for _, flag := range []string{"draws", "report"} {
		if !cmd.Flags().Changed(flag) {
			continue
		}
		path := cmd.Flags().Lookup(flag).Value.String()
		existing, _ := os.Stat(path)
		_, absent := os.Lstat(path)
		switch {
		case path == "" || strings.HasPrefix(path, "-") || strings.HasSuffix(path, "/") || existing != nil && !existing.Mode().IsRegular():
			return fmt.Errorf("--%s is %q: give the name of an ordinary file", flag, path)
		case os.SameFile(existing, input):
			return fmt.Errorf("--%s would overwrite the input %s: choose another name", flag, path)
		case absent == nil && !f.force:
			return fmt.Errorf("%s exists: choose another name for --%s, or add --force to replace it", path, flag)
		case absent != nil && !errors.Is(absent, fs.ErrNotExist):
			return fmt.Errorf("cannot write --%s (%w): choose another name", flag, absent)
		}
		folder, err := os.Stat(filepath.Dir(path))
		if err == nil {
			err = unix.Access(filepath.Dir(path), unix.W_OK)
		}
		if err != nil {
			return fmt.Errorf("cannot write into %s (%w): make the folder, or choose another for --%s", filepath.Dir(path), err, flag)
		}
		if os.SameFile(folder, earlierFolder) && strings.EqualFold(filepath.Base(f.draws), filepath.Base(f.report)) { // macOS ignores case
			return fmt.Errorf("--draws and --report both name %s: give each its own file", path)
		}
		earlierFolder = folder
	}
	return nil
}

func (f *fitRun) writeFiles(cmd *cobra.Command, job *report.Job) error {
	ctx, stop := untilInterrupted(cmd.Context())
	defer stop()
	stderr := cmd.ErrOrStderr()
	save := func(path string, write func(io.Writer) error) error {
		if path == "" {
			return nil
		}
		if err := writeOutput(ctx, path, f.force, write); err != nil {
			return fmt.Errorf("%s was not written: %w", path, err)
		}
		fmt.Fprintln(stderr, "wrote", path)
		return nil
	}
	if job.Failed() == len(job.Series) {
		f.draws = ""
	}
	return errors.Join(save(f.draws, job.WriteDraws), save(f.report, func(w io.Writer) error {
		var library []byte
		path, err := assets.ECharts(ctx, stderr)
		if err == nil {
			library, err = os.ReadFile(path)
		}
		if err != nil && ctx.Err() == nil {
			fmt.Fprintf(stderr, "note: ECharts could not be put into the report, so its figures will need the internet: %v\n", err)
		}
		return job.WriteHTML(w, library)
	}))
}

// writeOutput makes a file appear whole or not at all. Unless told to replace one, it spares even a file that came during the fit.
func writeOutput(ctx context.Context, path string, replace bool, write func(io.Writer) error) error {
	var content bytes.Buffer
	switch err := write(&content); {
	case ctx.Err() != nil:
		return errors.New("interrupted")
	case err != nil:
		return err
	case replace:
		return atomicfile.Write(path, content.Bytes(), 0o666)
	}
	err := atomicfile.Create(path, content.Bytes(), 0o666)
	if errors.Is(err, atomicfile.ErrTaken) {
		return errors.New("a file of that name appeared during the fit: choose another name, or add --force")
	}
	return err
}
