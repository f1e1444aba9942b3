package cell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// witness is a Go file whose init function runs after all others, and deletes the file named by
// startingFile. If that file outlives the program, the declarations failed before main started.
const (
	startingFile = ".starting"
	witness      = packageClause + "import witnessOS \"os\"\n\n" +
		`func init() { witnessOS.Remove(witnessOS.Getenv("` + wire.BuildDirEnv + `") + "/` + startingFile + "\") }\n"
)

// needsGet matches the complaints of go build that go get cures.
var needsGet = regexp.MustCompile(`no required module provides|missing go\.sum entry|updates to go\.mod needed|replaced but not required`)

// runGo compiles and runs the Go code of a cell, and remembers its declarations.
func (s *Session) runGo(ctx context.Context, src *source, sc *script, out *sink) error {
	args, test := s.args, s.test
	s.args, s.test = nil, false

	cell, err := parse(&sc.goCode)
	if err != nil {
		return syntaxError(&sc.goCode, err)
	}
	mem := s.memory.with(cell.decls)
	p := s.compose(ctx, mem, cell, test)
	if test && len(args) == 0 {
		args = testArgs(cell.decls)
	}
	run := cell.main != nil || test || p.acts || len(args) > 0
	watch := p.acts && len(cell.decls) > 0
	if err := s.build(ctx, p, run, watch); err != nil {
		return err
	}
	showNotes(differences(sc, s.memory, cell.decls), out)
	for _, name := range cell.locals {
		s.locals[name] = src
	}
	for _, note := range notes(&sc.goCode) {
		out.printf(stdout, "Note: %s\n", note) // a grader fails a cell for anything on standard error
	}
	if run {
		err = s.runProgram(ctx, p, args, out)
	}
	// Declarations that fail as they are initialised would make every later cell fail too.
	if _, absent := os.Stat(filepath.Join(s.tool.dir, startingFile)); err == nil || !watch || absent != nil {
		s.memory = mem
	} else if e := (*Error)(nil); errors.As(err, &e) {
		e.hint("This happened before main started, so the cell's declarations are not remembered.")
	}
	return cmp.Or(err, s.tool.remove(startingFile))
}

// testArgs are the flags of a bare %test: it runs the tests and benchmarks of its own cell, and
// all tests if there are none.
func testArgs(decls []*decl) []string {
	args := []string{"-test.v"}
	var patterns []string
	for _, d := range decls {
		name := d.keys[0]
		benchmark := strings.HasPrefix(name, "Benchmark")
		if d.kind != funcKind || d.receiver != "" || name == "TestMain" || !benchmark && !strings.HasPrefix(name, "Test") {
			continue
		}
		if patterns = append(patterns, "^"+name+"$"); benchmark && len(args) == 1 {
			args = append(args, "-test.bench=.")
		}
	}
	if len(patterns) > 0 {
		args = append(args, "-test.run="+strings.Join(patterns, "|"))
	}
	return args
}

// binary lies in the build folder, as under GoNB: that is how package memo knows a cell from other programs.
func (s *Session) binary() string { return filepath.Join(s.tool.dir, moduleName) }

// build writes a program into the build folder and compiles it; with link, into s.binary.
// With watch, it adds the witness.
func (s *Session) build(ctx context.Context, p *program, link, watch bool) error {
	file, stale, get := mainFile, testFile, []string{"get"}
	args := []string{"build", "-o", s.binary()}
	if p.test {
		file, stale, get = testFile, mainFile, []string{"get", "-t"}
		args = []string{"test", "-c", "-o", s.binary()}
	} else if !link {
		args = []string{"list", "-export"}
	}
	// Debugging information is much of the linker's work, and stack traces do without it.
	// An -ldflags of the notebook's own comes later, and so prevails.
	args = slices.Concat(args, []string{"-ldflags=-s"}, s.goFlags)

	err := errors.Join(s.tool.remove(stale), s.tool.write(file, p.code))
	if watch {
		err = errors.Join(err, s.tool.write("zz_witness_"+file, []byte(witness)), s.tool.write(startingFile, nil))
		defer func() { _ = s.tool.remove("zz_witness_" + file) }()
	}
	if err != nil {
		return fmt.Errorf("cannot write the cell's program (restart the kernel if its folder is gone): %w", err)
	}

	_, log, err := s.tool.run(ctx, args...)
	// The library is not published: whatever a download found under its name would not be ours.
	unlinked := strings.Contains(log, "no required module provides package "+libraryModule)
	if err != nil && s.autoGet && !unlinked && needsGet.MatchString(log) {
		if _, log, err = s.tool.run(ctx, get...); err == nil {
			_, log, err = s.tool.run(ctx, args...)
		}
	}
	if err != nil {
		return s.buildError(p, cmp.Or(strings.TrimSpace(log), "go: "+err.Error()), unlinked)
	}
	return nil
}

// runProgram runs the binary that build made of p.
func (s *Session) runProgram(ctx context.Context, p *program, args []string, out *sink) error {
	pipes, err := openDisplayPipes(s.tool.scratch.Path)
	if err != nil {
		return err
	}
	defer pipes.close()
	out.capture = s.capture
	cmd := exec.Command(s.binary(), args...)
	cmd.Dir, cmd.Env = s.dir, append(s.tool.userEnv(s.dir), pipes.env()...)

	var log crashLog
	out.observe = log.record
	out.rewrite = func(stream, text string) string {
		if stream == stderr && !p.test && s.tool.getenv("GOTRACEBACK") == "" {
			text = log.withhold(text)
		}
		if stream == stderr || p.test {
			return s.relabel(p, text)
		}
		return text
	}
	err = s.supervise(ctx, cmd, pipes, out)
	if rest := log.release(err != nil); rest != "" {
		out.out.Stream(stderr, s.relabel(p, rest))
	}
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		return s.runError(p, exit, &log)
	}
	return err
}
