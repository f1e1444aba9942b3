package lab

import (
	"context"
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernelspec"
	"github.com/verhulst-go/verhulst/kernelext/internal/pyenv"
)

//go:embed launch.py
var launcher string

const (
	startTimeout = 5 * time.Minute
	stopTimeout  = 20 * time.Second // Jupyter gives a kernel five seconds before killing it
)

// A server is all that is needed to run JupyterLab.
type server struct {
	dir     string
	workDir string // of the process; if empty, ours
	port    int
	browser bool
	gonb    *kernelspec.GoNB // nil for the built-in kernel
	python  string
	echarts string   // empty if it could not be had
	env     []string // for cells
}

// checkPort reports why a port of the user's choice cannot be used.
func checkPort(port int) error {
	if port == 0 {
		return nil
	}
	const cure = "choose another with --port, or leave --port out to take a free one"
	if port < 0 || port > 65535 {
		return fmt.Errorf("port %d is not between 1 and 65535: %s", port, cure)
	}
	listener, err := net.Listen("tcp", address(port))
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("port %d is in use: %s", port, cure)
	} else if err != nil {
		return fmt.Errorf("port %d cannot be used (%w): %s", port, err, cure)
	}
	return listener.Close()
}

func address(port int) string { return net.JoinHostPort(loopback, strconv.Itoa(port)) }

func (s *server) run(ctx context.Context, out io.Writer) error {
	p, url, err := s.start(ctx, out)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nJupyterLab is serving %s at\n\n    %s\n\nIts log is %s. Press Ctrl-C to stop.\n", s.dir, url, p.log)
	select {
	case <-ctx.Done():
		fmt.Fprintln(out, "Stopping JupyterLab...")
	case <-p.exited:
		if p.err != nil {
			return p.fail("stopped")
		}
	}
	p.stop()
	p.dir.remove()
	return nil
}

// start launches JupyterLab and returns the address of its first page once it is listening.
func (s *server) start(ctx context.Context, out io.Writer) (_ *process, url string, _ error) {
	shared, err := cache.Dir("lab")
	if err != nil {
		return nil, "", err
	}
	// Servers start in turn, or two would pick the same free port.
	unlock, err := cache.Lock(ctx, filepath.Join(shared, "lock"), "starting JupyterLab", out)
	if err != nil {
		return nil, "", err
	}
	defer unlock()
	if err := checkPort(s.port); err != nil { // again, as setting up may have taken minutes
		return nil, "", err
	}
	dir, err := newPrivateDir(shared)
	if err != nil {
		return nil, "", err
	}
	token := rand.Text()
	p := &process{dir: dir, log: filepath.Join(dir.path, "server.log"), exited: make(chan struct{})}
	if err = s.configure(dir.path, token); err == nil {
		err = p.launch(s.python, s.workDir, s.environ(shared, dir.path))
	}
	if err != nil {
		dir.remove()
		return nil, "", fmt.Errorf("cannot start JupyterLab: %w", err)
	}

	deadline := time.After(startTimeout)
	for {
		select {
		case <-ctx.Done():
			p.stop()
			dir.remove()
			return nil, "", ctx.Err()
		case <-p.exited:
			return nil, "", p.fail("did not start")
		case <-deadline:
			return nil, "", p.fail(fmt.Sprint("did not start within ", startTimeout))
		case <-time.After(50 * time.Millisecond):
			if address, ok := p.listening(); ok {
				return p, "http://" + address + s.page() + "?token=" + token, nil
			}
		}
	}
}

// A process is a running JupyterLab.
type process struct {
	dir      privateDir
	log      string
	os       *os.Process
	lifeline *os.File // see launch.py
	exited   chan struct{}
	err      error // set before exited is closed
}

func (p *process) launch(python, dir string, env []string) error {
	log, err := os.Create(p.log)
	if err != nil {
		return err
	}
	defer log.Close()
	theirs, ours, err := os.Pipe()
	if err != nil {
		return err
	}
	defer theirs.Close()
	// No context ends it: that would kill its process group, and the browser that it opened with it.
	cmd := pyenv.Command(context.Background(), python, "-c", launcher)
	cmd.Dir = dir
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = env, log, log, []*os.File{theirs}
	if err := cmd.Start(); err != nil {
		ours.Close()
		return err
	}
	p.os, p.lifeline = cmd.Process, ours
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	return nil
}

// listening returns the server's address once it has announced a port and accepts connections there.
func (p *process) listening() (string, bool) {
	// The process that we started may be a wrapper, so its id need not be the one in the file's name.
	entries, _ := os.ReadDir(runtimeDir(p.dir.path))
	for _, entry := range entries {
		if ok, _ := filepath.Match("jpserver-*.json", entry.Name()); !ok {
			continue
		}
		var info struct{ Port int }
		data, err := os.ReadFile(filepath.Join(runtimeDir(p.dir.path), entry.Name()))
		if err != nil || json.Unmarshal(data, &info) != nil {
			continue
		}
		if conn, err := net.DialTimeout("tcp", address(info.Port), time.Second); err == nil {
			conn.Close()
			return address(info.Port), true
		}
	}
	return "", false
}

// stop asks the server to shut its kernels down and exit, and kills it if it does not.
func (p *process) stop() {
	p.lifeline.Close()
	select {
	case <-p.exited:
	case <-time.After(stopTimeout):
		_ = p.os.Kill() // it fails only if the server has just exited
		<-p.exited
	}
}

// fail stops the server, keeps its log until the next start, and returns an error that quotes it.
func (p *process) fail(what string) error {
	p.stop()
	p.dir.release()
	log, _ := os.ReadFile(p.log)
	text := strings.TrimSpace(string(log))
	last := text[strings.LastIndexByte(text, '\n')+1:]
	return fmt.Errorf("JupyterLab %s (%s); its log, %s, ends: %s", what, p.status(), p.log, strings.TrimSpace(last))
}

func (p *process) status() string {
	if p.err == nil {
		return "exit status 0"
	}
	return p.err.Error()
}
