package memo

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// localPackage is a package that is compiled from a folder. That of any other package is empty.
type localPackage struct {
	sum     []byte
	imports []string
	sources [][]byte // its Go files
	kinds   map[string]kind
	err     error
}

// kind is what matters here about a name in a package.
type kind int

const (
	other kind = iota
	variable
	structure
)

// compiledExtensions are those of the files that the go command builds a package from.
var compiledExtensions = set(".go .s .S .sx .c .h .cc .cpp .cxx .hh .hpp .hxx .m .f .F .for .f90 .syso")

// local reads a package, once.
func (m *modules) local(name string) *localPackage {
	m.mu.Lock()
	defer m.mu.Unlock()
	pkg := m.packages[name]
	if pkg == nil {
		pkg = &localPackage{kinds: map[string]kind{}}
		if folder := m.folderOf(name); folder != "" {
			pkg.err = m.read(pkg, folder)
		}
		m.packages[name] = pkg
	}
	return pkg
}

// read hashes a package's source and the files that it embeds.
func (m *modules) read(pkg *localPackage, folder string) error {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // in a module of its own, or imported only on another system
	} else if err != nil {
		return unreadable(err)
	}
	h := sha256.New()
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() || ignoredByGo(name) || !compiledExtensions[filepath.Ext(name)] || strings.HasSuffix(name, "_test.go") {
			continue
		}
		source, err := m.hashFile(h, folder, name)
		if err != nil {
			return err
		}
		if filepath.Ext(name) != ".go" {
			continue
		}
		// A file that does not parse was not compiled.
		syntax, _ := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly|parser.SkipObjectResolution)
		if syntax.Name.Name == "main" {
			continue
		}
		pkg.sources = append(pkg.sources, source)
		for _, spec := range syntax.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			pkg.imports = append(pkg.imports, imported)
		}
		for _, name := range embedded(folder, source) {
			if _, err := m.hashFile(h, folder, name); err != nil {
				return err
			}
		}
	}
	pkg.sum = h.Sum(nil)
	return nil
}

// hashFile writes a file's name and content to a hash. A file that was edited while the cell ran is
// refused, or the old code's result would be filed under the new code. A date in the future is no edit.
func (m *modules) hashFile(h io.Writer, folder, name string) ([]byte, error) {
	file := filepath.Join(folder, name)
	content, modified, err := readFile(file)
	if err != nil {
		return nil, unreadable(err)
	}
	if modified.After(m.compiled) && !modified.After(time.Now()) {
		return nil, changedSinceBuild(file)
	}
	fmt.Fprintf(h, "%q %d ", name, len(content))
	_, err = h.Write(content)
	return content, err
}

// embedded lists the files in a folder that match the embed directives of a Go file.
func embedded(folder string, source []byte) (names []string) {
	files := os.DirFS(folder)
	for line := range bytes.Lines(source) {
		rest, ok := bytes.CutPrefix(bytes.TrimSpace(line), []byte("//go:embed"))
		if !ok {
			continue
		}
		for _, pattern := range patterns(string(rest)) {
			// The compiler has accepted the patterns and read the files.
			matches, _ := fs.Glob(files, strings.TrimPrefix(pattern, "all:"))
			for _, match := range matches {
				_ = fs.WalkDir(files, match, func(name string, entry fs.DirEntry, err error) error {
					if err == nil && entry.Type().IsRegular() {
						names = append(names, name)
					}
					return nil
				})
			}
		}
	}
	return names
}

// patterns splits the rest of an embed directive into words, which may be quoted.
func patterns(line string) (words []string) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		word := strings.Fields(line)[0]
		length := len(word)
		if quoted, err := strconv.QuotedPrefix(line); err == nil {
			word, _ = strconv.Unquote(quoted)
			length = len(quoted)
		}
		words, line = append(words, word), line[length:]
	}
	return words
}

// kindOf looks a name up in a local package.
func (m *modules) kindOf(pkg, name string) kind {
	p := m.local(pkg)
	m.mu.Lock()
	defer m.mu.Unlock()
	// Parsing is most of the cost of a hit, so a file is parsed only if it has a name that is asked for.
	for i, source := range p.sources {
		if _, known := p.kinds[name]; known {
			break
		}
		if bytes.Contains(source, []byte(name)) {
			p.index(source)
			p.sources[i] = nil
		}
	}
	return p.kinds[name]
}

// index notes the kinds of the names that a file declares.
func (p *localPackage) index(source []byte) {
	syntax, _ := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	for _, d := range syntax.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil {
				p.kinds[d.Name.Name] = other
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					if _, ok := spec.Type.(*ast.StructType); ok {
						p.kinds[spec.Name.Name] = structure
					}
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						if d.Tok == token.VAR {
							p.kinds[name.Name] = variable
						}
					}
				}
			}
		}
	}
}
