package memo

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"reflect"

	"github.com/google/renameio/v2"
)

// entry is the file of one result. It holds a checksum of the rest and of the key, then the result in gob.
type entry struct {
	dir string
	key digest
}

func (e entry) path() string { return filepath.Join(e.dir, hex.EncodeToString(e.key[:])) }

func (e entry) checksum(body []byte) []byte {
	h := sha256.New()
	h.Write(e.key[:])
	h.Write(body)
	return h.Sum(nil)
}

// load fills a box, and reports whether it then holds exactly what was saved.
func (e entry) load(into any) bool {
	data, err := os.ReadFile(e.path())
	return err == nil && len(data) >= sha256.Size &&
		bytes.Equal(data[:sha256.Size], e.checksum(data[sha256.Size:])) && decode(data[sha256.Size:], into) == nil
}

// save writes a box to the file, if decoding it into the empty box copied gives the same value.
func (e entry) save(computed, copied any) error {
	const cure = "Return exported fields that hold plain values, or give the type GobEncode and GobDecode methods"
	want, err := hashResult(resultIn(computed))
	if err != nil {
		return fmt.Errorf("it holds %w, which cannot be stored. Return plain values", err)
	}
	var encoded bytes.Buffer
	err = guard(func() error { return gob.NewEncoder(&encoded).Encode(computed) })
	if err == nil {
		err = decode(encoded.Bytes(), copied)
	}
	if err != nil {
		return fmt.Errorf("it cannot be stored (%w). %s", err, cure)
	}
	if got, err := hashResult(resultIn(copied)); err != nil || got != want {
		return fmt.Errorf("storing it would %s. %s", loss("result", resultIn(computed), resultIn(copied)), cure)
	}

	body := encoded.Bytes()
	if err = os.MkdirAll(e.dir, 0o700); err == nil {
		// A draft that is left behind goes with the build folder.
		err = renameio.WriteFile(e.path(), append(e.checksum(body), body...), 0o600, renameio.WithTempDir(e.dir))
	}
	if err != nil {
		return fmt.Errorf("it cannot be written (%w). Check that the disk has room", err)
	}
	return nil
}

func resultIn(box any) reflect.Value { return reflect.ValueOf(box).Elem().Field(0) }

func decode(encoded []byte, into any) error {
	return guard(func() error { return gob.NewDecoder(bytes.NewReader(encoded)).Decode(into) })
}

// guard turns a panic in gob, or in a type's own encoding, into an error.
func guard(code func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	return code()
}

// loss says where and how a value differs from its copy, as the end of "storing it would ...".
func loss(path string, value, copied reflect.Value) string {
	differ := func(a, b reflect.Value) bool {
		x, _ := hashResult(a)
		y, _ := hashResult(b)
		return x != y
	}
	switch value.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !value.IsNil() && !copied.IsNil() && value.Elem().Type() == copied.Elem().Type() {
			return loss(path, value.Elem(), copied.Elem())
		}
	case reflect.Struct:
		for i := range value.NumField() {
			if field := value.Type().Field(i); differ(value.Field(i), copied.Field(i)) {
				if !field.IsExported() {
					return "lose the unexported field " + path + "." + field.Name
				}
				return loss(path+"."+field.Name, value.Field(i), copied.Field(i))
			}
		}
	case reflect.Slice, reflect.Array:
		if value.Len() == copied.Len() {
			for i := range value.Len() {
				if differ(value.Index(i), copied.Index(i)) {
					return loss(fmt.Sprintf("%s[%d]", path, i), value.Index(i), copied.Index(i))
				}
			}
		}
	case reflect.Float32, reflect.Float64:
		return fmt.Sprintf("change %s from %v to %v", path, value.Float(), copied.Float())
	}
	return "change " + path
}
