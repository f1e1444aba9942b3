package lab

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// browsed lists the notebooks that are run in the browser. Each must have a figure with a slider.
var browsed = []string{
	"01_randomized_growth.ipynb",
}

// TestEndToEnd is a newcomer's first day: a lone binary, a clean cache, and a browser that reaches nothing
// but loopback. With VERHULST_SCREENSHOTS naming a folder, it saves there what the browser shows.
func TestEndToEnd(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Python, Chromium and the network: set VERHULST_E2E=1")
	}
	m := newMachine(t)
	page := newPage(t)
	notebooks := filepath.Join(m.dir, defaultFolder)

	first := m.startLab(t, "--kernel", "builtin")
	first.wantSaid(t, "built-in kernel", "Installing JupyterLab", "Downloading ECharts", "Wrote the notebooks")
	step(t, "the server is private", func(t *testing.T) { checkPrivate(t, m, first) })
	step(t, "it opens on the first notebook", func(t *testing.T) {
		page.open(t, first.url.String(), firstNotebook)
	})
	for _, name := range browsed {
		step(t, name, func(t *testing.T) {
			page.open(t, first.pageOf(name), name)
			figures := page.runAndSave(t, filepath.Join(notebooks, name))
			page.findFigures(t, figures)
			page.hover(t)
			page.slide(t)
			page.wantNothingFromOutside(t)
			page.reload(t, name)
			page.findFigures(t, figures)
		})
	}
	step(t, "Tab completes", func(t *testing.T) {
		writeNotebook(t, filepath.Join(notebooks, "tab.ipynb"), "gonb", "%%\nfmt.Printl")
		page.open(t, first.pageOf("tab.ipynb"), "tab.ipynb")
		page.complete(t, "fmt.Println")
	})
	t.Run("a second lab runs the user's GoNB", func(t *testing.T) {
		if _, err := exec.LookPath("gonb"); err != nil {
			t.Skip("there is no gonb on PATH")
		}
		other := m.startLab(t, "--kernel", "gonb", "other")
		other.wantSaid(t, "your GoNB")
		page.open(t, other.url.String(), firstNotebook)
		page.findFigures(t, page.runAndSave(t, filepath.Join(m.dir, "other", firstNotebook)))
		if got := first.kernels(t)["gonb"]; got != "Go (Verhulst)" {
			t.Errorf("the first lab's kernel became %q", got)
		}
		other.stop(t, syscall.SIGTERM)
	})
	step(t, "Ctrl-C stops everything", func(t *testing.T) {
		first.stop(t, syscall.SIGINT)
		m.waitUntilIdle(t)
		if left, _ := filepath.Glob(filepath.Join(m.cache, "lab", privatePrefix+"*")); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})

	m.env = append(m.env, "PIP_NO_INDEX=1", "PIP_FIND_LINKS="+t.TempDir(), "GOPROXY=off")
	step(t, "a later start needs no network and shows saved figures", func(t *testing.T) {
		later := m.startLab(t, "--kernel", "builtin")
		if strings.Contains(later.said, "(once)") || strings.Contains(later.said, "Wrote") {
			t.Errorf("it set up again:\n%s", later.said)
		}
		page.open(t, later.pageOf(browsed[0]), browsed[0])
		page.findFigures(t, readNotebook(t, filepath.Join(notebooks, browsed[0])).figures)

		later.stop(t, syscall.SIGKILL) // even that takes the server and its kernels along
		m.waitUntilIdle(t)
	})
	step(t, "an installed kernel draws under a URL prefix", func(t *testing.T) {
		// The user has a GoNB, so ours takes the other name. The command is then deleted.
		writeFile(t, filepath.Join(m.jupyter, "kernels", "gonb", "kernel.json"), `{"argv": ["false"], "display_name": "theirs", "language": "go"}`)
		if out, err := m.command(m.binary, "kernel", "install").CombinedOutput(); err != nil || !strings.Contains(string(out), "as verhulst") {
			t.Fatalf("kernel install: %v\n%s", err, out)
		}
		if err := os.Remove(m.binary); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(m.dir, "own", "plot.ipynb")
		writeNotebook(t, path, "verhulst", readNotebook(t, filepath.Join(notebooks, firstNotebook)).code[0],
			"import \"github.com/verhulst-go/verhulst/kernelext/figure\"\n%%\n"+
				`figure.New("Growth").Axes("t", "n").Line("n", []float64{0, 1, 2}, []float64{1, 2, 4}).Show()`)
		own := m.startOwnJupyter(t, filepath.Dir(path), "/user/ada/")
		page.open(t, own.pageOf("plot.ipynb"), "plot.ipynb")
		page.findFigures(t, page.runAndSave(t, path))
		page.hover(t)
		own.stop(t, syscall.SIGTERM)
	})
}

