// Package cache locates the folder in which the verhulst command keeps what it downloads and unpacks,
// and lets several processes take turns at it. Everything there can be deleted and is made again.
package cache

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache/location"
)

// EnvVar names the environment variable that moves the cache.
const EnvVar = location.EnvVar

// Dir returns the absolute path of a folder in the cache, which it creates if need be.
func Dir(elem ...string) (string, error) {
	root, err := location.Root()
	if err != nil {
		return "", err
	}
	dir, err := filepath.Abs(filepath.Join(root, filepath.Join(elem...)))
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		return "", fmt.Errorf("cannot use the cache folder (%w): set %s to a folder that you can write to", err, EnvVar)
	}
	return dir, nil
}

// Lock takes the lock file at path. If another process holds it, Lock tells progress that it is waiting
// for that process to finish the task. A lock ends with its process, however that ends.
func Lock(ctx context.Context, path, task string, progress io.Writer) (unlock func(), err error) {
	lock := flock.New(path)
	held, err := lock.TryLock()
	if err == nil && !held {
		fmt.Fprintf(progress, "Waiting for another verhulst to finish %s...\n", task)
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", path, err)
	}
	return func() { _ = lock.Unlock() }, nil
}
