// Package browser starts a headless Chromium that can reach nothing but this machine's loopback
// interface. Books draw their figures in it, and tests look at pages through it.
package browser

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/chromedp/chromedp"
)

const (
	// setting is the environment variable that names the browser's executable.
	setting = "VERHULST_CHROMIUM"

	startTimeout = time.Minute
)

// Start launches the browser with a fresh profile and returns the chromedp context of its one tab.
// The function that it returns ends the browser and deletes the profile.
func Start(ctx context.Context) (context.Context, context.CancelFunc, error) {
	path, err := Find()
	if err != nil {
		return nil, nil, err
	}
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path),
		chromedp.WindowSize(1280, 900),
		chromedp.DisableGPU,
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true),
		// A proxy would look hosts up on the browser's behalf.
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1"),
		// Chromium's sandbox refuses to start as root.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	})
	process, endProcess := chromedp.NewExecAllocator(ctx, options...)
	// chromedp logs each event that is newer than its copy of the protocol; real failures are returned.
	tab, closeTab := chromedp.NewContext(process, chromedp.WithErrorf(func(string, ...any) {}))
	stop := func() {
		closeTab()
		endProcess()
	}

	// The browser lives as long as the context of its first action, so that one can have no deadline.
	timer := time.AfterFunc(startTimeout, endProcess)
	err = chromedp.Do(tab)
	if !timer.Stop() {
		err = fmt.Errorf("no answer within %v", startTimeout)
	}
	if err != nil {
		stop()
		if ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		return nil, nil, fmt.Errorf("the browser %s did not start: %w; set %s to a working Chromium or Chrome", path, err, setting)
	}
	return tab, stop, nil
}

// Find returns the executable that [Start] would launch, so that a command can report a missing
// browser before it does any slow work.
func Find() (string, error) {
	if name := os.Getenv(setting); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("%s is %q, which is not a program: set it to the executable of Chromium or Chrome, or unset it", setting, name)
		}
		return path, nil
	}
	for _, name := range candidates() {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("no Chromium or Chrome was found: install one (on Debian, 'apt install chromium'; " +
		"on macOS, Google Chrome), or set " + setting + " to its executable")
}

// candidates lists the names to look for on PATH, then the places where macOS keeps applications.
func candidates() []string {
	names := []string{"chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"}
	folders := []string{"/Applications"}
	if home, err := os.UserHomeDir(); err == nil {
		folders = append(folders, filepath.Join(home, "Applications"))
	}
	for _, folder := range folders {
		for _, app := range []string{"Chromium", "Google Chrome"} {
			names = append(names, filepath.Join(folder, app+".app", "Contents", "MacOS", app))
		}
	}
	return names
}
