package notebook

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
)

// sealKey names the metadata in which Save records a checksum of everything else.
const sealKey = "verhulst_run_sha256"

// Save writes the notebook to a file atomically, unless [CheckSave] objects. The file carries a
// checksum of itself, by which a later Save knows that no work would be lost in replacing it.
func (nb *Notebook) Save(path string) error {
	data, err := nb.sealed()
	if err != nil {
		return err
	}
	if err := CheckSave(path); err != nil {
		return err
	}
	return atomicfile.Write(path, data, 0o666)
}

// CheckSave returns an error if something is at path, other than a file that is just as [Notebook.Save] left it.
func CheckSave(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	reason := "is not the output of an earlier run"
	if info.Mode().IsRegular() {
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if nb, err := Parse(data); err == nil && nb.Metadata[sealKey] != nil {
			if want, err := nb.sealed(); err == nil && bytes.Equal(data, want) {
				return nil
			}
			reason = "was edited after the run that wrote it"
		}
	}
	return fmt.Errorf("%s %s, so it is left alone: move it away, or choose another folder", path, reason)
}

func (nb *Notebook) sealed() ([]byte, error) {
	sealed := *nb
	sealed.Metadata = clone(nb.Metadata)
	delete(sealed.Metadata, sealKey)
	data, err := sealed.Marshal()
	if err != nil {
		return nil, err
	}
	// The checksum is of the notebook as it will be read back, where stray bytes have become
	// U+FFFD and the values of cells' own types have become plain JSON.
	reread, err := Parse(data)
	if err != nil {
		return nil, err
	}
	if data, err = reread.Marshal(); err != nil {
		return nil, err
	}
	reread.Metadata[sealKey] = fmt.Sprintf("%x", sha256.Sum256(data))
	return reread.Marshal()
}
