package course

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/course/sandbox"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
	"github.com/verhulst-go/verhulst/kernelext/internal/library"
	"github.com/verhulst-go/verhulst/kernelext/internal/pyenv"
	"github.com/verhulst-go/verhulst/kernelext/internal/scratch"
)

var (
	//go:embed requirements.txt
	requirements string
	//go:embed driver.py
	driver []byte
)

var nbgrader = pyenv.Env{Title: "nbgrader", Requirements: requirements, Oldest: 11, Module: "nbgrader"}

// Nbgrader runs nbgrader's own command in the course's folder, with the built-in kernel.
func (c *Course) Nbgrader(ctx context.Context, args []string, stderr io.Writer) error {
	return c.withPython(ctx, true, func(python command, _ string) error {
		cmd := python(append([]string{"-m", "nbgrader"}, args...)...)
		cmd.Stderr = stderr
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("nbgrader: %w", err)
		}
		return nil
	})
}

// drive runs driver.py, whose last words on standard error say why it failed.
func (c *Course) drive(ctx context.Context, runsCells bool, args ...string) error {
	return c.withPython(ctx, runsCells, func(python command, private string) error {
		script := filepath.Join(private, "driver.py")
		if err := os.WriteFile(script, driver, 0o600); err != nil {
			return err
		}
		var complaints strings.Builder
		cmd := python(append([]string{"-u", script}, args...)...)
		cmd.Stderr = &complaints
		if _, err := cmd.StdinPipe(); err != nil { // the driver ends when this closes
			return err
		}
		err := cmd.Run()
		if err == nil {
			return nil
		}
		text := strings.TrimSpace(complaints.String())
		if text == "" || !cmd.ProcessState.Exited() { // what a killed program wrote is not the cause
			return fmt.Errorf("nbgrader was cut short (%w): check that there is memory to spare, and run the command again to finish", err)
		}
		if strings.Contains(text, "Traceback") {
			fmt.Fprintln(c.out, text)
		}
		return errors.New(text[strings.LastIndexByte(text, '\n')+1:])
	})
}

// A command prepares a run of nbgrader's Python in the course's folder.
type command func(args ...string) *exec.Cmd

// withPython sets up what is missing, waits for other runs on the course, and calls use. The private
// folder, which holds the kernelspec and Jupyter's files, lasts as long as the call.
func (c *Course) withPython(ctx context.Context, runsCells bool, use func(python command, private string) error) error {
	if runsCells {
		// No student should lose points to a cold build cache, or to a library that does not compile.
		if err := library.Prebuild(ctx, c.source, "/", c.out); err != nil {
			return err
		}
		if _, err := sandbox.Prepare(ctx, c.source, c.out); err != nil {
			return err
		}
	}
	python, err := nbgrader.Python(ctx, c.out)
	if err != nil {
		return err
	}
	lock, err := c.lock(ctx)
	if err != nil {
		return err
	}
	defer lock.Close()
	temp, err := scratch.New(os.TempDir(), "verhulst-course-")
	if err != nil {
		return err
	}
	defer func() { _ = temp.Remove() }()
	private := temp.Path
	if runsCells {
		if err := kernelspec.WriteBuiltin(filepath.Join(private, "kernels", kernelspec.Name), ""); err != nil {
			return fmt.Errorf("nothing was graded (make room in %s, or set TMPDIR to another folder): %w", os.TempDir(), err)
		}
	}
	env := append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "JUPYTER") }),
		"TMPDIR="+private,
		"JUPYTER_PATH="+private,
		"JUPYTER_DATA_DIR="+filepath.Join(private, "data"),
		"JUPYTER_CONFIG_DIR="+filepath.Join(private, "config"),
		"IPYTHONDIR="+filepath.Join(private, "ipython"),
		"PATH="+os.Getenv("PATH")+string(os.PathListSeparator)+filepath.Dir(python), // for alembic
	)
	if runsCells && c.announceSandbox(ctx) {
		env = append(env, sandbox.Required+"=1")
	}
	return use(func(args ...string) *exec.Cmd {
		cmd := pyenv.Command(ctx, python, args...)
		cmd.Dir, cmd.Env, cmd.Stdout = c.dir, env, c.out
		cmd.ExtraFiles = []*os.File{lock}
		return cmd
	}, private)
}

// lock waits for other runs on the course. The lock lasts as long as any process has the file open,
// so a Python that outlives this command still keeps the next one out.
func (c *Course) lock(ctx context.Context) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(c.dir, ".lock"), os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot lock the course: %w", err)
	}
	for tries := 0; ; tries++ {
		err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err == nil {
			return file, nil
		}
		if !errors.Is(err, syscall.EWOULDBLOCK) || ctx.Err() != nil {
			return nil, errors.Join(fmt.Errorf("cannot lock the course: %w", err), file.Close())
		}
		if tries == 0 {
			fmt.Fprintln(c.out, "Waiting for another verhulst to finish its work on this course...")
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// announceSandbox says whether submissions will run in a sandbox, and returns the same.
func (c *Course) announceSandbox(ctx context.Context) bool {
	err := sandbox.Check(ctx)
	if !confines(c.dir) {
		err = errors.New("the course's grading code is from before the sandbox; run 'verhulst course upgrade' on it")
	}
	if err != nil {
		fmt.Fprintf(c.out, "There is NO SANDBOX, so students' code runs with your rights: %v.\n", err)
	} else {
		fmt.Fprintln(c.out, "Each submission runs in a bubblewrap sandbox.")
	}
	return err == nil
}
