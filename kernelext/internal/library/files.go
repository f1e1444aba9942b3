package library

import (
	"crypto/sha256"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
)

// A tree holds the contents of files by their slash-separated paths.
type tree map[string][]byte

func (t tree) names() []string { return slices.Sorted(maps.Keys(t)) }

// digest returns a name that changes with any path or byte of the tree.
func (t tree) digest() string {
	h := sha256.New()
	for _, name := range t.names() {
		fmt.Fprintf(h, "%q %d\n%s", name, len(t[name]), t[name])
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:8])
}

// cellFiles returns the part of source that a cell can depend on: the module's own files, the public
// packages and the internal ones that they import, all without tests.
func cellFiles(source fs.FS) (tree, error) {
	names, err := sourceNames(source)
	if err != nil {
		return nil, err
	}
	packages := byPackage(names)
	files := tree{}
	queue := public(packages)
	packages["."] = []string{"go.mod", "go.sum", "LICENSE"}
	for queue = append(queue, "."); len(queue) > 0; queue = queue[1:] {
		for _, name := range packages[queue[0]] {
			if files[name], err = fs.ReadFile(source, name); err != nil {
				return nil, fmt.Errorf("reading the library: %w", err)
			}
			queue = append(queue, ownImports(name, files[name])...)
		}
		delete(packages, queue[0])
	}
	return files, nil
}

// sourceNames lists the files in the folders that hold packages, except for tests and what Go ignores.
func sourceNames(source fs.FS) ([]string, error) {
	var names []string
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		top, _, _ := strings.Cut(name, "/")
		base := entry.Name()
		wanted := slices.Contains([]string{"datasets", "kernelext", "pkg"}, top) &&
			base != "testdata" && base[0] != '.' && base[0] != '_' && !strings.HasSuffix(base, "_test.go")
		switch {
		case entry.IsDir() && !wanted:
			return fs.SkipDir
		case !entry.IsDir() && wanted:
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the library: %w", err)
	}
	return names, nil
}

// byPackage groups files by the folder of the nearest package, which may embed those that are not Go.
func byPackage(names []string) map[string][]string {
	packages := map[string][]string{}
	for _, name := range names {
		if path.Ext(name) == ".go" {
			packages[path.Dir(name)] = nil
		}
	}
	for _, name := range names {
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			if _, ok := packages[dir]; ok {
				packages[dir] = append(packages[dir], name)
				break
			}
		}
	}
	return packages
}

// public returns the folders of the packages that are meant for cells.
func public(packages map[string][]string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(packages)), func(dir string) bool {
		return dir == "kernelext/cli" || slices.Contains(strings.Split(dir, "/"), "internal")
	})
}

// ownImports returns the folders of the packages of this module that a file imports.
func ownImports(name string, data []byte) []string {
	if path.Ext(name) != ".go" {
		return nil
	}
	// The compiler will report a syntax error better than we could.
	file, _ := parser.ParseFile(token.NewFileSet(), name, data, parser.ImportsOnly)
	var dirs []string
	for _, spec := range file.Imports {
		if dir, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module+"/"); ok {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}
