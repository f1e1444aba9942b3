package cache

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDirNamesTheSettingWhenItFails(t *testing.T) {
	root := t.TempDir()
	t.Setenv(EnvVar, root)
	if dir, err := Dir("a", "b"); err != nil || dir != filepath.Join(root, "a", "b") {
		t.Errorf("Dir = %q, %v", dir, err)
	}
	if err := os.WriteFile(filepath.Join(root, "file"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := Dir("file", "b"); err == nil || !strings.Contains(err.Error(), EnvVar) {
		t.Errorf("below a file: %v", err)
	}
}

// onWrite calls itself for each message.
type onWrite func()

func (f onWrite) Write(p []byte) (int, error) {
	f()
	return len(p), nil
}

func TestLockWaitsForItsHolderOrTheUser(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	unlock, err := Lock(t.Context(), path, "testing", io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Lock(ctx, path, "testing", onWrite(cancel)); !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted while waiting: %v", err)
	}
	if unlock, err = Lock(t.Context(), path, "testing", onWrite(unlock)); err != nil {
		t.Fatal("released while waiting:", err)
	}
	unlock()
}
