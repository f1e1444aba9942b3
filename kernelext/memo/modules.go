package memo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/mod/modfile"
)

// modules is the code outside the notebook. A version settles a published module, but one that is
// taken from a folder, as Verhulst is, has to be read.
type modules struct {
	versions []string          // what go.mod and go.work say
	folders  map[string]string // by module path
	compiled time.Time         // when the compiler started to read them

	mu       sync.Mutex
	packages map[string]*localPackage // by import path
}

// readModules reads the module files of a cell that was compiled and linked at the given times.
func readModules(dir string, compiled, linked time.Time) (*modules, error) {
	m := &modules{folders: map[string]string{}, compiled: compiled, packages: map[string]*localPackage{}}
	// A workspace's replacements prevail, so it is read last.
	for _, file := range []string{filepath.Join(dir, "go.mod"), workFile(dir)} {
		if file == "" {
			continue
		}
		content, modified, err := readFile(file)
		if err == nil && modified.After(linked) {
			return nil, changedSinceBuild(file)
		}
		if err == nil {
			err = m.add(file, content)
		}
		if err != nil {
			return nil, unreadable(err)
		}
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, dep := range info.Deps {
			if dep.Replace != nil && modfile.IsDirectoryPath(dep.Replace.Path) || dep.Version == "(devel)" {
				if m.folders[dep.Path] == "" {
					return nil, fmt.Errorf("the folder of the module %s is unknown. Name it in the notebook's go.mod", dep.Path)
				}
			}
		}
	}
	return m, nil
}

// workFile returns the path of the go.work that governs a folder, or "".
func workFile(dir string) string {
	if setting := os.Getenv("GOWORK"); setting == "off" {
		return ""
	} else if filepath.IsAbs(setting) {
		return setting
	}
	for previous := ""; dir != previous; previous, dir = dir, filepath.Dir(dir) {
		file := filepath.Join(dir, "go.work")
		if _, err := os.Stat(file); err == nil {
			return file
		}
	}
	return ""
}

// add records a go.mod or go.work file.
func (m *modules) add(file string, content []byte) error {
	var (
		syntax       *modfile.FileSyntax
		replacements []*modfile.Replace
	)
	absolute := func(folder string) string {
		if filepath.IsAbs(folder) {
			return folder
		}
		return filepath.Join(filepath.Dir(file), folder)
	}
	if filepath.Base(file) == "go.mod" {
		mod, err := modfile.Parse(file, content, nil)
		if err != nil {
			return err
		}
		syntax, replacements = mod.Syntax, mod.Replace
	} else {
		work, err := modfile.ParseWork(file, content, nil)
		if err != nil {
			return err
		}
		syntax, replacements = work.Syntax, work.Replace
		for _, use := range work.Use {
			if err := m.use(absolute(use.Path)); err != nil {
				return err
			}
		}
	}
	for _, r := range replacements {
		if modfile.IsDirectoryPath(r.New.Path) {
			m.folders[r.Old.Path] = absolute(r.New.Path)
		}
	}
	// Only the words count: the go command regroups lines and changes their comments.
	for _, statement := range syntax.Stmt {
		switch s := statement.(type) {
		case *modfile.Line:
			m.versions = append(m.versions, strings.Join(s.Token, " "))
		case *modfile.LineBlock:
			for _, line := range s.Line {
				m.versions = append(m.versions, strings.Join(slices.Concat(s.Token, line.Token), " "))
			}
		}
	}
	slices.Sort(m.versions)
	return nil
}

// use records a member of a workspace.
func (m *modules) use(folder string) error {
	file := filepath.Join(folder, "go.mod")
	content, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	if module := modfile.ModulePath(content); canonical(module) != notebookPackage {
		err = m.add(file, content)
		m.folders[module] = folder
	}
	return err
}

// folderOf returns the folder of a package, or "" if it is not in a local module.
func (m *modules) folderOf(pkg string) string {
	for module := pkg; module != "." && module != "/"; module = path.Dir(module) {
		if root, ok := m.folders[module]; ok {
			return filepath.Join(root, strings.TrimPrefix(pkg, module))
		}
	}
	return ""
}

// hash covers the versions, and the local files behind some packages. Of Verhulst it reads just those
// packages and their imports, so that saving a notebook in its folder changes nothing. It reads
// all packages of other local modules, since a published module may import any of them.
func (m *modules) hash(packages []string) (digest, error) {
	h := sha256.New()
	fmt.Fprintf(h, "%q", m.versions)
	for _, module := range slices.Sorted(maps.Keys(m.folders)) {
		sum := sha256.New()
		if _, err := m.hashFile(sum, m.folders[module], "go.mod"); errors.Is(err, fs.ErrNotExist) {
			continue // a replacement that nothing uses
		} else if err != nil {
			return digest{}, err
		}
		fmt.Fprintf(h, "%q %x", module, sum.Sum(nil))
		if module != verhulst {
			packages = append(packages, packagesIn(module, m.folders[module])...)
		}
	}
	for seen := map[string]bool{}; len(packages) > 0; packages = packages[1:] {
		if name := packages[0]; !seen[name] {
			seen[name] = true
			pkg := m.local(name)
			if pkg.err != nil {
				return digest{}, pkg.err
			}
			fmt.Fprintf(h, "%q %x", name, pkg.sum)
			packages = append(packages, pkg.imports...)
		}
	}
	return digest(h.Sum(nil)), nil
}

// packagesIn lists the import paths of the folders with Go files in a module.
func packagesIn(module, root string) (packages []string) {
	// A folder that cannot be listed cannot have been compiled either.
	_ = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case entry.IsDir() && (ignoredByGo(entry.Name()) || entry.Name() == "testdata"):
			return fs.SkipDir
		case path.Ext(name) == ".go":
			packages = append(packages, path.Join(module, path.Dir(name)))
		}
		return nil
	})
	return packages
}