// step runs a subtest that the later ones depend on.
func step(t *testing.T, name string, f func(*testing.T)) {
	t.Helper()
	if !t.Run(name, f) {
		t.FailNow()
	}
}

func checkPrivate(t *testing.T, m *machine, s *session) {
	if s.url.Hostname() != "127.0.0.1" {
		t.Errorf("it listens on %s", s.url.Host)
	}
	if status, _ := s.get(t, "/api/contents", ""); status != http.StatusForbidden {
		t.Errorf("without the token: status %d", status)
	}
	if strings.Contains(processes(t), s.token()) {
		t.Error("the token is on a command line")
	}
	if got := slices.Collect(maps.Keys(s.kernels(t))); !slices.Equal(got, []string{"gonb"}) {
		t.Errorf("kernels: %v", got)
	}
	if entries, _ := os.ReadDir(m.jupyter); len(entries) != 1 {
		t.Errorf("the user's own Jupyter folder now holds %v", entries)
	}
	out, err := m.command(m.binary, "lab", "--no-browser", "--port", s.url.Port()).CombinedOutput()
	if want := "port " + s.url.Port() + " is in use"; err == nil || !strings.Contains(string(out), want) {
		t.Errorf("a second lab on the same port: %v\n%s", err, out)
	}
	if out, err := m.command(m.python(t), "-I", "-m", "pip", "check").CombinedOutput(); err != nil {
		t.Errorf("requirements.txt is incomplete: %v\n%s", err, out)
	}
}

// A machine is a user's folders and environment. It shares Go's caches with the test.
type machine struct {
	binary, dir, cache string
	jupyter            string // the data and configuration of the user's own Jupyter
	env                []string
}

func newMachine(t *testing.T) *machine {
	root := filepath.Join(t.TempDir(), "Ada L")
	m := &machine{
		binary: filepath.Join(root, "bin", "verhulst"), dir: filepath.Join(root, "work"),
		cache: filepath.Join(root, "cache"), jupyter: filepath.Join(root, "jupyter"),
	}
	m.env = append(os.Environ(), "VERHULST_CACHE="+m.cache, "VERHULST_SETUP=", "JUPYTER_DATA_DIR="+m.jupyter, "JUPYTER_CONFIG_DIR="+m.jupyter)
	// Either of these would spoil a lab that heeded it.
	writeFile(t, filepath.Join(m.jupyter, "jupyter_lab_config.json"), `{"ServerApp": {"base_url": "/theirs/"}}`)
	writeFile(t, filepath.Join(m.dir, "json.py"), "raise SystemExit(1)")
	if out, err := exec.Command("go", "build", "-o", m.binary, "../../..").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return m
}

func (m *machine) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = m.dir, m.env
	return cmd
}

func (m *machine) python(t *testing.T) string {
	found, _ := filepath.Glob(filepath.Join(m.cache, "python", "*", "current", "bin", "python"))
	if len(found) != 1 {
		t.Fatalf("Python environments: %v", found)
	}
	return found[0]
}

// waitUntilIdle waits until no server or kernel is running from the cache.
func (m *machine) waitUntilIdle(t *testing.T) {
	eventually(t, "the server and its kernels to end", func() bool { return !strings.Contains(processes(t), m.cache) })
}

func processes(t *testing.T) string {
	out, err := exec.Command("ps", "-A", "-ww", "-o", "args").Output()
	if err != nil {
		t.Fatal("ps:", err)
	}
	return string(out)
}

func (m *machine) startLab(t *testing.T, args ...string) *session {
	s := startSession(t, m.command(m.binary, append([]string{"lab", "--no-browser"}, args...)...))
	if strings.Contains(s.said, "Warning: cannot") {
		t.Fatal(s.said)
	}
	return s
}

