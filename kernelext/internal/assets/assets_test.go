package assets

import (
	"archive/zip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

// sample is "abc", whose checksum is an example in FIPS 180.
var sample = asset{
	title: "Sample 1", file: "sample.js", wheel: "sample==1", member: "static/s.js",
	sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
}

// wheelWith returns a downloader of a wheel with one file, which counts its calls.
func wheelWith(member, text string, calls *atomic.Int32) downloader {
	return func(_ context.Context, _, dir string) (string, error) {
		calls.Add(1)
		file, err := os.Create(filepath.Join(dir, "sample.whl"))
		if err != nil {
			return "", err
		}
		archive := zip.NewWriter(file)
		return file.Name(), errors.Join(archive.AddFS(fstest.MapFS{member: {Data: []byte(text)}}), archive.Close(), file.Close())
	}
}

func TestAnAssetIsDownloadedOnceAndAgainIfDamaged(t *testing.T) {
	root := t.TempDir()
	t.Setenv(cache.EnvVar, root)
	var calls atomic.Int32
	for round := range int32(2) {
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				path, err := sample.get(t.Context(), nil, wheelWith(sample.member, "abc", &calls))
				if data, _ := os.ReadFile(path); err != nil || string(data) != "abc" {
					t.Errorf("got %q, %v", data, err)
				}
			})
		}
		group.Wait()
		if calls.Load() != round+1 {
			t.Errorf("%d downloads after round %d", calls.Load(), round)
		}
		if err := os.Truncate(filepath.Join(root, "assets", sample.file), 2); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAWrongWheelIsRefused(t *testing.T) {
	root := t.TempDir()
	t.Setenv(cache.EnvVar, root)
	for want, download := range map[string]downloader{
		"wrong checksum": wheelWith(sample.member, "abd", new(atomic.Int32)),
		sample.member:    wheelWith("other.js", "abc", new(atomic.Int32)),
	} {
		if _, err := sample.get(t.Context(), nil, download); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v; want one with %q", err, want)
		}
		if _, err := os.Stat(filepath.Join(root, "assets", sample.file)); err == nil {
			t.Error("the file was kept")
		}
	}
}

func TestTheRealAssetsCanBeHad(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("needs Python and the network: set VERHULST_E2E=1")
	}
	t.Setenv(cache.EnvVar, t.TempDir())
	for word, get := range map[string]func(context.Context, io.Writer) (string, error){"echarts": ECharts, "MathJax": MathJax} {
		path, err := get(t.Context(), nil)
		if data, _ := os.ReadFile(path); err != nil || !strings.Contains(string(data), word) {
			t.Errorf("%s: %d bytes, %v", word, len(data), err)
		}
	}
}
