// Package kernel is the built-in Jupyter kernel: it serves Jupyter's messaging protocol over
// ZeroMQ, and leaves Go itself to an [Engine].
//
// Requests on the shell channel are answered one at a time, in order. The control channel and the
// heartbeat have goroutines of their own, so a cell that never ends can still be interrupted.
package kernel

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/jupyter"
)

// Engine runs cells. It is the part of [cell.Session] that the kernel uses, from one goroutine.
type Engine interface {
	Execute(ctx context.Context, number int, code string, out cell.Output) error
	Complete(ctx context.Context, code string, cursor int) (matches []string, start, end int)
	Inspect(ctx context.Context, code string, cursor int) (text string, found bool)
	Close() error
}

// Options configure [Serve].
type Options struct {
	// Open starts the engine. If it fails, cells show its error and try again: a kernel that
	// exited would leave the reader with "the kernel died" and no reason.
	Open       func() (Engine, error)
	Interrupts <-chan os.Signal // each value interrupts the running cell; may be nil
	Log        *log.Logger      // for messages that are ignored or cannot be sent
}

// queueLength bounds the requests that wait for the shell. More wait in the socket.
const queueLength = 1 << 12

// linger is the time given to the last messages before the sockets close, since zmq4 cannot flush them.
const linger = 100 * time.Millisecond

type kernel struct {
	Options
	session *jupyter.Session
	iopub   *publisher
	queue   chan request
	stop    context.CancelFunc

	mu     sync.Mutex
	cancel context.CancelFunc // of the request that the shell is answering

	// These belong to the shell's goroutine.
	engine   Engine
	count    int
	history  []string        // the code of cell n is at n-1
	shown    map[string]bool // display IDs
	aborting int             // how many queued requests were sent before a cell failed
}

// request is a message, with the socket on which to reply.
type request struct {
	*jupyter.Message
	socket zmq4.Socket
}

// object is the content of a message.
type object = map[string]any

// Serve runs a kernel until a client shuts it down or ctx ends. Either way it stops the running cell
// and closes the engine. A restart is a shutdown, after which Jupyter starts a new process.
func Serve(ctx context.Context, conn jupyter.Connection, opts Options) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// The sockets outlive ctx, to carry the last replies.
	sockets, closeSockets := context.WithCancel(context.WithoutCancel(ctx))
	defer closeSockets()
	quiet := zmq4.WithLogger(log.New(io.Discard, "", 0))
	shell, control := zmq4.NewRouter(sockets, quiet), zmq4.NewRouter(sockets, quiet)
	stdin, heartbeat := zmq4.NewRouter(sockets, quiet), zmq4.NewRouter(sockets, quiet)
	iopub, err := conn.Listen(conn.IOPubPort)
	if err != nil {
		return fmt.Errorf("the kernel cannot start: %w", err)
	}
	defer iopub.Close()
	for _, s := range []struct {
		zmq4.Socket
		port int
	}{{stdin, conn.StdinPort}, {heartbeat, conn.HeartbeatPort}, {control, conn.ControlPort}, {shell, conn.ShellPort}} {
		defer s.Close()
		if err := s.Listen(conn.Endpoint(s.port)); err != nil {
			return fmt.Errorf("the kernel cannot start: %w", err)
		}
	}

	k := &kernel{
		Options: opts, session: jupyter.NewSession(conn.Key), iopub: newPublisher(sockets, iopub),
		queue: make(chan request, queueLength), stop: stop, cancel: func() {}, shown: map[string]bool{},
	}
	k.publish(nil, "status", object{"execution_state": "starting"})
	go echo(heartbeat)
	go k.receive(control, func(r request) { k.answer(r, func() object { return k.control(r) }) })
	go k.receive(shell, func(r request) {
		select {
		case k.queue <- r:
		case <-ctx.Done():
		}
	})
	go k.forwardInterrupts(ctx)

	k.serveShell(ctx)
	defer time.Sleep(linger)
	if k.engine == nil {
		return nil
	}
	return k.engine.Close()
}

func echo(socket zmq4.Socket) {
	for {
		ping, err := socket.Recv()
		if err != nil {
			return
		}
		_ = socket.Send(ping) // the client may have gone
	}
}

// receive passes on each well-formed, signed message until the socket closes.
func (k *kernel) receive(socket zmq4.Socket, handle func(request)) {
	for {
		raw, err := socket.Recv()
		if err != nil {
			return
		}
		m, err := k.session.Decode(raw.Frames)
		if err != nil {
			k.Log.Print("ignored a request: ", err)
			continue
		}
		handle(request{m, socket})
	}
}

func (k *kernel) serveShell(ctx context.Context) {
	if err := k.open(); err != nil {
		k.Log.Print(err)
	}
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case r := <-k.queue:
			ctx, cancel := context.WithCancel(ctx)
			k.mu.Lock()
			k.cancel = cancel
			k.mu.Unlock()
			k.answer(r, func() object { return k.shell(ctx, r) })
			cancel()
		}
	}
}

func (k *kernel) open() error {
	if k.engine != nil {
		return nil
	}
	engine, err := k.Open()
	if err == nil {
		k.engine = engine
	}
	return err
}

func (k *kernel) forwardInterrupts(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-k.Interrupts:
			k.interrupt()
		}
	}
}

func (k *kernel) interrupt() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.cancel()
}

// answer sends the reply that handle makes, if any, between the busy and idle states.
func (k *kernel) answer(r request, handle func() object) {
	k.publish(r.Message, "status", object{"execution_state": "busy"})
	if content := handle(); content != nil {
		_, frames, err := k.session.Encode(r.Route, replyType(r.Type), r.Message, content)
		if err == nil {
			err = r.socket.Send(zmq4.NewMsgFrom(frames...))
		}
		if err != nil && !errors.Is(err, context.Canceled) {
			k.Log.Printf("could not answer %s: %v", r.Type, err)
		}
	}
	k.publish(r.Message, "status", object{"execution_state": "idle"})
	if r.Type == "shutdown_request" {
		k.stop()
	}
}

// publish sends a message to every client.
func (k *kernel) publish(parent *jupyter.Message, kind string, content object) {
	_, frames, err := k.session.Encode([][]byte{[]byte(kind)}, kind, parent, content)
	if err != nil {
		k.Log.Print(err)
		return
	}
	k.iopub.send(zmq4.NewMsgFrom(frames...))
}
