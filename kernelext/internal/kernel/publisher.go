package kernel

import (
	"context"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
)

// publisher is the iopub socket. ZeroMQ drops what is published before anyone subscribes, and a
// client's first request can overtake its subscription, so messages are held until there is one.
type publisher struct {
	socket zmq4.Socket

	mu         sync.Mutex
	subscribed bool
	held       []zmq4.Msg
}

// maxHeld bounds the memory spent on a client that never subscribes.
const maxHeld = 1000

func newPublisher(ctx context.Context, socket zmq4.Socket) *publisher {
	p := &publisher{socket: socket}
	go func() {
		for len(socket.(zmq4.Topics).Topics()) == 0 { // zmq4 does not announce subscriptions
			if ctx.Err() != nil {
				return
			}
			time.Sleep(10 * time.Millisecond)
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		for _, m := range p.held {
			_ = socket.SendMulti(m)
		}
		p.subscribed, p.held = true, nil
	}()
	return p
}

func (p *publisher) send(m zmq4.Msg) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.subscribed {
		_ = p.socket.SendMulti(m) // it only joins a queue, which cannot fail
	} else if len(p.held) < maxHeld {
		p.held = append(p.held, m)
	}
}
