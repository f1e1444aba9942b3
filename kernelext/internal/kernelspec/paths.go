package kernelspec

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// userDir returns the folder of the user's own kernelspecs, by Jupyter's rules.
func userDir() (string, error) {
	data := os.Getenv("JUPYTER_DATA_DIR")
	if data == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("cannot tell where Jupyter keeps its kernels (%w): set JUPYTER_DATA_DIR", err)
		}
		platformDirs := strings.ToLower(os.Getenv("JUPYTER_PLATFORM_DIRS"))
		switch xdg := os.Getenv("XDG_DATA_HOME"); {
		case runtime.GOOS == "darwin" && slices.Contains([]string{"", "0", "0.0", "n", "no", "false", "off"}, platformDirs):
			data = filepath.Join(home, "Library", "Jupyter")
		case runtime.GOOS == "darwin":
			data = filepath.Join(home, "Library", "Application Support", "jupyter")
		case xdg != "":
			data = filepath.Join(xdg, "jupyter")
		default:
			data = filepath.Join(home, ".local", "share", "jupyter")
		}
	}
	return filepath.Abs(filepath.Join(data, "kernels"))
}

// systemPrefixes are the prefixes that every Jupyter searches.
var systemPrefixes = []string{"/usr/local", "/usr"}

// searchPath returns the folders in which a Jupyter of the user's may find kernelspecs.
func searchPath() []string {
	var dirs []string
	add := func(base string, elem ...string) {
		if base != "" {
			dirs = append(dirs, filepath.Join(base, filepath.Join(elem...)))
		}
	}
	for _, data := range filepath.SplitList(os.Getenv("JUPYTER_PATH")) {
		add(data, "kernels")
	}
	user, _ := userDir()
	add(user)
	prefixes := []string{os.Getenv("VIRTUAL_ENV"), os.Getenv("CONDA_PREFIX")}
	if jupyter, err := exec.LookPath("jupyter"); err == nil {
		if jupyter, err = filepath.EvalSymlinks(jupyter); err == nil {
			prefixes = append(prefixes, filepath.Dir(filepath.Dir(jupyter)))
		}
	}
	for _, prefix := range append(prefixes, systemPrefixes...) {
		add(prefix, "share", "jupyter", "kernels")
	}
	home, _ := os.UserHomeDir()
	add(home, ".ipython", "kernels")
	return dirs
}

// foreign returns the kernelspecs of the given name that are not the built-in kernel's. Jupyter ignores
// case in names. A folder that cannot be understood is taken to be somebody's.
func foreign(name string) []string {
	var found []string
	for _, kernels := range searchPath() {
		entries, _ := os.ReadDir(kernels)
		for _, entry := range entries {
			dir := filepath.Join(kernels, entry.Name())
			if strings.EqualFold(entry.Name(), name) && !holdsBuiltin(dir) && !isEmpty(dir) {
				found = append(found, dir)
			}
		}
	}
	return found
}

func holdsBuiltin(dir string) bool {
	spec, err := read(dir)
	return err == nil && spec.isBuiltin()
}

func isEmpty(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && len(entries) == 0
}
