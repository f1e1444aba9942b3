package kernel

import (
	"context"
	"os"
	"strconv"
	"syscall"
	"time"
)

// WithParent returns a context that ends when the process that started this one dies, or the
// Jupyter that started it through a wrapper does. A killed Jupyter sends no shutdown request.
func WithParent(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	parent := os.Getppid()
	server, _ := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	alive := func() bool { return server > 0 && syscall.Kill(server, 0) != syscall.ESRCH }
	visible := alive() // not so from inside a container
	go func() {
		defer cancel()
		for ctx.Err() == nil && os.Getppid() == parent && (!visible || alive()) {
			time.Sleep(500 * time.Millisecond)
		}
	}()
	return ctx, cancel
}
