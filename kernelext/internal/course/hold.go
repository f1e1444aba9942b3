package course

import "context"

// Hold waits for other runs on the course, and keeps them out while use works in its folder.
func (c *Course) Hold(ctx context.Context, use func() error) error {
	lock, err := c.lock(ctx)
	if err != nil {
		return err
	}
	defer lock.Close()
	return use()
}
