// Package book executes the notebooks and publishes them as a web site that needs neither a server
// nor a network:
//
//	index.html, NOTEBOOK.html       the pages
//	assets/                         the style sheet, ECharts and MathJax
//	figures/NOTEBOOK-NN-title.png   on request, a picture of each figure
//	.verhulst-book.json             checksums of the above, by which a later build knows its own files
package book

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/assets"
	"github.com/verhulst-go/verhulst/kernelext/internal/browser"
	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/notebook"
)

// Options say where a book goes and what it holds.
type Options struct {
	Dir       string
	Notebooks []string  // files and folders; if there are none, the notebooks of the source
	Figures   bool      // also save each figure as a PNG
	Progress  io.Writer // gets a line for each slow step; it must not be nil
}

// Build executes and publishes notebooks. The source is the root of this module. It changes the folder
// only once everything has been made, and there replaces only its own unedited files.
func Build(ctx context.Context, source fs.FS, opts Options) error {
	chapters, err := readChapters(source, opts.Notebooks)
	if err != nil {
		return err
	}
	if err := preflight(chapters, opts); err != nil {
		return err
	}
	libraries, err := fetchLibraries(ctx, opts.Progress)
	if err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "verhulst-book-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)

	for _, c := range chapters {
		start := time.Now()
		if err := c.execute(ctx, source, cmp.Or(c.dir, filepath.Join(work, "notebooks"))); err != nil {
			return fmt.Errorf("%s.ipynb: %w", c.Name, err)
		}
		fmt.Fprintf(opts.Progress, "Ran %s.ipynb in %.1f s\n", c.Name, time.Since(start).Seconds())
	}
	site, err := render(chapters)
	if err != nil {
		return err
	}
	maps.Copy(site, libraries)
	if opts.Figures {
		pictures, err := photograph(ctx, site, chapters, filepath.Join(work, "site"))
		if err != nil {
			return err
		}
		maps.Copy(site, pictures)
		fmt.Fprintf(opts.Progress, "Figures drawn: %d\n", len(pictures))
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return publish(opts.Dir, site)
}

func readChapters(source fs.FS, chosen []string) ([]*chapter, error) {
	if len(chosen) == 0 {
		return builtinChapters(source)
	}
	return chosenChapters(chosen)
}

// preflight finds what would stop the build, before minutes are spent on it.
func preflight(chapters []*chapter, opts Options) error {
	names := []string{indexFile, styleFile, scriptFile, echartsFile, mathJaxFile}
	for _, c := range chapters {
		names = append(names, c.File())
	}
	if _, err := claim(opts.Dir, names); err != nil {
		return err
	}
	if opts.Figures {
		if _, err := browser.Find(); err != nil {
			return fmt.Errorf("--figures needs a browser, but %w", err)
		}
	}
	_, err := library.FindGo()
	return err
}

func fetchLibraries(ctx context.Context, progress io.Writer) (files, error) {
	libraries := files{}
	for _, asset := range []struct {
		name  string
		fetch func(context.Context, io.Writer) (string, error)
	}{{echartsFile, assets.ECharts}, {mathJaxFile, assets.MathJax}} {
		cached, err := asset.fetch(ctx, progress)
		if err != nil {
			return nil, err
		}
		if libraries[asset.name], err = os.ReadFile(cached); err != nil {
			return nil, err
		}
	}
	return libraries, nil
}

// execute runs the chapter's notebook in dir.
func (c *chapter) execute(ctx context.Context, source fs.FS, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	env, err := library.Env(source, dir)
	if err != nil {
		return err
	}
	return notebook.Execute(ctx, c.notebook, cell.Options{Dir: dir, Env: env})
}
