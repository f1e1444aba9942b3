package browser

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// failingProgram writes a program that exits at once, and returns its path.
func failingProgram(t *testing.T, path string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte("#!/bin/sh\nexit 1\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFindPrefersTheSettingThenPathThenApplications(t *testing.T) {
	if runtime.GOOS == "darwin" {
		t.Skip("a real browser in /Applications would be found first")
	}
	dir := t.TempDir()
	t.Setenv("HOME", dir)
	t.Setenv("PATH", dir)
	t.Setenv(setting, "")
	if _, err := Find(); err == nil || !strings.Contains(err.Error(), "install") {
		t.Errorf("with no browser: %v", err)
	}
	for _, name := range []string{"Applications/Google Chrome.app/Contents/MacOS/Google Chrome", "chromium", "own"} {
		want := failingProgram(t, filepath.Join(dir, name))
		if name == "own" {
			t.Setenv(setting, want)
		}
		if got, err := Find(); got != want {
			t.Errorf("Find() = %q, %v; want %q", got, err, want)
		}
	}
}

func TestStartNamesABadSetting(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{filepath.Join(dir, "missing"), failingProgram(t, filepath.Join(dir, "broken"))} {
		t.Setenv(setting, path)
		_, _, err := Start(t.Context())
		if err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), setting) {
			t.Errorf("Start with %s: %v", path, err)
		}
	}
}

func TestOnlyLoopbackResolves(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Chromium: set VERHULST_E2E=1")
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "<title>here</title>")
	}))
	defer server.Close()
	tab, stop, err := Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer stop()

	for _, host := range []string{"127.0.0.1", "localhost"} {
		if err := chromedp.Do(tab, chromedp.Navigate(strings.Replace(server.URL, "127.0.0.1", host, 1))); err != nil {
			t.Fatal(err)
		}
		if title, err := chromedp.Run(tab, chromedp.Title()); title != "here" {
			t.Errorf("%s: title %q, %v", host, title, err)
		}
	}
	// Left alone, Chromium resolves every name under localhost to loopback, and so reaches the same server.
	err = chromedp.Do(tab, chromedp.Navigate(strings.Replace(server.URL, "127.0.0.1", "other.localhost", 1)))
	if err == nil || !strings.Contains(err.Error(), "NAME_NOT_RESOLVED") {
		t.Errorf("another name: %v", err)
	}
}
