package lab

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
)

const (
	loopback      = "127.0.0.1"
	defaultPort   = 8888
	firstNotebook = "00_start_here.ipynb"
)

type object = map[string]any

// page returns the path of the first page to show.
func (s *server) page() string {
	if _, err := os.Stat(filepath.Join(s.dir, firstNotebook)); err != nil {
		return "/lab"
	}
	return "/lab/tree/" + firstNotebook
}

// configure writes the server's kernelspec and configuration into its private folder. The token goes in
// a file, as other users can read command lines and cells can print the environment.
func (s *server) configure(private, token string) error {
	if err := s.writeKernelspec(private); err != nil {
		return err
	}
	port, retries := s.port, 0
	if port == 0 {
		port, retries = defaultPort, 50
	}
	files := map[string]object{
		"jupyter_server_config.json": {
			"ServerApp": object{
				"ip": loopback, "port": port, "port_retries": retries,
				"root_dir":     s.dir,
				"open_browser": s.browser,
				"allow_root":   true, // as in containers and fresh WSL installations
			},
			"IdentityProvider":      object{"token": token},
			"KernelSpecManager":     object{"allowed_kernelspecs": []string{kernelspec.Name}, "ensure_native_kernel": false},
			"MappingKernelManager":  object{"default_kernel_name": kernelspec.Name},
			"LanguageServerManager": object{"autodetect": false},
			"LabApp": object{
				"default_url":             s.page(),
				"open_browser":            s.browser,
				"news_url":                nil,
				"check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
				"extension_manager":       "readonly",
			},
		},
		"labconfig/default_setting_overrides.json": {
			"@jupyterlab/notebook-extension:tracker": object{"codeCellConfig": object{"lineWrap": true}},
		},
		"labconfig/page_config.json": {
			"disabledExtensions": object{
				"@jupyterlab/apputils-extension:announcements": true,
				"@jupyterlab/extensionmanager-extension":       true,
			},
		},
	}
	for name, content := range files {
		data, err := json.Marshal(content)
		if err != nil {
			return err
		}
		path := filepath.Join(private, "config", name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(path, data, 0o600); err != nil {
			return err
		}
	}
	return nil
}

func (s *server) writeKernelspec(private string) error {
	dir := filepath.Join(private, "kernels", kernelspec.Name)
	if s.gonb != nil {
		return s.gonb.Spec.Write(dir, s.echarts)
	}
	return kernelspec.WriteBuiltin(dir, s.echarts)
}

// environ returns the environment of the server, and so of its kernels: the user's, with our folders in
// place of whatever concerns their own Jupyter.
func (s *server) environ(shared, private string) []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "JUPYTER") })
	if s.gonb != nil {
		path := append([]string{os.Getenv("PATH")}, s.gonb.ToolDirs...)
		env = append(env, "PATH="+strings.Join(path, string(os.PathListSeparator)))
	}
	return slices.Concat(env, s.env, []string{
		"JUPYTER_PATH=" + private, // searched first, for kernels/
		"JUPYTER_CONFIG_DIR=" + filepath.Join(private, "config"),
		"JUPYTER_RUNTIME_DIR=" + runtimeDir(private),
		"JUPYTER_PREFER_ENV_PATH=0",
		// The signatures here let the figures in a saved notebook run again after a restart.
		"JUPYTER_DATA_DIR=" + filepath.Join(shared, "data"),
		"IPYTHONDIR=" + filepath.Join(shared, "ipython"),
		"JUPYTERLAB_SETTINGS_DIR=" + filepath.Join(shared, "settings"),
		// A layout names open files, so each folder has its own.
		"JUPYTERLAB_WORKSPACES_DIR=" + filepath.Join(shared, "workspaces", fmt.Sprintf("%.8x", sha256.Sum256([]byte(s.dir)))),
	})
}

func runtimeDir(private string) string { return filepath.Join(private, "runtime") }
