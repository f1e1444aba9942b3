package report_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/datasets"
	"github.com/verhulst-go/verhulst/kernelext/report"
	"github.com/verhulst-go/verhulst/pkg/fit"
	"github.com/verhulst-go/verhulst/pkg/sampler"
)

func TestOnesOwnLawGetsTheWholeReport(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("PATH", "") // so that nothing is downloaded
	law := &fit.Law{
		Name:     "<b>mine</b>",
		Unknowns: []fit.Unknown{{Name: "a", Meaning: "<i>vigour</i>", Kind: fit.Rate}, {Name: "top", Meaning: "the ceiling", Kind: fit.Size}},
		Next:     func(x float64, p []float64) float64 { return x * (1 + p[0]) / (1 + p[0]*x/p[1]) },
	}
	result, err := fit.Counts(t.Context(), datasets.Yeast().Series, fit.Options{Law: law, Sampling: sampler.Settings{Draws: 300}}, 1)
	if err != nil {
		t.Fatal(err)
	}
	r, path := report.Fit{Result: result, TimeUnit: "hour"}, filepath.Join(t.TempDir(), "page.html")
	for _, want := range []string{"<b>mine</b> growth", "<i>vigour</i>, per hour", "the ceiling", "risk of falling", "doubles in"} {
		if text := r.String(); !strings.Contains(text, want) || strings.Contains(text, "NaN") {
			t.Errorf("no %q, or a NaN, in:\n%s", want, text)
		}
	}
	if err := r.Save(path); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(path)
	if text := string(page); strings.Contains(text, "<b>mine") || strings.Contains(text, "<i>vigour") || !strings.Contains(text, "&lt;b&gt;mine") {
		t.Error("the law's words are not kept as text")
	}
	if err := r.Save(path); err == nil || !strings.Contains(err.Error(), "exists") {
		t.Errorf("saving over a file gives %v", err)
	}
}
