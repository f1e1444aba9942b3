//go:build !js

package figure

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// programHTML returns the element that holds the cell as WebAssembly, or else the reason why there is none.
// All the live figures of a cell share it.
var programHTML = sync.OnceValue(func() string {
	program, err := buildProgram()
	if err != nil {
		return noProgram(err)
	}
	return `<script class="verhulst-program" type="application/gzip">` + base64.StdEncoding.EncodeToString(program) + `</script>`
})

func noProgram(reason error) string {
	return `<span class="verhulst-program" hidden data-failure="` + html.EscapeString(reason.Error()) + `"></span>`
}

func programNote(title string) string {
	return sizeNote(os.Getenv(wire.BuildDirEnv), title, len(programHTML()))
}

// sizeNote records the size of a cell's program in the kernel's folder, under the title of its first live figure.
// It returns a note once the programs come near the 10 MB past which a notebook is awkward to save and to share.
func sizeNote(dir, title string, size int) string {
	const most = 9e6
	dir = filepath.Join(dir, ".live")
	// A record that cannot be written or read costs only the note.
	_ = os.MkdirAll(dir, 0o777)
	_ = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%.8x", sha256.Sum256([]byte(title)))), []byte(strconv.Itoa(size)), 0o666)
	records, _ := os.ReadDir(dir)
	total := 0
	for _, record := range records {
		text, _ := os.ReadFile(filepath.Join(dir, record.Name()))
		n, _ := strconv.Atoi(string(text))
		total += n
	}
	if total <= most {
		return ""
	}
	return fmt.Sprintf("Note: the %d cells with live figures that this kernel has run hold %.0f MB of programs. "+
		"To keep the notebook small, put several live figures in one cell, where they share a program.\n", len(records), float64(total)/1e6)
}

// buildProgram compiles the cell's own source for the browser. It returns, compressed with gzip, the script with which
// this version of Go runs its programs there, a zero byte, and the program.
func buildProgram() ([]byte, error) {
	dir := os.Getenv(wire.BuildDirEnv)
	goCommand := func(args ...string) (string, error) {
		cmd := exec.Command("go", args...)
		// The compiler and the linker are short-lived, so collecting their garbage only costs time.
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOOS=js", "GOARCH=wasm", "CGO_ENABLED=0", "GOGC=800", "PWD="+dir)
		out, err := cmd.CombinedOutput()
		if err != nil {
			lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(out), dir+"/", "")), "\n")
			return "", fmt.Errorf("its cell cannot be compiled for a browser (%w: %s). Move what the figure does not need into another cell",
				err, strings.Join(lines[:min(len(lines), 3)], "; "))
		}
		return strings.TrimSpace(string(out)), nil
	}
	var root string
	var rootErr error
	var asking sync.WaitGroup
	asking.Go(func() { root, rootErr = goCommand("env", "GOROOT") })
	file := filepath.Join(dir, ".live.wasm")
	_, err := goCommand("build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", file, ".")
	if asking.Wait(); err != nil || rootErr != nil {
		return nil, cmp.Or(err, rootErr)
	}
	script, err := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	if err != nil {
		return nil, fmt.Errorf("this Go lacks its support for browsers (%w). Install it from go.dev", err)
	}
	program, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, 4) // higher levels take twice as long to save a few percent
	for _, part := range [][]byte{script, {0}, program} {
		_, _ = w.Write(part) // a bytes.Buffer does not fail
	}
	_ = w.Close()
	return b.Bytes(), nil
}
