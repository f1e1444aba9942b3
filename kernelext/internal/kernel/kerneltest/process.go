package kerneltest

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// Process is a kernel that runs as a program, with a client that is subscribed to it.
type Process struct {
	*Client
	err error // of the program, once the client's context has ended
}

// Start runs a kernel, giving it a connection file as its last argument. It ends with the test,
// which shows its log on failure.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	conn, dir := NewConnection(t), t.TempDir()
	file, logPath := filepath.Join(dir, "connection.json"), filepath.Join(dir, "log")
	data, _ := json.Marshal(conn) // strings and numbers
	if err := os.WriteFile(file, data, 0o600); err != nil {
		t.Fatal(err)
	}
	logFile, err := os.Create(logPath)
	if err != nil {
		t.Fatal(err)
	}
	defer logFile.Close()
	cmd.Args, cmd.Stdout, cmd.Stderr = append(cmd.Args, file), logFile, logFile
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // as under Jupyter
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ctx, ended := context.WithCancel(context.Background())
	p := &Process{}
	go func() {
		p.err = cmd.Wait()
		ended()
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have exited
		select {
		case <-ctx.Done():
		case <-time.After(10 * time.Second):
			_ = cmd.Process.Kill()
		}
		if text, _ := os.ReadFile(logPath); t.Failed() && len(text) > 0 {
			t.Logf("the kernel's log:\n%s", text)
		}
	})
	p.Client = Dial(ctx, t, conn)
	p.Subscribe()
	// Not every kernel holds its messages for a subscriber, so ask until one gets through.
	for deadline := time.Now().Add(Patience); time.Now().Before(deadline); {
		id := p.Send(p.Shell, "kernel_info_request", nil)
		p.Reply(id)
		time.Sleep(50 * time.Millisecond)
		if len(p.Unread(id)) > 0 {
			return p
		}
	}
	t.Fatal("the kernel publishes nothing")
	return nil
}

// Wait waits for the kernel to exit, and returns what [exec.Cmd.Wait] did.
func (p *Process) Wait() error {
	p.t.Helper()
	select {
	case <-p.ctx.Done():
	case <-time.After(Patience):
		p.t.Fatal("the kernel did not exit")
	}
	return p.err
}

// Lifeline makes a FIFO for processes to hold open, which therefore ends when the last of them does.
// The function that it returns waits for that.
func Lifeline(t testing.TB, path string) (allEnded func()) {
	t.Helper()
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	fifo, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { fifo.Close() })
	return func() {
		t.Helper()
		_ = fifo.SetReadDeadline(time.Now().Add(30 * time.Second)) // macOS has none for a FIFO
		if _, err := io.ReadAll(fifo); err != nil {
			t.Error("a child is still running:", err)
		}
	}
}
