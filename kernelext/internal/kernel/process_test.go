package kernel_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/cli"
	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/kerneltest"
)

// sourceEnv, set to the module's root, makes the test binary act as the verhulst command.
const sourceEnv = "VERHULST_TEST_SOURCE"

func TestMain(m *testing.M) {
	if root := os.Getenv(sourceEnv); root != "" {
		os.Exit(cli.Main(os.DirFS(root), os.Args[1:]))
	}
	os.Exit(m.Run())
}

// command prepares a program in a new folder, and in an environment where the test binary is verhulst.
func command(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), sourceEnv+"="+absolute(t, "../../.."), cache.EnvVar+"="+t.TempDir())
	return cmd
}

func absolute(t *testing.T, path string) string {
	t.Helper()
	path, err := filepath.Abs(path)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never happened that", what)
		}
	}
}

// runaway starts a cell that would run for minutes. It returns the request, and the cell's process and build folder.
func runaway(t *testing.T, k *kerneltest.Process) (id string, pid int, build string) {
	t.Helper()
	id = k.Execute(`!echo "$$ $GONB_TMP_DIR"; exec sleep 600`)
	m := k.Await(id, func(kind string) bool { return kind == "stream" || kind == "error" })
	number, build, _ := strings.Cut(strings.TrimSpace(fmt.Sprint(m.Content["text"])), " ")
	pid, err := strconv.Atoi(number)
	if _, statErr := os.Stat(build); err != nil || statErr != nil {
		t.Fatalf("the cell gave %v", m)
	}
	return id, pid, build
}

func TestSIGINTEndsTheCellButNotTheKernel(t *testing.T) {
	cmd := command(t, absolute(t, os.Args[0]), "kernel", "serve")
	k := kerneltest.Start(t, cmd)
	k.Execute("const answer = 42")
	id, _, _ := runaway(t, k)
	if err := syscall.Kill(-cmd.Process.Pid, syscall.SIGINT); err != nil { // Jupyter signals the group
		t.Fatal(err)
	}
	if reply := k.Reply(id); reply["status"] != "error" {
		t.Errorf("the interrupted cell gave %v", reply)
	}
	if got := k.Published(k.Execute("%%\nfmt.Print(answer)")); len(got) != 2 || got[1].Content["text"] != "42" {
		t.Errorf("the next cell gave %v", got)
	}
}

func TestEveryEndingCleansUp(t *testing.T) {
	self := absolute(t, os.Args[0])
	for _, ending := range []string{"shutdown", "SIGTERM", "parent dies", "Jupyter dies behind a wrapper"} {
		t.Run(ending, func(t *testing.T) {
			cmd := command(t, self, "kernel", "serve")
			victim := cmd
			switch ending {
			case "parent dies":
				cmd = command(t, "sh", "-c", `"$0" kernel serve "$1"; exit`, self)
				victim = cmd
			case "Jupyter dies behind a wrapper":
				victim = exec.CommandContext(t.Context(), "sleep", "600")
				if err := victim.Start(); err != nil {
					t.Fatal(err)
				}
				go victim.Wait() //nolint:errcheck // it is killed below
				cmd.Env = append(cmd.Env, fmt.Sprint("JPY_PARENT_PID=", victim.Process.Pid))
			}
			k := kerneltest.Start(t, cmd)
			_, pid, build := runaway(t, k)
			var err error
			switch ending {
			case "shutdown":
				k.Reply(k.Send(k.Control, "shutdown_request", map[string]any{"restart": true}))
			case "SIGTERM":
				err = cmd.Process.Signal(syscall.SIGTERM)
			default:
				err = victim.Process.Kill()
			}
			if err != nil {
				t.Fatal(err)
			}
			if err := k.Wait(); err != nil && ending != "parent dies" {
				t.Errorf("the kernel ended with %v", err)
			}
			eventually(t, "the cell ended and its folder was removed", func() bool {
				_, err := os.Stat(build)
				return errors.Is(err, fs.ErrNotExist) && errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
			})
		})
	}
}

func TestAKilledKernelLeavesNothing(t *testing.T) {
	cmd := command(t, absolute(t, os.Args[0]), "kernel", "serve")
	allEnded := kerneltest.Lifeline(t, filepath.Join(cmd.Dir, "alive"))
	k := kerneltest.Start(t, cmd)
	k.Reply(k.Execute("!exec 3>alive; sleep 100 &"))
	code := "!exec 3>alive; sleep 100 & "
	if runtime.GOOS == "linux" {
		code += "set -m; sleep 100 & " // in a group of its own
	}
	ready := k.Await(k.Execute(code+"sleep 0.1; printf %s $GONB_TMP_DIR; wait"), func(kind string) bool { return kind == "stream" })
	build := fmt.Sprint(ready.Content["text"])
	if _, err := os.Stat(build); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL); err != nil { // as Jupyter does
		t.Fatal(err)
	}
	allEnded()
	eventually(t, "the build folder was removed", func() bool {
		_, err := os.Stat(filepath.Dir(build))
		return errors.Is(err, fs.ErrNotExist)
	})
}

func TestAKilledInitLeavesNoDrafts(t *testing.T) {
	cmd := command(t, absolute(t, os.Args[0]), "init", ".")
	drafts := func(below string) int {
		found, _ := fs.Glob(os.DirFS(cmd.Dir), ".verhulst/.draft-*"+below)
		return len(found)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for drafts("/new/*") == 0 {
		if len(ended) > 0 {
			t.Skip("init ended before it could be killed:", <-ended)
		}
	}
	_ = cmd.Process.Kill()
	t.Log("init ended with", <-ended)
	eventually(t, "the drafts were removed", func() bool { return drafts("") == 0 })
}

// TestWithJupytersOwnTools runs jupyter_kernel_test, nbclient and nbformat against the kernel and the run command.
func TestWithJupytersOwnTools(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Python: set VERHULST_E2E=1")
	}
	python := os.Getenv("VERHULST_TEST_PYTHON")
	if python == "" {
		t.Fatal("set VERHULST_TEST_PYTHON to a Python with the packages of .ci/requirements.txt")
	}
	self, home := absolute(t, os.Args[0]), t.TempDir()
	for _, mode := range []string{"signal", "message"} {
		dir := filepath.Join(home, "kernels", mode)
		spec, err := json.Marshal(map[string]any{
			"argv": []string{self, "kernel", "serve", "{connection_file}"}, "display_name": mode, "language": "go", "interrupt_mode": mode,
		})
		if err := errors.Join(err, os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, "kernel.json"), spec, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	const script = "testdata/jupyter_checks.py"
	if _, err := os.Stat(script); err != nil { // which also makes go test notice a change in it
		t.Fatal(err)
	}
	cmd := command(t, python, absolute(t, script), "-v")
	cmd.Env = append(cmd.Env, "JUPYTER_DATA_DIR="+home, "JUPYTER_PATH="+home, "VERHULST="+self)
	out, err := cmd.CombinedOutput()
	t.Logf("%s", out)
	if err != nil {
		t.Error(err)
	}
}
