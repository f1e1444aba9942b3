package cell

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestShellLines(t *testing.T) {
	s := newStudent(t)
	s.prints("!pwd\n!*pwd\n//gonb:!echo $GONB_DIR \\\n$GONB_TMP_DIR", fmt.Sprintf("%s\n%s\n%[1]s %[2]s\n", s.dir, s.tool.dir))
	out := s.run("!echo oops >&2; exit 4\n!echo next")
	if out.stdout != "next\n" || out.stderr != "oops\nexit status 4\n" {
		t.Errorf("a failing line printed %q and %q", out.stdout, out.stderr)
	}
	s.prints("!cat", "") // there is no input to wait for
}

func TestSettingsReachTheProgram(t *testing.T) {
	s := newStudent(t)
	want := s.dir + "/a b"
	holds(t, s.run("!mkdir 'a b'\n%cd \"a b\"\n%cd").stdout, fmt.Sprintf("Current directory: %q", want))
	s.run("%env GREETING \"good day\"\n%env OTHER=x=y\n%goflags -ldflags=-X=main.stamp=linked")
	s.prints("!echo $GREETING $OTHER $GONB_DIR", "good day x=y "+want+"\n")
	s.prints(`%args -n 3 "two words"
var n = flag.Int("n", 0, "")
var stamp string
func main() {
	flag.Parse()
	dir, _ := os.Getwd()
	fmt.Printf("%d %q %s %s %s %q", *n, flag.Args(), stamp, os.Getenv("GREETING"), dir, os.Getenv("GOGC"))
}`, fmt.Sprintf(`3 ["two words"] linked good day %s %q`, want, s.tool.getenv("GOGC")))
	s.prints("%goflags \"\"\n%% -n 4\nfmt.Print(*n, flag.Args(), stamp)", "%goflags=[]\n4 []")
}

func TestBadDirectives(t *testing.T) {
	s := newStudent(t)
	for code, want := range map[string]string{
		"%frobnicate":   "unknown directive %frobnicate: %help",
		"%wasm":         "%wasm needs GoNB itself",
		"%%writefile x": "%%writefile needs GoNB itself",
		"%env A":        "%env NAME VALUE",
		"%cd absent":    "no such file",
		"%cd a b":       "one folder",
		"%rm":           "%ls lists them",
		"%reset all":    "%reset go.mod",
	} {
		e := s.fails("\n"+code, "DirectiveError", want)
		pointsAt(t, e, s.number, 2)
	}
	s.fails("!touch ran\n%%\n%%", "DirectiveError", "one main function")
	s.prints("!ls", "")
}

func TestHelpNamesEveryDirective(t *testing.T) {
	page := newStudent(t).run("%help").displays[0].Data["text/markdown"].(string)
	for name := range strings.FieldsSeq("%% %test ! !* %env %args %goflags %noautoget %cd %ls %rm %reset %help") {
		holds(t, page, "- `"+name)
	}
}

func TestQuotedWordsSurvive(t *testing.T) {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.String()).Draw(t, "words")
		line := ""
		for _, word := range want {
			line += ` "` + escape.Replace(word) + `"`
		}
		if got := words(line); !slices.Equal(got, want) {
			t.Fatalf("%s gives %q", line, got)
		}
	})
}
