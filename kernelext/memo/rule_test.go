package memo

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

func TestWhatCouldVaryIsRefused(t *testing.T) {
	const head = `package main
import ("context"; "math/rand/v2"; "os"; "time"; "gonum.org/v1/gonum/stat/distuv"; "gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/optimize"; "gonum.org/v1/gonum/blas/blas64"; "example.com/go-odd"; clock "time"
	"LIB/kernelext/figure"; "LIB/pkg/chaos"; "LIB/pkg/model"; "LIB/pkg/sampler"; "LIB/pkg/table")
var K = 1
func indirect() int { return K }
func assembly()
type (
	holder struct{ D distuv.Normal; K int }
	embeds struct{ distuv.Normal }
	alias = distuv.Normal
	file = os.File
	strange = odd.T
	counts map[int]int
	noisy int
)
func (noisy) String() string { return os.Getenv("A") }
func draw[D distuv.Rander](d D) float64 { return D.Rand(d) }
func slow(rnd *rand.Rand, step model.Transition) any { return `
	const kept, generator = "<nil>", "without handing it a generator"
	for expression, want := range map[string]string{
		"K":                          "slow names the top-level variable K",
		"indirect()":                 "indirect names the top-level variable",
		"map[int]int{K: 1}":          "variable K",
		"counts{K: 1}":               "variable K",
		"[]counts{{K: 1}}":           "variable K",
		"holder{K: K}":               "variable K",
		"holder{K: 1}.K":             kept,
		"model.Logistic{K: 1}":       kept,
		"func(K int) int {return K}": kept,

		"os.ReadFile": "os.ReadFile",
		"noisy(1)":    "os.Getenv",
		"table.Read":  "table.Read",
		"odd.F()":     "odd.F",
		"assembly":    "no body",
		"figure.New":  "draws a figure",

		"clock.Now()":                            "clock.Now",
		"time.Local":                             "time.Local",
		"time.Time{}.Local()":                    "time.Time",
		"time.Date":                              "time.Date",
		"context.Background().Deadline":          "Deadline",
		"context.WithTimeout":                    "context.WithTimeout",
		"[]any{context.Background, time.Second}": kept,

		"rand.Float64()":                  "seeded generator",
		"distuv.Normal{Sigma: 1}.Rand()":  generator,
		"distuv.UnitNormal.Rand":          generator,
		"holder{}.D.Rand()":               generator,
		"embeds{}.Rand()":                 generator,
		"alias{}.Rand()":                  generator,
		"new(distuv.Normal).Rand()":       generator,
		"sampler.LogNormal(1, 1).Rand()":  generator,
		"distuv.Normal.Rand(alias{})":     generator,
		"(*alias).Rand(&alias{})":         generator,
		"draw(alias{})":                   generator,
		"distmv.NewNormal":                "distmv.NewNormal",
		"optimize.CmaEsChol{}":            "optimize.CmaEsChol",
		"step.Rand(rnd)":                  kept,
		"alias{}.Quantile(rnd.Float64())": kept,
		"distuv.UnitNormal.Prob":          kept,
		"figure.Steps":                    kept,

		"0 }\nfunc main() { chaos.ErrEscaped = nil":        "change a library through chaos.ErrEscaped",
		"0 }\nfunc main() { _ = &(chaos.ErrEscaped)":       "change a library",
		"0 }\nfunc main() { blas64.Use(nil)":               "change a library",
		"0 }\nfunc main() { os.Args = nil; _ = &holder{} ": kept,
	} {
		p := program{}
		err := p.add("main.go", []byte(strings.ReplaceAll(head, "LIB", verhulst)+expression+" }"))
		if err == nil {
			_, err = p.reach("slow")
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", expression, err, want)
		}
	}
	for _, imports := range []string{`. "os"`, `"math"; "example.com/math"`} {
		says(t, program{}.add("main.go", []byte("package main; import ("+imports+")")), "cannot be told from others")
	}
}

// The rule goes by names, so it holds only while the pure packages offer no other way to what varies.
func TestPurePackagesOfferNothingThatTheRuleMisses(t *testing.T) {
	patterns := slices.Concat(purePackages, slices.Collect(maps.Keys(pureNames)), []string{verhulst + "/pkg/..."})
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("the packages did not load", err)
	}
	errorType := types.Universe.Lookup("error").Type().Underlying().(*types.Interface)
	for _, pkg := range loaded {
		for _, name := range pkg.Types.Scope().Names() {
			object := pkg.Types.Scope().Lookup(name)
			if !object.Exported() || !pure(pkg.PkgPath, name) || strings.Contains(pkg.PkgPath, "/internal/") {
				continue
			}
			offered, typ := []types.Object{object}, object.Type()
			switch object.(type) {
			case *types.Var:
				if !types.IsInterface(typ) && !types.Implements(typ, errorType) && pkg.Name != "binary" &&
					name != "UnitNormal" && name != "UnitUniform" {
					t.Errorf("a cell can change %v unseen: add it to libraryState", object)
				}
			case *types.TypeName:
				offered = nil
				for _, receiver := range []types.Type{typ, types.NewPointer(typ)} {
					for method := range types.NewMethodSet(receiver).Methods() {
						offered = append(offered, method.Obj())
					}
				}
				switch u := typ.Underlying().(type) {
				case *types.Map:
					t.Errorf("isNoMap is wrong about %v", object)
				case *types.Struct:
					for field := range u.Fields() {
						offered = append(offered, field)
					}
				}
			}
			for _, o := range offered {
				if o.Exported() && o.Name() != "Deadline" && strings.Contains(o.Type().String(), "time.Time") {
					t.Errorf("%v leads to the machine's time zone", o)
				}
			}
		}
	}
}
