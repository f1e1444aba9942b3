package kernelspec

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/mod/semver"
)

const (
	// OldestGoNB is the first release of GoNB that the notebooks are made for.
	OldestGoNB = "v0.11.4"

	// staleTag is what GoNB's -V flag prints in every release from this one to OldestGoNB at least.
	staleTag = "v0.11.1"

	gonbModule = "github.com/janpfeifer/gonb"
	gonbCure   = "see https://" + gonbModule + " for how to install the latest"
)

// ErrNoGoNB is returned by FindGoNB if there is none at all.
var ErrNoGoNB = errors.New("no GoNB was found in Jupyter's kernels, on PATH or in Go's bin folder: " + gonbCure)

// A GoNB is an installation of the user's.
type GoNB struct {
	Path    string
	Version string // empty if it cannot be told
	Spec    Spec   // with the flags and variables of the user's kernelspec, if it has one

	// ToolDirs are the folders of its helper programs that are not on PATH.
	ToolDirs []string
}

// FindGoNB looks in the user's kernelspecs, on PATH, and where `go install` puts commands. It returns the
// first GoNB that is recent enough, or else the first of unknown version. An error says why none will do.
func FindGoNB(ctx context.Context) (GoNB, error) {
	bins := goBins(ctx)
	var unknown *GoNB
	problem := ErrNoGoNB
	for _, spec := range candidates(bins) {
		gonb, err := examine(ctx, spec, bins)
		switch {
		case err != nil && errors.Is(problem, ErrNoGoNB):
			problem = err
		case err == nil && gonb.Version != "":
			return gonb, nil
		case err == nil && unknown == nil:
			unknown = &gonb
		}
	}
	if unknown != nil {
		return *unknown, nil
	}
	return GoNB{}, problem
}

// goBins returns the folders into which `go install` puts commands.
func goBins(ctx context.Context) []string {
	out, _ := exec.CommandContext(ctx, "go", "env", "GOBIN", "GOPATH").Output()
	gobin, gopath, _ := strings.Cut(strings.TrimSuffix(string(out), "\n"), "\n")
	var dirs []string
	if gobin != "" {
		dirs = append(dirs, gobin)
	}
	for _, dir := range filepath.SplitList(gopath) {
		dirs = append(dirs, filepath.Join(dir, "bin"))
	}
	return dirs
}

// candidates returns a spec for each gonb program that can be found, with its path first in Argv.
func candidates(bins []string) []Spec {
	var specs []Spec
	for _, dir := range foreign(Name) {
		// A spec that starts something else, such as a container, is not ours to probe.
		if spec, err := read(dir); err == nil && len(spec.Argv) > 0 && filepath.Base(spec.Argv[0]) == "gonb" {
			spec.Argv[0] = strings.ReplaceAll(spec.Argv[0], "{resource_dir}", dir)
			specs = append(specs, spec)
		}
	}
	for _, dir := range append([]string{""}, bins...) {
		specs = append(specs, Spec{
			Argv:          []string{filepath.Join(dir, "gonb"), "--kernel", "{connection_file}"},
			DisplayName:   "Go (gonb)",
			Language:      "go",
			InterruptMode: "message",
		})
	}
	var present []Spec
	for _, spec := range specs {
		if path, err := exec.LookPath(spec.Argv[0]); err == nil {
			spec.Argv[0] = path
			present = append(present, spec)
		}
	}
	return present
}

func examine(ctx context.Context, spec Spec, bins []string) (GoNB, error) {
	gonb := GoNB{Path: spec.Argv[0], Spec: spec}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, gonb.Path, "-V")
	cmd.WaitDelay = time.Second
	reported, err := cmd.Output()
	if err != nil {
		return GoNB{}, fmt.Errorf("the GoNB at %s is too old or broken ('gonb -V': %w): %s", gonb.Path, err, gonbCure)
	}
	var built string
	if info, err := buildinfo.ReadFile(gonb.Path); err == nil && info.Main.Path == gonbModule {
		built = info.Main.Version
	}
	gonb.Version = version(built, string(reported))
	if gonb.Version != "" && semver.Compare(gonb.Version, OldestGoNB) < 0 {
		return GoNB{}, fmt.Errorf("the GoNB at %s is %s, older than %s: %s", gonb.Path, gonb.Version, OldestGoNB, gonbCure)
	}

	// GoNB runs no cell without goimports. Without gopls it only lacks completion.
	places := slices.Concat([]string{""}, filepath.SplitList(spec.Env["PATH"]), []string{filepath.Dir(gonb.Path)}, bins)
	for _, tool := range []string{"goimports", "gopls"} {
		i := slices.IndexFunc(places, func(dir string) bool {
			_, err := exec.LookPath(filepath.Join(dir, tool))
			return err == nil
		})
		if i < 0 && tool == "goimports" {
			return GoNB{}, fmt.Errorf("the GoNB at %s needs goimports: run 'go install golang.org/x/tools/cmd/goimports@latest'", gonb.Path)
		}
		if i > 0 && !slices.Contains(gonb.ToolDirs, places[i]) {
			gonb.ToolDirs = append(gonb.ToolDirs, places[i])
		}
	}
	return gonb, nil
}

// version returns GoNB's version, or "" if it cannot be told, given the one that Go recorded in the
// binary and the one that the program reports. A build from a clone without tags records none of use.
func version(built, reported string) string {
	if semver.IsValid(built) && !strings.HasPrefix(built, "v0.0.0-") {
		return built
	}
	// What follows a hyphen describes commits after the tag, not a pre-release.
	reported, _, _ = strings.Cut(strings.TrimSpace(reported), "-")
	if !semver.IsValid(reported) || reported == staleTag {
		return ""
	}
	return reported
}
