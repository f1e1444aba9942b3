package memo

import (
	"math"
	"os"
	"reflect"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

// chain encodes itself, and leaves out what it can rebuild.
type chain struct {
	draws  []byte
	cached func() int
}

func (c *chain) GobEncode() ([]byte, error) { return c.draws, nil }

func (c *chain) GobDecode(data []byte) error {
	c.draws = append([]byte(nil), data...)
	return nil
}

// roundTrip saves a result and loads it.
func roundTrip[R any](t *testing.T, result R) (R, error) {
	t.Helper()
	e := entry{dir: t.TempDir()}
	var loaded box[R]
	err := e.save(&box[R]{result}, new(box[R]))
	if found := e.load(&loaded); found != (err == nil) {
		t.Errorf("%T: found: %t, though saving gave %v", result, found, err)
	}
	return loaded.Result, err
}

func TestResultsOfSamplersAreKept(t *testing.T) {
	type fit struct {
		Chain    *chain
		Draws    map[string][]float64
		Cov      *mat.Dense
		Warnings []string
		Started  time.Time
		Elapsed  time.Duration
		Err      error
	}
	want := fit{
		Chain: &chain{[]byte{1, 2}, func() int { return 2 }},
		Draws: map[string][]float64{"r": {0.5, math.Inf(-1)}, "K": {660}},
		Cov:   mat.NewDense(1, 2, []float64{3, 4}), Warnings: []string{}, Started: time.Now(), Elapsed: 1234,
	}
	got, err := roundTrip(t, want)
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.Chain.draws, want.Chain.draws) || !reflect.DeepEqual(got.Draws, want.Draws) ||
		!mat.Equal(got.Cov, want.Cov) || !got.Started.Equal(want.Started) || got.Elapsed != want.Elapsed {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestResultsThatWouldChangeAreNotKept(t *testing.T) {
	type hidden struct {
		N    int
		when time.Time
	}
	type inherits struct {
		time.Time
		Extra int
	}
	type ring struct{ Next *ring }
	loop := &ring{}
	loop.Next = loop

	_, err := roundTrip(t, []hidden{{1, time.Now()}})
	says(t, err, "lose the unexported field result[0].when")
	_, err = roundTrip(t, inherits{time.Unix(1, 0).UTC(), 2})
	says(t, err, "change result.Extra")
	_, err = roundTrip(t, loop)
	says(t, err, "a cycle")
	shared := &ring{}
	_, err = roundTrip(t, []*ring{shared, shared})
	says(t, err, "twice")
	_, err = roundTrip[any](t, hidden{})
	says(t, err, "not registered")
	_, err = roundTrip(t, struct{ X float64 }{math.Copysign(0, -1)})
	says(t, err, "from -0 to 0")
}

func TestADamagedFileIsNotServed(t *testing.T) {
	e := entry{dir: t.TempDir()}
	if err := e.save(&box[int]{7}, new(box[int])); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(e.path())
	if err != nil {
		t.Fatal(err)
	}
	served := func(e entry, data []byte) bool {
		if err := os.WriteFile(e.path(), data, 0o600); err != nil {
			t.Fatal(err)
		}
		return e.load(new(box[int]))
	}
	for i := range data {
		data[i] ^= 1
		if served(e, data) || served(e, data[:i]) {
			t.Errorf("damage at byte %d went unnoticed", i)
		}
		data[i] ^= 1
	}
	if !served(e, data) || served(entry{e.dir, digest{1}}, data) {
		t.Error("a sound file must be served under its own key, and no other")
	}
}
