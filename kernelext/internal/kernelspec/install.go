package kernelspec

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
)

// An Installation says where Install put the built-in kernel.
type Installation struct {
	Name    string
	Dir     string
	Updated bool   // an earlier installation was there
	Beside  string // the user's own kernelspec that has the notebooks' name, if any
}

// Install registers the running program as a kernel for the user's own Jupyter or VS Code. It takes the
// name that the notebooks ask for if that is free, and [OtherName] if not. It replaces only its own work.
//
// The go command at goPath is added to the kernel's PATH, since an editor started from a desktop may lack
// the shell's. With an empty echartsPath, figures load ECharts from the web.
func Install(goPath, echartsPath string) (Installation, error) {
	kernels, err := userDir()
	if err != nil {
		return Installation{}, err
	}
	result := Installation{Name: Name}
	if taken := foreign(Name); len(taken) > 0 {
		if alsoTaken := foreign(OtherName); len(alsoTaken) > 0 {
			return Installation{}, fmt.Errorf("%s and %s both belong to other kernels: rename or remove one, or use 'verhulst lab'", taken[0], alsoTaken[0])
		}
		result = Installation{Name: OtherName, Beside: taken[0]}
	}
	result.Dir = filepath.Join(kernels, result.Name)
	result.Updated = holdsBuiltin(result.Dir)
	if err := installIn(result.Dir, result.Updated, goPath, echartsPath); err != nil {
		return Installation{}, fmt.Errorf("cannot register the kernel in %s: %w", kernels, err)
	}

	// An earlier installation may have had the other name.
	switch first, second := filepath.Join(kernels, Name), filepath.Join(kernels, OtherName); {
	case result.Name == OtherName && holdsBuiltin(first):
		err = os.RemoveAll(first) // it hides a GoNB that came later
	case result.Name == Name && holdsBuiltin(second):
		err = installIn(second, true, goPath, echartsPath) // notebooks may have been saved with that name
	}
	return result, err
}

// installIn writes the kernelspec dir. A new one appears whole, since a part would not be known as ours.
func installIn(dir string, update bool, goPath, echartsPath string) error {
	spec := builtin(dir)
	spec.Env = map[string]string{"PATH": "${PATH}:" + strings.ReplaceAll(filepath.Dir(goPath), "$", "$$")}
	fill := func(dir string) error { return spec.writeWithCommand(dir, echartsPath) }
	if update {
		return fill(dir)
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o755); err != nil {
		return err
	}
	if isEmpty(dir) {
		_ = os.Remove(dir) // otherwise CreateDir reports it
	}
	if err := atomicfile.CreateDir(dir, 0o755, fill); err != nil && !holdsBuiltin(dir) { // a concurrent Install may have won
		return err
	}
	return nil
}
