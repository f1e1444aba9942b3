package cli

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

func TestFromAPlatformAndBack(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := execute("", "course", "init", "eco")
	must(t, err)
	notebook, err := os.ReadFile("eco/source/a1_growth/a1_growth.ipynb")
	must(t, err)
	must(t, os.CopyFS("eco/release", os.DirFS("eco/source")))
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	must(t, archive.AddFS(fstest.MapFS{"one_11_901_mine.ipynb": {Data: notebook}}))
	must(t, archive.Close())
	must(t, os.WriteFile("in.zip", data.Bytes(), 0o666))

	want := func(line, phrase string) {
		t.Helper()
		out, err := execute("", strings.Fields("course "+line)...)
		if got := fmt.Sprint(out, err); !strings.Contains(got, phrase) {
			t.Errorf("%s: %q is missing from %q", line, phrase, got)
		}
	}
	want("collect eco in.zip", "needs a course, an assignment and a zip")
	want("collect eco a9 in.zip", "name one of a1_growth")
	want("collect eco a1_growth in.zip --encoding klingon", "is unknown")
	want("collect eco a2_chaos in.zip", "belongs to a1_growth")
	want("collect eco a1_growth in.zip --encoding cp850", "in place: 1")
	must(t, os.WriteFile("eco/grades.csv", []byte("student,assignment,score,max_score\none_11,a1_growth,14,20\n"), 0o666))
	must(t, os.WriteFile("marks.csv", []byte("mine"), 0o666))
	want("marks eco a1_growth", "marks.csv exists")
	want("feedback eco a1_growth --out marks.csv", "marks.csv exists")
	want("marks eco a1_growth --replace", "wrote marks.csv")
	if got, err := os.ReadFile("marks.csv"); !strings.HasSuffix(string(got), "\none,11,,,,14\n") {
		t.Errorf("marks.csv holds %q, %v", got, err)
	}
}
