package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	fitReference = "../../pkg/internal/reference/testdata/"
	fitYeast     = "../../datasets/yeast_carlson.csv"
	fitWells     = "hour,A1,=A2,dead\n0,10,21,0\n1,19,30,0\n2,28,52,0\n3,49,70,0\n4,70,112,0\n5,118,139,0\n6,170,178,0\n7,262,189,0\n8,345,215,0\n9,440,211,0\n"
)

type fitJSON struct {
	Format             int
	Name, Model, Error string
	Parameters         map[string]map[string]any
	Warnings           []string
	Loglik             *float64
	Risk               *struct{ Threshold float64 }
	Forecast           struct{ Time []float64 }
	Comparison         []struct{ Growth string }
	Series             []json.RawMessage
}

func runFit(stdin string, args ...string) (stdout string, err error) {
	return execute(stdin, append([]string{"fit"}, args...)...)
}

func fitDecode[T any](t *testing.T, text []byte) (v T) {
	t.Helper()
	must(t, json.Unmarshal(text, &v))
	return v
}

func fitRead(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return text
}

func fitAsJSON(t *testing.T, args ...string) fitJSON {
	t.Helper()
	out, err := runFit("", append(args, "--json")...)
	must(t, err)
	got := fitDecode[fitJSON](t, []byte(out))
	if got.Format != 1 || got.Warnings == nil {
		t.Errorf("%v: the format is %d and the warnings are %#v", args, got.Format, got.Warnings)
	}
	return got
}

func TestFitByAColumnListsEvenOneSeries(t *testing.T) {
	const file = "site,year,count\nA,1,10\nA,2,19\nA,3,33\nA,4,52\nA,5,68\nA,6,83\nA,7,90\n"
	for by, want := range map[string]int{"site": 1, "none": 0} {
		out, err := runFit(file, "-", "--by", by, "--model", "curve", "--json")
		must(t, err)
		if got := fitDecode[fitJSON](t, []byte(out)); len(got.Series) != want || (got.Parameters == nil) != (want == 1) {
			t.Errorf("--by %s: %s", by, out)
		}
	}
}

func TestFitMatchesRealFits(t *testing.T) {
	for name, models := range fitDecode[map[string]map[string]any](t, fitRead(t, fitReference+"real_fits.json")) {
		for model, want := range models {
			got := fitAsJSON(t, "../../datasets/"+name+".csv", "--model", model)
			if got.Model != model || (got.Loglik != nil) != (model == "diffusion") {
				t.Fatalf("%s %s: got %+v", name, model, got)
			}
			values, ok := want.(map[string]any)
			if !ok && !strings.Contains(fmt.Sprint(got.Warnings), "no interior optimum") {
				t.Errorf("%s %s: the warnings are %q, want %v", name, model, got.Warnings, want)
			}
			for key, value := range values {
				switch want := value.(float64); key {
				case "sum_of_squares":
				case "loglik":
					if math.Abs(*got.Loglik-want) > 1e-4 {
						t.Errorf("%s: loglik is %v, want %v", name, *got.Loglik, want)
					}
				default:
					if x := got.Parameters[key]["estimate"].(float64); math.Abs(x/want-1) > 1e-4 {
						t.Errorf("%s %s: %s is %v, want %v", name, model, key, x, want)
					}
				}
			}
		}
	}
}

func TestFitMatchesTheReferencePosterior(t *testing.T) {
	want := fitDecode[struct {
		Medians   map[string]float64 `json:"prior_medians"`
		Posterior map[string]struct{ Median, SD float64 }
	}](t, fitRead(t, fitReference+"state_space/posterior.json"))
	args := []string{fitReference + "state_space/counts.csv", "--noise", "normal", "--horizon", "7", "--threshold", "300"}
	for name, median := range want.Medians {
		args = append(args, "--prior", fmt.Sprintf("%s=lognormal(%g,1)", name, median))
	}
	got := fitAsJSON(t, args...)
	if got.Model != "state-space" || got.Risk.Threshold != 300 || len(got.Forecast.Time) != 7 {
		t.Errorf("got %+v", got)
	}
	for name, w := range want.Posterior {
		p := got.Parameters[name]
		// The standard error of a median is about 1.25 sd/√ESS.
		if math.Abs(p["estimate"].(float64)-w.Median) > 4*1.25*w.SD/math.Sqrt(p["ess_bulk"].(float64)) ||
			math.Abs(p["sd"].(float64)/w.SD-1) > 0.25 || p["rhat"].(float64) > 1.01 {
			t.Errorf("%s is %v, want %+v", name, p, w)
		}
	}
}

func TestFitGivesNullForAnUnboundedLimit(t *testing.T) {
	out, err := runFit("t,n\n0,10\n1,21\n2,39\n3,82\n4,158\n5,325\n6,640\n", "-", "--model", "diffusion", "--json")
	must(t, err)
	if upper, ok := fitDecode[fitJSON](t, []byte(out)).Parameters["K"]["upper"]; !ok || upper != nil {
		t.Errorf("K's upper limit is not null: %s", out)
	}
}

