// Package kerneltest is a small Jupyter client, with which tests drive a kernel on loopback
// without Python. Any fault ends the test.
package kerneltest

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"io"
	"log"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"

	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/jupyter"
)

// Patience is how long to wait for anything. It allows for compiling gonum on a busy machine.
const Patience = 5 * time.Minute

// NewConnection returns free loopback ports and a new key.
func NewConnection(t testing.TB) jupyter.Connection {
	t.Helper()
	c := jupyter.Connection{Transport: "tcp", IP: "127.0.0.1", SignatureScheme: "hmac-sha256", Key: rand.Text()}
	for _, port := range []*int{&c.ShellPort, &c.ControlPort, &c.IOPubPort, &c.StdinPort, &c.HeartbeatPort} {
		l, err := net.Listen("tcp", c.IP+":0")
		if err != nil {
			t.Fatal(err)
		}
		defer l.Close()
		*port = l.Addr().(*net.TCPAddr).Port
	}
	return c
}

// Client talks to one kernel, from the test's goroutine.
type Client struct {
	Shell, Control zmq4.Socket

	t       testing.TB
	ctx     context.Context // ends with the kernel
	conn    jupyter.Connection
	session *jupyter.Session
	inbox   chan *jupyter.Message
	unread  []*jupyter.Message
}

// Dial connects to the shell and control channels of a kernel, which may still be starting.
// When ctx ends, the client stops waiting for it.
func Dial(ctx context.Context, t testing.TB, conn jupyter.Connection) *Client {
	t.Helper()
	c := &Client{t: t, ctx: ctx, conn: conn, session: jupyter.NewSession(conn.Key), inbox: make(chan *jupyter.Message, 1<<16)}
	c.Shell, c.Control = c.Open(zmq4.NewDealer, conn.ShellPort), c.Open(zmq4.NewDealer, conn.ControlPort)
	go c.listen(c.Shell)
	go c.listen(c.Control)
	return c
}

// Open connects a new socket to one of the kernel's ports.
func (c *Client) Open(kind func(context.Context, ...zmq4.Option) zmq4.Socket, port int) zmq4.Socket {
	c.t.Helper()
	const pause = 20 * time.Millisecond
	socket := kind(c.ctx, zmq4.WithDialerRetry(pause), zmq4.WithDialerMaxRetries(int(Patience/pause)), zmq4.WithLogger(log.New(io.Discard, "", 0)))
	c.t.Cleanup(func() { socket.Close() })
	if err := socket.Dial(c.conn.Endpoint(port)); err != nil {
		c.t.Fatal(err)
	}
	return socket
}

// Subscribe connects to the iopub channel.
func (c *Client) Subscribe() {
	c.t.Helper()
	iopub := c.Open(zmq4.NewSub, c.conn.IOPubPort)
	if err := iopub.SetOption(zmq4.OptionSubscribe, ""); err != nil {
		c.t.Fatal(err)
	}
	go c.listen(iopub)
}

func (c *Client) listen(socket zmq4.Socket) {
	for {
		raw, err := socket.Recv()
		if err != nil {
			return
		}
		if m, err := c.session.Decode(raw.Frames); err == nil {
			c.inbox <- m
		}
	}
}

// Send sends a request on c.Shell or c.Control, and returns its ID.
func (c *Client) Send(socket zmq4.Socket, kind string, content map[string]any) string {
	c.t.Helper()
	if content == nil {
		content = map[string]any{}
	}
	id, frames, err := c.session.Encode(nil, kind, nil, content)
	if err == nil {
		err = socket.SendMulti(zmq4.NewMsgFrom(frames...))
	}
	if err != nil {
		c.t.Fatalf("sending %s: %v", kind, err)
	}
	return id
}

// Execute sends a cell as a notebook would, and returns the request's ID.
func (c *Client) Execute(code string) string {
	c.t.Helper()
	return c.Send(c.Shell, "execute_request", map[string]any{
		"code": code, "silent": false, "store_history": true, "stop_on_error": true,
		"allow_stdin": false, "user_expressions": map[string]any{},
	})
}

// Message is a message from the kernel.
type Message struct {
	Type    string
	Content map[string]any
}

// Await returns the first unread message that a request caused, of a type that match accepts.
func (c *Client) Await(id string, match func(kind string) bool) Message {
	c.t.Helper()
	timeout := time.After(Patience)
	var gone <-chan time.Time
	ended := c.ctx.Done()
	for {
		if i := slices.IndexFunc(c.unread, func(m *jupyter.Message) bool { return m.Parent.ID == id && match(m.Type) }); i >= 0 {
			m := Message{Type: c.unread[i].Type}
			if err := json.Unmarshal(c.unread[i].Content, &m.Content); err != nil {
				c.t.Fatalf("%s: %v", m.Type, err)
			}
			c.unread = slices.Delete(c.unread, i, i+1)
			return m
		}
		select {
		case m := <-c.inbox:
			c.unread = append(c.unread, m)
		case <-ended: // its last words may be on their way to the inbox
			ended, gone = nil, time.After(time.Second)
		case <-gone:
			c.t.Fatal("the kernel ended without answering")
		case <-timeout:
			c.t.Fatal("the kernel did not answer")
		}
	}
}

// Unread returns the types of the messages that a request has caused, and that have come but not been awaited.
func (c *Client) Unread(id string) (kinds []string) {
	for len(c.inbox) > 0 {
		c.unread = append(c.unread, <-c.inbox)
	}
	for _, m := range c.unread {
		if m.Parent.ID == id {
			kinds = append(kinds, m.Type)
		}
	}
	return kinds
}

func isReply(kind string) bool { return strings.HasSuffix(kind, "_reply") }

// Reply waits for the reply to a request, and returns its content.
func (c *Client) Reply(id string) map[string]any {
	c.t.Helper()
	return c.Await(id, isReply).Content
}

// Published waits until the kernel is done with a request, and returns the unread messages that it
// published meanwhile, without the changes of state.
func (c *Client) Published(id string) (all []Message) {
	c.t.Helper()
	for {
		m := c.Await(id, func(kind string) bool { return !isReply(kind) })
		if m.Type != "status" {
			all = append(all, m)
		} else if m.Content["execution_state"] == "idle" {
			return all
		}
	}
}
