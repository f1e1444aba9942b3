package report

import (
	"errors"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/fit"
	"github.com/verhulst-go/verhulst/pkg/series"
)

func TestPageKeepsNamesAsTextAndStaysSmall(t *testing.T) {
	const name = `</script><img src=x>`
	counts := series.Series{Times: []float64{0, 1, 2, 3, 4, 5, 6, 7}, Counts: []float64{21, 30, 52, 70, 112, 139, 178, 189}}
	for _, model := range []fit.Model{fit.Curve, fit.Diffusion, fit.StateSpace} {
		options := fit.Options{Model: model}
		result, err := fit.Counts(t.Context(), counts, options, 1)
		if err != nil {
			t.Fatal(err)
		}
		for _, n := range []int{1, 6, 20, 96} {
			job := &Job{File: name, Command: name, Options: options, TimeUnit: name, CountName: name, Notes: []string{name}}
			for range n {
				job.Series = append(job.Series, Series{Name: name, Result: result})
			}
			if n > 1 {
				job.Series[1] = Series{Name: name, Err: errors.New(name)}
			}
			var b strings.Builder
			if err := job.WriteHTML(&b, []byte("const library = 1 < 2")); err != nil {
				t.Fatal(err)
			}
			page := b.String()
			if strings.Contains(page, "<img") || !strings.Contains(page, "&lt;img src=x&gt;") {
				t.Errorf("%v, %d series: a name is not text", model, n)
			}
			if strings.Count(page, "function start(id)") != 1 || strings.Count(page, "const library = 1 < 2") != 1 {
				t.Errorf("%v, %d series: the scripts are not there exactly once", model, n)
			}
			if len(page) > 150e3+20e3*n {
				t.Errorf("%v, %d series: the page has %d bytes", model, n, len(page))
			}
		}
	}
}
