// Package kernelspec reads and writes the folders through which Jupyter and VS Code find a kernel,
// and looks for a GoNB of the user's.
package kernelspec

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"

	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

// The names of kernelspecs. Notebooks ask for Name; figures look for ECharts under both.
const (
	Name      = "gonb"
	OtherName = "verhulst"
)

// A Spec is the content of a kernel.json.
type Spec struct {
	Argv          []string          `json:"argv"`
	DisplayName   string            `json:"display_name"`
	Language      string            `json:"language"`
	InterruptMode string            `json:"interrupt_mode,omitempty"`
	Env           map[string]string `json:"env,omitempty"`
	Metadata      map[string]any    `json:"metadata,omitempty"`
}

// mark is the key in a spec's metadata that tells the built-in kernel from any other.
const mark = "verhulst"

func (s Spec) isBuiltin() bool { return s.Metadata[mark] != nil }

// Builtin returns the spec of the built-in kernel, as served by the verhulst command at the given path.
func Builtin(command string) Spec {
	return Spec{
		Argv:          []string{command, "kernel", "serve", "{connection_file}"},
		DisplayName:   "Go (Verhulst)",
		Language:      "go",
		InterruptMode: "message",
		Metadata:      map[string]any{mark: map[string]any{"builtin": true}},
	}
}

func read(dir string) (Spec, error) {
	var spec Spec
	data, err := os.ReadFile(filepath.Join(dir, "kernel.json"))
	if err == nil {
		err = json.Unmarshal(data, &spec)
	}
	return spec, err
}

// Write makes dir a kernelspec. Unless echartsPath is empty it copies that file in, for Jupyter to serve
// to figures. Each file is replaced atomically, and kernel.json last.
func (s Spec) Write(dir, echartsPath string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if echartsPath != "" {
		if err := copyFile(filepath.Join(dir, echarts.File), echartsPath, 0o644); err != nil {
			return err
		}
	}
	data, err := json.MarshalIndent(s, "", " ")
	if err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(dir, "kernel.json"), append(data, '\n'), 0o644)
}

// CopySelf copies the running program to path. A kernelspec cannot name the program where it is:
// `go run` deletes its binary, and users move and rebuild theirs.
func CopySelf(path string) error {
	self, err := os.Executable()
	if err == nil {
		err = copyFile(path, self, 0o755)
	}
	if err != nil {
		return fmt.Errorf("copying the verhulst command: %w", err)
	}
	return nil
}

func copyFile(to, from string, perm os.FileMode) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := renameio.NewPendingFile(to, renameio.WithTempDir(filepath.Dir(to)), renameio.WithPermissions(perm))
	if err != nil {
		return err
	}
	defer func() { _ = out.Cleanup() }()
	if _, err := io.Copy(out, in); err != nil {
		return err
	}
	return out.CloseAtomicallyReplace()
}