func TestFitOfASeriesIsTheSameAloneAndAmongOthers(t *testing.T) {
	draws := filepath.Join(t.TempDir(), "draws.csv")
	out, err := runFit(fitWells, "-", "--count", "all", "--json", "--draws", draws)
	if err == nil || !strings.Contains(err.Error(), "1 of 3") {
		t.Errorf("the error is %v, want one failure of three", err)
	}
	all := fitDecode[fitJSON](t, []byte(out)).Series
	if dead := fitDecode[fitJSON](t, all[2]); dead.Name != "dead" || !strings.Contains(dead.Error, "zero") {
		t.Errorf("the dead well gives %s", all[2])
	}
	out, err = runFit(fitWells, "-", "--count", "=A2", "--json")
	must(t, err)
	alone := fitDecode[map[string]any](t, []byte(out))
	if delete(alone, "format"); !reflect.DeepEqual(alone, fitDecode[map[string]any](t, all[1])) {
		t.Errorf("alone:\n%s\namong others:\n%s", out, all[1])
	}
	rows, err := csv.NewReader(bytes.NewReader(fitRead(t, draws))).ReadAll()
	must(t, err)
	names := map[string]int{}
	for _, row := range rows {
		names[row[0]]++
	}
	if len(names) != 3 || names["series"] != 1 || names["A1"] < 1000 || names["'=A2"] < 1000 {
		t.Errorf("the draws' first column holds %v", names)
	}
}

func TestFitInPlainWords(t *testing.T) {
	out, err := runFit(fitWells, "-", "--count", "A1", "--prior", "K=lognormal(600,0.5)")
	must(t, err)
	for _, want := range []string{"state-space", "whole steps", "lognormal(600,0.5)", "per hour", "doubles in", "Models in the average", "Forecast", "risk of falling"} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in:\n%s", want, out)
		}
	}
}

func TestFitComparesGrowthLaws(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("fits seven laws, which is slow: set VERHULST_E2E=1")
	}
	// The yeast levels off, as exponential growth cannot.
	if ranks := fitAsJSON(t, fitYeast, "--compare", "--growth", "logistic", "--noise", "normal").Comparison; len(ranks) != 7 || ranks[6].Growth != "exponential" {
		t.Errorf("the ranking is %v", ranks)
	}
}

func TestFitRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	const counts = "t,n\n1,5\n2,7\n"
	must(t, os.WriteFile("in.csv", []byte(counts), 0o666))
	must(t, os.WriteFile("mine", []byte(counts), 0o666))
	must(t, os.Symlink("in.csv", "link"))
	for flags, want := range map[string]string{
		"--json":                       "too few",
		"--model spline":               "choose from",
		"--prior K=400":                "lognormal(400,1)",
		"--horizon -1":                 "positive",
		"--threshold -1":               "positive",
		"--method ml --draws d":        "no posterior draws",
		"--model curve --noise normal": "no choice of noise",
		"--hindcast 0":                 "such as 5",
		"--model curve --draws d":      "no posterior draws",
		"--model curve --compare":      "always logistic",
		"--report mine":                "--force",
		"--draws ./in.csv --force":     "the input",
		"--report link --force":        "the input",
		"--report . --force":           "ordinary file",
		"--report no/such.html":        "make the folder",
		"--report same --draws ./same": "its own file",
	} {
		if out, err := runFit("", strings.Fields("in.csv "+flags)...); out != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: printed %q with the error %v, want %q", flags, out, err, want)
		}
	}
	write := func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }
	if writeOutput(t.Context(), "mine", false, write) == nil || string(fitRead(t, "mine")) != counts {
		t.Error("a file that came during the fit was not spared")
	}
	must(t, writeOutput(t.Context(), "mine", true, write))
	if files, _ := os.ReadDir("."); len(files) != 3 || string(fitRead(t, "mine")) != "new" || string(fitRead(t, "in.csv")) != counts {
		t.Errorf("the folder holds %v", files)
	}
}

func TestFitSplitByGNUParallel(t *testing.T) {
	if version, _ := exec.Command("parallel", "--version").Output(); !bytes.Contains(version, []byte("GNU parallel")) {
		t.Skip("needs GNU parallel on PATH")
	}
	path := filepath.Join(t.TempDir(), "plate.csv")
	must(t, os.WriteFile(path, []byte(fitWells), 0o666))
	whole, err := runFit("", path, "--count", "2,3", "--json")
	must(t, err)
	t.Setenv("PARALLEL_HOME", t.TempDir())
	split, err := process(t, []string{"parallel", "-k"}, "fit", path, "--count", "{}", "--json", ":::", "2", "3").Output()
	must(t, err)
	var want string
	for _, one := range fitDecode[fitJSON](t, []byte(whole)).Series {
		want += `{"format":1,` + string(one[1:]) + "\n"
	}
	if string(split) != want {
		t.Errorf("split:\n%s\nwhole:\n%s", split, want)
	}
}

func TestFitStopsOnInterruptAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	cmd := process(t, nil, "fit", fitYeast, "--compare", "--draws", filepath.Join(folder, "draws.csv"))
	cmd.WaitDelay = time.Second
	notes, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = notes.Read(make([]byte, 1))
	must(t, err)
	must(t, cmd.Process.Signal(syscall.SIGTERM)) // as SIGINT, which a test in the background may inherit as ignored
	err = cmd.Wait()
	if files, _ := os.ReadDir(folder); err == nil || len(files) > 0 {
		t.Errorf("the error is %v, and the folder holds %v", err, files)
	}
}
