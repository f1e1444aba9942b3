// Package kernelspec reads and writes the folders through which Jupyter and VS Code find a kernel,
// and looks for a GoNB of the user's.
package kernelspec

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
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

// command is the name of the copy of the verhulst command in the built-in kernel's folder.
const command = "verhulst"

// builtin returns the spec of the built-in kernel whose folder is dir.
func builtin(dir string) Spec {
	return Spec{
		Argv:          []string{filepath.Join(dir, command), "kernel", "serve", "{connection_file}"},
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
	return atomicfile.Write(filepath.Join(dir, "kernel.json"), append(data, '\n'), 0o644)
}

// WriteBuiltin makes dir the kernelspec of the built-in kernel, as [Spec.Write] does.
func WriteBuiltin(dir, echartsPath string) error {
	return builtin(dir).writeWithCommand(dir, echartsPath)
}

func (s Spec) writeWithCommand(dir, echartsPath string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	// A kernelspec cannot name the program where it is: `go run` deletes its binary, and users move and rebuild theirs.
	self, err := os.Executable()
	if err == nil {
		err = copyFile(filepath.Join(dir, command), self, 0o755)
	}
	if err != nil {
		return fmt.Errorf("copying the verhulst command: %w", err)
	}
	return s.Write(dir, echartsPath)
}

func copyFile(to, from string, perm os.FileMode) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return atomicfile.Write(to, data, perm)
}
