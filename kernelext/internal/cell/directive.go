package cell

import (
	"context"
	"errors"
	"fmt"
	"html"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// A directive is a command that starts with %. Where one prints, its words are GoNB's, so that a
// notebook has the same output under both kernels.
type directive struct {
	names []string // without the %
	usage string   // of its arguments
	help  string
	run   func(s *Session, ctx context.Context, args []string, out *sink) error
}

func directives() []directive {
	autoGet := func(on bool) func(*Session, context.Context, []string, *sink) error {
		return func(s *Session, _ context.Context, _ []string, _ *sink) error {
			s.autoGet = on
			return nil
		}
	}
	return []directive{
		{[]string{"%", "main"}, "[ARG...]", "Makes the lines below it the main function, which starts with flag.Parse(). Its arguments, even none, replace those of %args.", (*Session).setArgs},
		{[]string{"args"}, "ARG...", "Sets the arguments of the next program that runs.", (*Session).setArgs},
		{[]string{"test"}, "[FLAG...]", "Runs the cell's tests and benchmarks, or those that flags such as -test.run choose.", (*Session).setTest},
		{[]string{"env"}, "NAME VALUE", "Sets an environment variable for programs, shell lines and the go command.", (*Session).setEnv},
		{[]string{"goflags"}, "[FLAG...]", `Sets the flags of go build, or shows them. "" clears them.`, (*Session).setGoFlags},
		{[]string{"autoget"}, "", "Lets a cell download the modules that it imports. This is the default.", autoGet(true)},
		{[]string{"noautoget"}, "", "Keeps cells from downloading modules that go.mod does not require.", autoGet(false)},
		{[]string{"cd"}, "[DIR]", "Changes the folder in which programs and ! lines run, or shows it.", (*Session).changeDir},
		{[]string{"ls", "list"}, "", "Lists the remembered declarations.", (*Session).list},
		{[]string{"rm", "remove"}, "NAME...", "Forgets declarations, named as %ls names them.", (*Session).remove},
		{[]string{"reset"}, "[go.mod]", "Forgets all declarations and starts go.mod afresh, or does only the latter. Run the set-up cell again afterwards.", (*Session).reset},
		{[]string{"help"}, "", "Lists the directives.", (*Session).help},
	}
}

func findDirective(name string) (directive, bool) {
	for _, d := range directives() {
		if slices.Contains(d.names, name) {
			return d, true
		}
	}
	return directive{}, false
}

func (d directive) synopsis() string { return strings.TrimSpace("%" + d.names[0] + " " + d.usage) }

// onlyInGoNB are the directives of GoNB that this engine lacks.
var onlyInGoNB = strings.Fields("exec capture version wasm widgets widgets_hb with_inputs with_password track untrack goworkfix %writefile %script %bash %sh %gx")

// check refuses a cell with a directive that cannot run, before any of its lines does.
func (sc *script) check() error {
	hasMain := false
	for _, sp := range sc.specials {
		name := sp.name()
		_, known := findDirective(name)
		switch {
		case sp.shell || sp.text == "":
		case slices.Contains(onlyInGoNB, name):
			return directiveError(sp, fmt.Errorf("%%%s needs GoNB itself: the built-in kernel has only the directives that %%help lists", name))
		case !known:
			return directiveError(sp, fmt.Errorf("unknown directive %%%s: %%help lists the known ones", name))
		case sp.opensMain() && hasMain:
			return directiveError(sp, errors.New("a cell has one main function: remove this second %%, or split the cell here"))
		}
		hasMain = hasMain || sp.opensMain()
	}
	return nil
}

func directiveError(sp special, err error) *Error {
	e := &Error{Name: "DirectiveError"}
	e.report(sp.at, err.Error(), false)
	return e
}

func (s *Session) setArgs(_ context.Context, args []string, _ *sink) error {
	s.args = args
	return nil
}

func (s *Session) setTest(_ context.Context, args []string, _ *sink) error {
	s.args, s.test = args, true
	return nil
}

func (s *Session) setEnv(_ context.Context, args []string, out *sink) error {
	if len(args) == 1 {
		args = strings.SplitN(args[0], "=", 2)
	}
	if len(args) != 2 || args[0] == "" || strings.Contains(args[0], "=") || strings.Contains(args[0]+args[1], "\x00") {
		return errors.New(`write %env NAME VALUE or %env NAME=VALUE, with "quotes" around a value that has spaces`)
	}
	s.tool.setenv(args[0], args[1])
	out.printf(stdout, "Set: %s=%q\n", args[0], args[1])
	return nil
}

func (s *Session) setGoFlags(_ context.Context, args []string, out *sink) error {
	if len(args) > 0 {
		s.goFlags = slices.DeleteFunc(args, func(flag string) bool { return flag == "" })
	}
	out.printf(stdout, "%%goflags=%q\n", s.goFlags)
	return nil
}

func (s *Session) changeDir(_ context.Context, args []string, out *sink) error {
	if len(args) == 0 {
		out.printf(stdout, "Current directory: %q\n", s.dir)
		return nil
	}
	if len(args) > 1 {
		return errors.New(`%cd takes one folder: put "quotes" around a name that has spaces`)
	}
	dir := args[0]
	if first, rest, _ := strings.Cut(dir, "/"); first == "~" {
		dir = filepath.Join(s.tool.getenv("HOME"), rest)
	} else if name, ok := strings.CutPrefix(first, "~"); ok {
		if u, err := user.Lookup(name); err == nil {
			dir = filepath.Join(u.HomeDir, rest)
		}
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(s.dir, dir)
	}
	if err := s.enter(filepath.Clean(dir)); err != nil {
		return fmt.Errorf("%%cd: %w", err)
	}
	out.printf(stdout, "Changed directory to %q\n", s.dir)
	return nil
}

// enter makes an absolute path the working folder.
func (s *Session) enter(dir string) error {
	if info, err := os.Stat(dir); err != nil {
		return err
	} else if !info.IsDir() {
		return fmt.Errorf("%s is not a folder", dir)
	}
	s.dir = dir
	s.tool.setenv(wire.DirEnv, dir)
	return nil
}

func (s *Session) list(_ context.Context, _ []string, out *sink) error {
	var plain, page strings.Builder
	for k, title := range []string{importKind: "Imports", typeKind: "Types", constKind: "Constants", varKind: "Variables", funcKind: "Functions"} {
		if keys := strings.Join(s.memory.keys(kind(k)), ", "); keys != "" {
			fmt.Fprintf(&plain, "%s: %s\n", title, keys)
			fmt.Fprintf(&page, "<p><b>%s</b>: <code>%s</code></p>\n", title, html.EscapeString(keys))
		}
	}
	data := map[string]any{"text/plain": plain.String(), "text/html": page.String()}
	if len(s.memory) == 0 {
		data = map[string]any{"text/plain": "No declarations are remembered.\n"}
	}
	out.display(wire.Display{Data: data})
	return nil
}

func (s *Session) remove(_ context.Context, keys []string, out *sink) error {
	if len(keys) == 0 {
		return errors.New("%rm needs the names of declarations: %ls lists them")
	}
	for _, key := range keys {
		i := s.memory.index(key, true)
		if i < 0 {
			i = s.memory.index(key, false)
		}
		if i < 0 {
			out.printf(stderr, ". key %q not found in any definition, not removed\n", key)
			continue
		}
		out.printf(stdout, ". removed %v %s\n", s.memory[i].kind, key)
		s.memory = s.memory.without(i, key)
	}
	return nil
}

func (s *Session) reset(ctx context.Context, args []string, out *sink) error {
	if len(args) == 0 {
		s.memory = nil
		clear(s.locals)
		out.printf(stdout, "* State reset: all memorized declarations discarded.\n")
	} else if !slices.Equal(args, []string{"go.mod"}) {
		return errors.New("write %reset, or %reset go.mod to keep the declarations")
	}
	return s.tool.initModule(ctx)
}

func (s *Session) help(_ context.Context, _ []string, out *sink) error {
	page := "Each cell is a new Go program. Its declarations are remembered for later cells, " +
		"its main function is not, and missing imports are added.\n\n" +
		"These lines start in the first column, or after `//gonb:`, and run before the cell's Go code. " +
		"A backslash at the end continues one.\n\n" +
		"- `!COMMAND`: Runs a shell command in `$GONB_DIR`, the notebook's folder.\n" +
		"- `!*COMMAND`: Runs it in `$GONB_TMP_DIR`, which holds go.mod and main.go.\n"
	for _, d := range directives() {
		page += fmt.Sprintf("- `%s`: %s\n", d.synopsis(), d.help)
	}
	out.display(wire.Display{Data: map[string]any{"text/markdown": page, "text/plain": page}})
	return nil
}
