package lab

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

const privatePrefix = "run-"

// A privateDir holds the files of one server. Its lock shows that it is in use.
type privateDir struct {
	path string
	lock *flock.Flock
}

// newPrivateDir makes a folder in shared, and removes those of servers that failed or were killed.
// The caller holds the lock for starting servers.
func newPrivateDir(shared string) (privateDir, error) {
	entries, err := os.ReadDir(shared)
	if err != nil {
		return privateDir{}, err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), privatePrefix) {
			old := privateDirAt(filepath.Join(shared, entry.Name()))
			if unused, _ := old.lock.TryLock(); unused {
				old.remove()
			}
		}
	}
	path, err := os.MkdirTemp(shared, privatePrefix)
	if err != nil {
		return privateDir{}, err
	}
	dir := privateDirAt(path)
	return dir, dir.lock.Lock()
}

func privateDirAt(path string) privateDir {
	return privateDir{path, flock.New(filepath.Join(path, "lock"))}
}

// release leaves the folder for the next start to remove.
func (d privateDir) release() { _ = d.lock.Unlock() }

func (d privateDir) remove() {
	_ = os.RemoveAll(d.path) // the next start tries again
	d.release()
}
