package cell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"
)

// fixWorkspace gives go.mod a replace rule for each module that go.work uses, since go get ignores go.work.
func (s *Session) fixWorkspace(_ context.Context, _ []string, out *sink) error {
	text := s.tool.read("go.work")
	if text == "" {
		return errors.New("%goworkfix needs a go.work: make one with !*go work init . DIR")
	}
	work, workErr := modfile.ParseWork("go.work", []byte(text), nil)
	mod, modErr := modfile.Parse("go.mod", []byte(s.tool.read("go.mod")), nil)
	if err := errors.Join(workErr, modErr); err != nil {
		return fmt.Errorf("%%goworkfix: %w", err)
	}
	for _, use := range work.Use {
		dir := use.Path
		if !filepath.IsAbs(dir) {
			dir = filepath.Join(s.tool.dir, dir)
		}
		if dir == s.tool.dir {
			continue
		}
		data, _ := os.ReadFile(filepath.Join(dir, "go.mod"))
		module := modfile.ModulePath(data)
		if module == "" {
			return fmt.Errorf("go.work uses %s, which holds no module: run go mod init there, or drop it with !*go work edit -dropuse", dir)
		}
		switch i := slices.IndexFunc(mod.Replace, func(r *modfile.Replace) bool { return r.Old.Path == module }); {
		case i < 0:
			out.printf(stdout, "\t- Added replace rule for module %q to local directory %q.\n", module, dir)
		case mod.Replace[i].New.Path == dir:
			out.printf(stdout, "\t- Replace rule for module %q to local directory %q already exists.\n", module, dir)
		default:
			out.printf(stderr, "\t- WARNING: replace rule for module %q mapping to %q, updated to `go.work` location %q\n", module, mod.Replace[i].New.Path, dir)
		}
		if err := mod.AddReplace(module, "", dir, ""); err != nil {
			return err
		}
	}
	mod.Cleanup()
	return s.tool.write("go.mod", modfile.Format(mod.Syntax))
}

// track answers %track and %untrack, with which GoNB tells gopls what files to watch.
func (s *Session) track(_ context.Context, _ []string, out *sink) error {
	out.printf(stdout, "The built-in kernel tracks no files: completion reads the imported packages again after each cell.\n")
	return nil
}
