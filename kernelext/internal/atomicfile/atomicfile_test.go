package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// wantOnly checks that the current folder holds one entry, and that the file at path holds text.
func wantOnly(t *testing.T, path, text string) {
	t.Helper()
	entries, _ := os.ReadDir(".")
	if got, err := os.ReadFile(path); string(got) != text || len(entries) != 1 {
		t.Errorf("%s holds %q (%v), want %q; the folder holds %v", path, got, err, text, entries)
	}
}

func TestOnlyWriteReplaces(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Create("f", []byte("first"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := Create("f", []byte("second"), 0o666); !errors.Is(err, ErrTaken) {
		t.Errorf("creating it again: %v", err)
	}
	wantOnly(t, "f", "first")
	if err := Write("f", []byte("third"), 0o666); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, "f", "third")
	if info, err := os.Stat("f"); err != nil || info.Mode() != 0o600 {
		t.Errorf("a private file did not stay private: %v, %v", info, err)
	}
}

func TestAFolderAppearsWholeOrNotAtAll(t *testing.T) {
	t.Chdir(t.TempDir())
	fill := func(dir, text string) error {
		return errors.Join(os.MkdirAll(dir, 0o777), os.WriteFile(filepath.Join(dir, "f"), []byte(text), 0o666))
	}
	full := errors.New("the disk is full")
	if err := CreateDir("d", 0o777, func(draft string) error { return errors.Join(fill(draft, "half"), full) }); !errors.Is(err, full) {
		t.Errorf("a failure to fill it: %v", err)
	}
	overtaken := func(draft string) error { return errors.Join(fill(draft, "ours"), fill("d", "theirs")) }
	if err := CreateDir("d", 0o777, overtaken); !errors.Is(err, ErrTaken) {
		t.Errorf("a folder that appeared meanwhile: %v", err)
	}
	wantOnly(t, "d/f", "theirs")
}

func TestErrorsNameThePathAndNotItsDraft(t *testing.T) {
	t.Chdir(t.TempDir())
	const path = "absent/f"
	for _, err := range []error{Write(path, nil, 0o666), Create(path, nil, 0o666), CreateDir(path, 0o777, nil)} {
		if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path+":") {
			t.Errorf("got %v", err)
		}
	}
}
