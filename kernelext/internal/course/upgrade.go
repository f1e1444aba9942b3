package course

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/rules"
)

// confines reports whether a course's grading code starts kernels in the sandbox, as that of format 1 did not.
func confines(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, preprocessors, "kernel.py"))
	return err == nil
}

// Upgrade gives the course in dir this package's preprocessors and format. What it replaces goes into
// a new folder of the course. If it is cut short, it can be run again.
func Upgrade(ctx context.Context, dir string, out io.Writer) error {
	if err := checkFormat(dir); err != nil {
		return err
	}
	lock, err := (&Course{dir: dir, out: out}).lock(ctx)
	if err != nil {
		return err
	}
	defer lock.Close()
	path := filepath.Join(dir, configFile)
	settings, readErr := os.ReadFile(path)
	info, statErr := os.Stat(path)
	var report library.Report
	if err := errors.Join(readErr, statErr, addPreprocessors(&report, dir)); err != nil {
		return err
	}
	at := formatLine.FindSubmatchIndex(settings)
	renewed := string(settings[:at[2]]) + strconv.Itoa(format) + string(settings[at[3]:])
	if !report.Outdated && renewed == string(settings) {
		fmt.Fprintln(out, "The course is up to date.")
		return nil
	}
	kept, err := os.MkdirTemp(dir, "before-upgrade-")
	if err == nil {
		err = atomicfile.Create(filepath.Join(kept, configFile), settings, info.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(filepath.Join(dir, preprocessors), filepath.Join(kept, preprocessors))
	}
	if err == nil {
		err = addPreprocessors(&report, dir)
	}
	if err == nil {
		err = atomicfile.Write(path, []byte(renewed), info.Mode().Perm())
	}
	if err != nil {
		return fmt.Errorf("cannot upgrade %s (nothing is lost; mend the cause and run this again): %w", dir, err)
	}
	fmt.Fprintf(out, "Upgraded the course. Its earlier grading code and settings are in %s.\n"+
		"The next grading runs every submission again, and keeps the marks that you gave by hand.\n"+
		"For the visible tests to tell students what an answer may use, a master's set-up cell needs this line:\n"+
		"  %%env %s usual\n", kept, rules.EnvVar)
	return nil
}
