package course

import (
	"context"
	"path/filepath"

	"github.com/verhulst-go/verhulst/kernelext/internal/cache"
)

// Hold waits for other runs on the course, and keeps them out while use works in its folder.
func (c *Course) Hold(ctx context.Context, use func() error) error {
	unlock, err := cache.Lock(ctx, filepath.Join(c.dir, ".lock"), "its work on this course", c.out)
	if err != nil {
		return err
	}
	defer unlock()
	return use()
}
