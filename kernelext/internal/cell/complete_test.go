package cell

import (
	"slices"
	"strings"
	"testing"
)

func TestCompletionAndDocumentation(t *testing.T) {
	s := newStudent(t)
	s.run("// Herd is some bison.\ntype Herd struct{ Size int }\n// Grow adds calves.\nfunc (h Herd) Grow(calves int) {}\nvar herd Herd")

	// A bar marks the cursor.
	for typed, want := range map[string][]string{
		"%%\nstrings.ToU|":                      {"ToUpper", "ToUpperSpecial"},
		"%%\nherd.|":                            {"Grow", "Size"},
		"%%\nπr := 1\nif math.Abs(π|":           {"πr"},
		"%%\nvar b strings.Builder\nb.WriteS|x": {"WriteString"},
		"var h = Herd{Si|}":                     {"Size"},
		"%%\nstrco|":                            {"strconv"},
		"%%\n_ = \"her|\"":                      nil,
		"%gof|":                                 {"%goflags"},
		"%rm he|":                               {"herd"},
	} {
		before, after, _ := strings.Cut(typed, "|")
		got, start, end := s.Complete(t.Context(), before+after, len(before))
		if !slices.Equal(got, want) || end != len(before) || len(got) > 0 && !strings.HasPrefix(got[0], before[start:]) {
			t.Errorf("%q completes to %q from %d to %d, want %q", typed, got, start, end, want)
		}
	}
	for typed, want := range map[string][]string{
		"%%\nstrings.Rep|eat":         {"func strings.Repeat(s string, count int) string", "copies of the string"},
		"%%\nstrings.Repeat(\"a\", |": {"func strings.Repeat("},
		"%%\nherd.Grow|(1)":           {"Grow(calves int)", "Grow adds calves."},
		"var h He|rd":                 {"Size int", "Herd is some bison.", "Methods: Grow"},
		"%%\nma|th.Abs(1)":            {"Package math"},
		"%%\nle|n(\"\")":              {"func len(", "length"},
		"%e|nv":                       {"%env NAME VALUE"},
	} {
		before, after, _ := strings.Cut(typed, "|")
		text, _ := s.Inspect(t.Context(), before+after, len(before))
		holds(t, text, want...)
	}
	if text, found := s.Inspect(t.Context(), "%%\nunknown", 5); found {
		t.Errorf("an unknown name is documented as %q", text)
	}

	// No place in a half-typed cell may crash the kernel.
	const unfinished = "import (\"\nconst (é\nfunc (\n%%\nfor i := range herd.{ `\n!x\\"
	for cursor := -1; cursor <= len(unfinished)+1; cursor++ {
		if _, start, end := s.Complete(t.Context(), unfinished, cursor); start < 0 || start > end || end > len(unfinished) {
			t.Errorf("at %d, completion replaces %d to %d", cursor, start, end)
		}
		s.Inspect(t.Context(), unfinished, cursor)
	}
	s.remembers("Types: Herd\nVariables: herd\nFunctions: Herd~Grow\n")
}
