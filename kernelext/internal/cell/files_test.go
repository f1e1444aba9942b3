package cell

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// hasFile checks the content of a file in the working folder.
func (s *student) hasFile(name, want string) {
	s.t.Helper()
	if got, err := os.ReadFile(filepath.Join(s.dir, name)); err != nil || string(got) != want {
		s.t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
	}
}

func TestWriteFile(t *testing.T) {
	s := newStudent(t)
	s.run("!mkdir sub\n%env HOME " + s.dir + "\n%env STEM \"a b\"\n%cd sub")
	if got := s.run("%%writefile ${STEM}.txt\n!touch ran\n%%\n").stderr; got != "Cell contents written to \"a b.txt\".\n" {
		t.Errorf("it said %q", got)
	}
	holds(t, s.run("//gonb:%%writefile -a ~/sub/$STEM.txt\nmore").stderr, "appended")
	s.hasFile("a b.txt", "!touch ran\n%%\n\nmore\n")

	s.run("!chmod 700 a*; ln -s a* link; mkfifo pipe")
	s.run("%%writefile link\nnew")
	s.hasFile("a b.txt", "new\n")
	s.prints("!test -L link -a -x link && ls -A", "a b.txt\nlink\npipe\n")
	for line, want := range map[string]string{
		"": "write %%writefile FILE", "-a": "write %%writefile FILE", "a b": `"quotes"`, "$UNSET_NAME": "empty name",
		"absent/f": "make its folder", ".": "is a directory", "pipe": "a file that can be written",
	} {
		pointsAt(t, s.fails("%%writefile "+line+"\ntext", "DirectiveError", want), s.number, 1)
	}
}

func TestTheRestOfATextCellIsLeftAsItIs(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\n", "\r", "%%", "%ls", "!", "\\", "`", commentPrefix, "package p", " ", "π"})
	rapid.Check(t, func(t *rapid.T) {
		body := strings.Join(rapid.SliceOf(pieces).Draw(t, "body"), "")
		if sc := split(&source{code: "%%sh\n" + body}); sc.hasCode || len(sc.specials) != 1 || sc.specials[0].body != body+"\n" {
			t.Fatalf("got %+v", sc)
		}
	})
}

func TestCaptureAndExec(t *testing.T) {
	s := newStudent(t)
	s.linkLibrary()
	s.prints("%capture log\n!echo shell\nfunc f() { fmt.Println(flag.Args()) }\n%exec f a \"b c\"", "shell\n[a b c]\n")
	s.hasFile("log", "[a b c]\n")
	s.fails("%capture -a log\n%%\nprint(\"oops\")\ndisplay.Markdown(\"# shown\")\nos.Exit(1)", "ExitError")
	alone := s.run("%exec f")
	if alone.stdout != "[]\n" {
		t.Errorf("%%exec alone printed %q", alone.stdout)
	}
	holds(t, strings.Join(alone.order, ""), "GoNB runs nothing")
	s.hasFile("log", "[a b c]\noops# shown# shown") // as Markdown and as plain text

	s.fails("%capture log\n%cd absent", "DirectiveError")
	s.run("%exec f")
	s.hasFile("log", "")
	if _, err := os.Stat("/dev/full"); err == nil {
		s.fails("%capture /dev/full\n%exec f", "DirectiveError", "%capture", "no space")
	}
}
