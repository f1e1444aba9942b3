package kernelspec

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/kernelext/internal/echarts"
)

// A home is a user's folder, on a machine with no programs or kernelspecs outside it.
type home struct {
	*testing.T
	root string
}

func newHome(t *testing.T) home {
	h := home{t, t.TempDir()}
	for name, dir := range map[string]string{
		"HOME": "", "PATH": "bin", "JUPYTER_DATA_DIR": "data", "JUPYTER_PATH": "extra", "VIRTUAL_ENV": "venv", "CONDA_PREFIX": "conda",
	} {
		t.Setenv(name, h.path(dir))
	}
	saved := systemPrefixes
	systemPrefixes = []string{h.path("usr")}
	t.Cleanup(func() { systemPrefixes = saved })
	return h
}

func (h home) path(name string) string { return filepath.Join(h.root, name) }

func (h home) write(name, text string) {
	h.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(h.path(name)), 0o755), os.WriteFile(h.path(name), []byte(text), 0o755)); err != nil {
		h.Fatal(err)
	}
}

func (h home) script(name, body string) { h.write(name, "#!/bin/sh\n"+body) }

func (h home) read(name string) string {
	data, _ := os.ReadFile(h.path(name))
	return string(data)
}

func (h home) install(echartsPath string, want Installation) {
	h.Helper()
	want.Dir = h.path("data/kernels/" + want.Name)
	if got, err := Install("/opt/go/bin/go", echartsPath); got != want {
		h.Fatalf("Install = %+v, %v; want %+v", got, err, want)
	}
}

const theirs = `{"argv": ["docker", "run"], "display_name": "Go (gonb)", "language": "go"}`

func TestInstallThenUpdate(t *testing.T) {
	h := newHome(t)
	h.install("", Installation{Name: "gonb"})
	spec, err := read(h.path("data/kernels/gonb"))
	if want := []string{h.path("data/kernels/gonb/verhulst"), "kernel", "serve", "{connection_file}"}; !slices.Equal(spec.Argv, want) {
		t.Fatalf("spec: %+v, %v", spec, err)
	}
	if out, err := exec.Command(spec.Argv[0], "-test.list", t.Name()).Output(); !strings.Contains(string(out), t.Name()) {
		t.Errorf("the copy of the program printed %q, %v", out, err)
	}
	if got := spec.Env["PATH"]; got != "${PATH}:/opt/go/bin" {
		t.Errorf("PATH is %s", got)
	}

	h.write("charts.js", "charts")
	h.install(h.path("charts.js"), Installation{Name: "gonb", Updated: true})
	h.install("", Installation{Name: "gonb", Updated: true})
	if got := h.read("data/kernels/gonb/" + echarts.File); got != "charts" {
		t.Errorf("ECharts is %q", got)
	}
	if entries, _ := os.ReadDir(h.path("data/kernels")); len(entries) != 1 {
		t.Errorf("kernels: %v", entries)
	}
	if _, err := FindGoNB(t.Context()); !errors.Is(err, ErrNoGoNB) {
		t.Errorf("the built-in kernel passes for a GoNB: %v", err)
	}
}

func TestInstallNeitherReplacesNorHidesAnotherKernel(t *testing.T) {
	for dir, text := range map[string]string{
		"data/kernels/gonb": theirs, "data/kernels/GoNB": "not JSON", "extra/kernels/gonb": theirs,
		"venv/share/jupyter/kernels/gonb": theirs, "conda/share/jupyter/kernels/gonb": theirs,
		"usr/share/jupyter/kernels/gonb": theirs, ".ipython/kernels/gonb": theirs,
	} {
		h := newHome(t)
		h.write(dir+"/kernel.json", text)
		h.install("", Installation{Name: "verhulst", Beside: h.path(dir)})
		if got := h.read(dir + "/kernel.json"); got != text {
			t.Errorf("%s became %s", dir, got)
		}
	}
}

func TestInstallStepsAsideForALaterGoNB(t *testing.T) {
	h := newHome(t)
	h.install("", Installation{Name: "gonb"})
	h.write("usr/share/jupyter/kernels/gonb/kernel.json", theirs)
	h.install("", Installation{Name: "verhulst", Beside: h.path("usr/share/jupyter/kernels/gonb")})
	if h.read("data/kernels/gonb/kernel.json") != "" {
		t.Error("ours still hides theirs")
	}

	h.write("data/kernels/verhulst/kernel.json", theirs)
	if _, err := Install("go", ""); err == nil || h.read("data/kernels/verhulst/kernel.json") != theirs {
		t.Errorf("with both names taken: %v", err)
	}
}

func TestVersion(t *testing.T) {
	for _, c := range []struct{ built, reported, want string }{
		{"v0.11.4", "v0.11.1\n", "v0.11.4"},
		{"v0.11.2", "v0.11.1\n", "v0.11.2"},
		{"v0.11.5-0.20260701000000-0123456789ab", "v0.11.1", "v0.11.5-0.20260701000000-0123456789ab"},
		{"v0.0.0-20260701000000-0123456789ab", "v0.11.1-dirty", ""},
		{"(devel)", "v0.11.1\n", ""},
		{"(devel)", "v0.11.4-3-g0123456\n", "v0.11.4"},
		{"", "v0.10.11", "v0.10.11"},
		{"", "usage", ""},
	} {
		if got := version(c.built, c.reported); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestFindGoNB(t *testing.T) {
	h := newHome(t)
	find := func(wantPath, wantError string) GoNB {
		t.Helper()
		gonb, err := FindGoNB(t.Context())
		if wantError != "" && (err == nil || !strings.Contains(err.Error(), wantError)) || wantError == "" && gonb.Path != h.path(wantPath) {
			t.Fatalf("got %+v, %v; want %s%s", gonb, err, wantPath, wantError)
		}
		return gonb
	}
	h.script("bin/go", "echo; echo '"+h.path("go")+"'")
	h.write("extra/kernels/gonb/kernel.json", theirs)
	find("", "no GoNB was found")

	h.script("bin/gonb", "exit 2")
	find("", "too old or broken")
	h.script("bin/gonb", "echo v0.11.1")
	find("", "go install golang.org/x/tools/cmd/goimports")
	h.script("go/bin/goimports", "")
	if gonb := find("bin/gonb", ""); gonb.Version != "" || !slices.Equal(gonb.ToolDirs, []string{h.path("go/bin")}) {
		t.Errorf("with goimports off PATH: %+v", gonb)
	}
	h.script("go/bin/gonb", "echo v0.11.4")
	find("go/bin/gonb", "")

	h.script("data/kernels/gonb/gonb", "echo v0.12.0")
	h.write("data/kernels/gonb/kernel.json", `{"argv": ["{resource_dir}/gonb", "--kernel", "{connection_file}", "-raw_error"]}`)
	if gonb := find("data/kernels/gonb/gonb", ""); !slices.Contains(gonb.Spec.Argv, "-raw_error") {
		t.Errorf("the user's flags are lost: %v", gonb.Spec.Argv)
	}
}