// startOwnJupyter stands for a Jupyter that the user already had.
func (m *machine) startOwnJupyter(t *testing.T, dir, prefix string) *session {
	return startSession(t, m.command(m.python(t), "-I", "-m", "jupyterlab", dir, "--no-browser", "--allow-root",
		"--ip=127.0.0.1", "--port=0", "--ServerApp.base_url="+prefix, "--LabApp.news_url=None",
		"--LabApp.extension_manager=readonly", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"))
}

// A session is a command that serves JupyterLab.
type session struct {
	cmd  *exec.Cmd
	said string // up to the address
	url  *url.URL
}

var addressWithToken = regexp.MustCompile(`http://\S+\?token=\w+`)

func startSession(t *testing.T, cmd *exec.Cmd) *session {
	t.Helper()
	out, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
	s := &session{cmd: cmd}
	for lines := bufio.NewScanner(out); s.url == nil; {
		if !lines.Scan() {
			t.Fatalf("it printed no address:\n%s", s.said)
		}
		s.said += lines.Text() + "\n"
		if address := addressWithToken.FindString(lines.Text()); address != "" {
			s.url, _ = url.Parse(address)
		}
	}
	go func() { _, _ = io.Copy(io.Discard, out) }()
	eventually(t, "the server to listen", s.listens)
	return s
}

func (s *session) listens() bool {
	conn, err := net.Dial("tcp", s.url.Host)
	return err == nil && conn.Close() == nil
}

func (s *session) stop(t *testing.T, signal syscall.Signal) {
	t.Helper()
	if err := s.cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	if err := s.cmd.Wait(); signal != syscall.SIGKILL && (err != nil || s.listens()) {
		t.Errorf("after %v: %v, listening: %v", signal, err, s.listens())
	}
}

func (s *session) wantSaid(t *testing.T, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(s.said, phrase) {
			t.Errorf("it did not say %q:\n%s", phrase, s.said)
		}
	}
}

func (s *session) token() string { return s.url.Query().Get("token") }

// pageOf returns the address of a page that has nothing open but the notebook.
func (s *session) pageOf(notebook string) string {
	prefix, _, _ := strings.Cut(s.url.Path, "/lab")
	return fmt.Sprintf("http://%s%s/lab/tree/%s?token=%s&reset", s.url.Host, prefix, notebook, s.token())
}

func (s *session) get(t *testing.T, path, token string) (status int, body []byte) {
	t.Helper()
	response, err := http.Get("http://" + s.url.Host + path + "?token=" + token)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, body
}

// kernels returns the display names of the server's kernels, by name.
func (s *session) kernels(t *testing.T) map[string]string {
	t.Helper()
	var reply struct {
		Kernelspecs map[string]struct {
			Spec struct {
				DisplayName string `json:"display_name"`
			}
		}
	}
	_, body := s.get(t, "/api/kernelspecs", s.token())
	if err := json.Unmarshal(body, &reply); err != nil {
		t.Fatal(err)
	}
	names := map[string]string{}
	for name, kernel := range reply.Kernelspecs {
		names[name] = kernel.Spec.DisplayName
	}
	return names
}

// patience bounds every wait. It is generous, since it only decides how soon a broken test fails.
const patience = 3 * time.Minute

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

// A summary is what the tests need to know of a notebook's file.
type summary struct {
	code     []string // of the cells that have any
	executed int
	figures  int
	errors   []string
}

// readNotebook expects text as lists of lines, which is how Jupyter saves it.
func readNotebook(t *testing.T, path string) summary {
	t.Helper()
	var notebook struct {
		Cells []struct {
			Type    string `json:"cell_type"`
			Count   *int   `json:"execution_count"`
			Source  []string
			Outputs []struct {
				Ename, Evalue string
				Data          struct {
					HTML []string `json:"text/html"`
				}
			}
		}
	}
	// Jupyter saves in place, so a file may be caught half written.
	eventually(t, path+" to be a notebook", func() bool {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return json.Unmarshal(data, &notebook) == nil
	})
	var s summary
	for _, cell := range notebook.Cells {
		if cell.Type == "code" && len(cell.Source) > 0 {
			s.code = append(s.code, strings.Join(cell.Source, ""))
		}
		if cell.Count != nil {
			s.executed++
		}
		for _, output := range cell.Outputs {
			s.figures += strings.Count(strings.Join(output.Data.HTML, ""), `<figure class="verhulst-figure`)
			if output.Ename != "" {
				s.errors = append(s.errors, output.Ename+": "+output.Evalue)
			}
		}
	}
	return s
}

func writeNotebook(t *testing.T, path, kernel string, code ...string) {
	t.Helper()
	var cells []object
	for i, source := range code {
		cells = append(cells, object{
			"cell_type": "code", "id": fmt.Sprint("cell-", i), "metadata": object{},
			"source": []string{source}, "outputs": []any{}, "execution_count": nil,
		})
	}
	data, err := json.Marshal(object{
		"nbformat": 4, "nbformat_minor": 5, "cells": cells,
		"metadata": object{"kernelspec": object{"name": kernel, "display_name": kernel, "language": "go"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, path, string(data))
}
