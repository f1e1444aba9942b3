package memo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// digest is a SHA-256 sum.
type digest = [sha256.Size]byte

// notebook is what the running cell was built from.
type notebook struct {
	dir     string // $GONB_TMP_DIR
	program *program
	modules *modules
}

// thisNotebook returns nil and no error in a process that is not a notebook's cell.
var thisNotebook = sync.OnceValues(func() (*notebook, error) {
	dir := os.Getenv(wire.BuildDirEnv)
	executable, err := os.Executable()
	// A program that a cell starts inherits the variable, but has other source.
	if dir == "" || err != nil || !inside(dir, executable) {
		return nil, nil
	}
	linked, err := os.Stat(executable)
	if err != nil {
		return nil, unreadable(err)
	}
	program, err := readProgram(dir, linked.ModTime())
	if err != nil {
		return nil, err
	}
	modules, err := readModules(dir, program.written, linked.ModTime())
	if err != nil {
		return nil, err
	}
	return &notebook{dir, program, modules}, nil
})

// inside reports whether a file lies under a folder, by whatever links either is named.
func inside(dir, file string) bool {
	folder, err := os.Stat(dir)
	if err != nil {
		return false
	}
	for parent := filepath.Dir(file); parent != file; file, parent = parent, filepath.Dir(parent) {
		if info, err := os.Stat(parent); err == nil && os.SameFile(folder, info) {
			return true
		}
	}
	return false
}

// key returns the hash of everything that settles fn(arg), and that of arg alone.
func (nb *notebook) key(fn symbol, arg reflect.Value) (key, argument digest, err error) {
	switch {
	case !fn.topLevel():
		return key, argument, errors.New("it is a closure, a method or a generic function, whose inputs cannot all be seen. " +
			"Declare a plain function at the top level, above %%, and pass what it needs as its argument")
	case fn.pkg != notebookPackage:
		return key, argument, errors.New("it is not a function of the notebook. Declare one that calls it, above %%")
	}
	argument, held, err := hashArgument(arg)
	if err != nil {
		return key, argument, fmt.Errorf("its argument holds %w. Pass plain values and top-level functions only", err)
	}
	reached, err := reach(nb.program, nb.modules, fn.name, held)
	if err != nil {
		return key, argument, err
	}
	library, err := nb.modules.hash(slices.Sorted(maps.Keys(reached.packages)))
	if err != nil {
		return key, argument, err
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %x %x %x %q", fn.name, argument, reached.hash(), library, toolchain()))
	return sum, argument, nil
}

// toolchain describes the compiler and its settings. The modules in the build information are left
// out, since they are only those that this one cell links.
var toolchain = sync.OnceValue(func() []string {
	facts := []string{runtime.Version(), runtime.GOOS, runtime.GOARCH, os.Getenv("GODEBUG")}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if !strings.HasPrefix(setting.Key, "vcs") {
				facts = append(facts, setting.Key+"="+setting.Value)
			}
		}
	}
	return facts
})

// notebookPackage stands for the import path of the notebook's own declarations.
const notebookPackage = "main"

// canonical undoes the renaming of package main in a test's executable.
func canonical(pkg string) string {
	if pkg != "" && pkg == testedPackage() {
		return notebookPackage
	}
	return pkg
}

var testedPackage = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main.Path
	}
	return ""
})

// symbol is the linker's name for a function or type. That of a closure or a method is not an identifier.
type symbol struct{ pkg, name string }

func functionOf(f reflect.Value) symbol {
	return parseSymbol(runtime.FuncForPC(f.Pointer()).Name())
}

// parseSymbol splits a name such as math/rand/v2.New, in which the linker has escaped any dot in the
// last element of the import path.
func parseSymbol(text string) symbol {
	last := strings.LastIndexByte(text, '/') + 1
	element, name, _ := strings.Cut(text[last:], ".")
	return symbol{canonical(text[:last] + strings.ReplaceAll(element, "%2e", ".")), name}
}

func (s symbol) topLevel() bool { return token.IsIdentifier(s.name) }

func unreadable(err error) error {
	return fmt.Errorf("the cell's source cannot be read (%w). Run the cell again, or restart the kernel", err)
}

func changedSinceBuild(path string) error {
	return fmt.Errorf("%s has changed since the cell was compiled. Run the cell again", path)
}
