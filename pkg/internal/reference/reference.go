// Package reference gives tests the answers that were computed outside this project, which lie in its
// testdata folder, and compares results with them at the tolerances that they state.
package reference

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
)

// File returns the contents of a file in the testdata folder.
func File(t testing.TB, name string) []byte {
	t.Helper()
	// A test runs in its package's folder. The path of this source file would not do, since -trimpath hides it.
	root := "."
	for range 10 {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Join(root, "..")
	}
	data, err := os.ReadFile(filepath.Join(root, "pkg", "internal", "reference", "testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// JSON decodes a file in the testdata folder into v.
func JSON(t testing.TB, name string, v any) {
	t.Helper()
	if err := json.Unmarshal(File(t, name), v); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

// Check runs the entry of values.json with this id. It decodes the entry's inputs into an I, and compares
// what compute returns with the entry's value: a number, or slices and maps of numbers of the same shape.
// Every number in the value must be matched.
func Check[I any](t *testing.T, id string, compute func(inputs I) any) {
	t.Helper()
	var file struct {
		Checks []struct {
			ID        string
			Inputs    json.RawMessage
			Value     any
			Tolerance struct{ Rel, Abs any }
		}
	}
	JSON(t, "values.json", &file)
	for _, c := range file.Checks {
		if c.ID != id {
			continue
		}
		var inputs I
		if err := json.Unmarshal(c.Inputs, &inputs); err != nil {
			t.Fatalf("%s: %v", id, err)
		}
		var got any
		text, err := json.Marshal(compute(inputs))
		if err == nil {
			err = json.Unmarshal(text, &got)
		}
		if err != nil {
			t.Fatalf("%s: %v", id, err)
		}
		compare(t, id, got, c.Value, c.Tolerance.Rel, c.Tolerance.Abs)
		return
	}
	t.Fatalf("values.json has no check %q", id)
}

func compare(t *testing.T, path string, got, want, rel, abs any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for key, value := range want {
			compare(t, path+"."+key, fields[key], value, forKey(rel, key), forKey(abs, key))
		}
	case []any:
		items, _ := got.([]any)
		if len(items) != len(want) {
			t.Fatalf("%s: got %v, want %v", path, got, want)
		}
		for i, value := range want {
			compare(t, fmt.Sprintf("%s[%d]", path, i), items[i], value, rel, abs)
		}
	case float64:
		relative, _ := rel.(float64)
		absolute, _ := abs.(float64)
		tolerance := absolute + relative*math.Abs(want)
		if x, ok := got.(float64); !ok || !(math.Abs(x-want) <= tolerance) {
			t.Errorf("%s: got %v, want %v within %g", path, got, want, tolerance)
		}
	default:
		t.Fatalf("%s: cannot compare with %v", path, want)
	}
}

func forKey(tolerance any, key string) any {
	if byKey, ok := tolerance.(map[string]any); ok {
		return byKey[key]
	}
	return tolerance
}
