package kernel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/jupyter"
	"github.com/verhulst-go/verhulst/kernelext/internal/kernel/kerneltest"
	"github.com/verhulst-go/verhulst/kernelext/internal/wire"
)

// scripted is an engine whose cells are single words, so that the protocol is tested without compiling.
type scripted struct{ closed atomic.Bool }

func (*scripted) Execute(ctx context.Context, _ int, code string, out cell.Output) error {
	switch code {
	case "fail":
		return &cell.Error{Name: "Panic", Message: "boom", Traceback: []string{"line 1"}}
	case "bug":
		panic("oops")
	case "hang":
		out.Stream("stdout", "hanging")
		<-ctx.Done()
		return &cell.Error{Name: "Interrupted", Message: "stopped"}
	case "progress":
		for _, text := range []string{"0%", "100%"} {
			out.Display(wire.Display{DisplayID: "bar", Data: map[string]any{"text/plain": text}})
		}
	case "flood": // far more than the system's socket buffers hold
		for range 32 {
			out.Stream("stdout", strings.Repeat("x", 1<<19))
		}
	case "show":
		out.Stream("stdout", "before")
		out.Display(wire.Display{Data: map[string]any{"image/png": []byte("\x89PNG")}})
		out.Stream("stdout", "after")
	default:
		out.Stream("stdout", code)
	}
	return nil
}

func (*scripted) Complete(_ context.Context, code string, cursor int) ([]string, int, int) {
	start := strings.LastIndex(code[:cursor], " ") + 1
	return []string{code[start:cursor] + "!"}, start, cursor
}

func (*scripted) Inspect(_ context.Context, code string, cursor int) (string, bool) {
	return code[:cursor], cursor > 0
}

func (s *scripted) Close() error {
	s.closed.Store(true)
	return nil
}

// fixture is a kernel in this process, and a client that has not yet subscribed.
type fixture struct {
	*kerneltest.Client
	conn       jupyter.Connection
	engine     scripted
	interrupts chan os.Signal
	done       chan struct{}
}

// serve starts a kernel whose engine fails to open with each of the given errors first.
func serve(t *testing.T, faults ...error) *fixture {
	t.Helper()
	f := &fixture{conn: kerneltest.NewConnection(t), interrupts: make(chan os.Signal), done: make(chan struct{})}
	open := func() (Engine, error) {
		if len(faults) == 0 {
			return &f.engine, nil
		}
		err := faults[0]
		faults = faults[1:]
		return nil, err
	}
	ctx, ended := context.WithCancel(context.Background())
	go func() {
		defer close(f.done)
		defer ended()
		if err := Serve(t.Context(), f.conn, Options{open, f.interrupts, log.New(io.Discard, "", 0)}); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() { <-f.done })
	f.Client = kerneltest.Dial(ctx, t, f.conn)
	return f
}

func start(t *testing.T, faults ...error) *fixture {
	t.Helper()
	f := serve(t, faults...)
	f.Subscribe()
	return f
}

func (f *fixture) ask(kind string, content object) object {
	return f.Reply(f.Send(f.Shell, kind, content))
}

// hang starts a cell that never ends, and returns once it runs.
func (f *fixture) hang() string {
	id := f.Execute("hang")
	f.Await(id, func(kind string) bool { return kind == "stream" })
	return id
}

// expect checks that a value, written as JSON, holds each of the fragments in order.
func expect(t *testing.T, value any, fragments ...string) {
	t.Helper()
	data, _ := json.Marshal(value)
	rest := string(data)
	for _, fragment := range fragments {
		var found bool
		if _, rest, found = strings.Cut(rest, fragment); !found {
			t.Errorf("want %s in %s", fragment, data)
			return
		}
	}
}

func TestALateSubscriberMissesNothing(t *testing.T) {
	f := serve(t)
	id := f.Execute("show")
	expect(t, f.Reply(id), `"execution_count":1`, `"status":"ok"`)
	f.Subscribe()
	expect(t, f.Await(id, func(string) bool { return true }), `"busy"`)
	expect(t, f.Published(id), `"execute_input"`, `"code":"show"`, `"before"`, `"display_data"`, `"image/png":"iVBORw=="`, `"after"`)
}

func TestAStalledSubscriberHoldsUpNobody(t *testing.T) {
	f := serve(t)
	dial := func() net.Conn {
		conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", f.conn.IOPubPort))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		return conn
	}
	dial() // this client stalls before its greeting
	stalled, err := zmq4.Open(dial(), null.Security(), zmq4.Sub, nil, false, nil)
	if err == nil {
		err = stalled.SendMsg(zmq4.NewMsg([]byte{1}))
	}
	if err == nil {
		_, err = stalled.RecvMsg() // the starting state, after which it reads no more
	}
	if err != nil {
		t.Fatal(err)
	}
	f.Subscribe()
	for id := ""; len(f.Unread(id)) == 0 || id == ""; time.Sleep(20 * time.Millisecond) {
		id = f.Send(f.Shell, "kernel_info_request", nil)
		f.Reply(id)
	}
	if got := f.Published(f.Execute("flood")); len(got) != 33 {
		t.Errorf("%d messages came, want the input and 32 outputs", len(got))
	}
}

func TestAQueueIsBounded(t *testing.T) {
	for length, want := range map[int]int{1: maxWaiting, 1 << 20: maxWaitingBytes >> 20} {
		q, m := newQueue(), zmq4.NewMsg(make([]byte, length))
		for range 2 * want {
			q.offer(m)
		}
		if len(q.messages) != want {
			t.Errorf("%d messages of %d bytes wait, want %d", len(q.messages), length, want)
		}
	}
}

func TestADisplayIDIsShownOnceAndThenUpdated(t *testing.T) {
	f := start(t)
	expect(t, f.Published(f.Execute("progress")), `"display_data"`, `"0%"`, `"display_id":"bar"`, `"update_display_data"`, `"100%"`, `"display_id":"bar"`)
	expect(t, f.Published(f.Execute("progress")), `"update_display_data"`, `"update_display_data"`)
}

func TestInterrupt(t *testing.T) {
	f := start(t)
	for _, interrupt := range []func(){
		func() { expect(t, f.Reply(f.Send(f.Control, "interrupt_request", nil)), `"ok"`) },
		func() { f.interrupts <- os.Interrupt },
	} {
		id, queued := f.hang(), f.Execute("queued")
		expect(t, f.Reply(f.Send(f.Control, "kernel_info_request", nil)), `"name":"go"`, `"protocol_version":"5.3"`)
		interrupt()
		expect(t, f.Reply(id), `"Interrupted"`, `"status":"error"`)
		expect(t, f.Reply(queued), `"aborted"`)
		expect(t, f.Reply(f.Execute("next")), `"status":"ok"`)
	}
	f.Reply(f.Send(f.Control, "interrupt_request", nil))
	expect(t, f.Reply(f.Execute("after an idle interrupt")), `"status":"ok"`)
}

func TestHeartbeatAnswersWhileACellRuns(t *testing.T) {
	f := start(t)
	f.hang()
	heart := f.Open(zmq4.NewReq, f.conn.HeartbeatPort)
	if err := heart.Send(zmq4.NewMsgString("ping")); err != nil {
		t.Fatal(err)
	}
	if pong, err := heart.Recv(); err != nil || string(pong.Bytes()) != "ping" {
		t.Errorf("got %v, %v", pong, err)
	}
}

func TestAFailureAbortsTheQueueOnlyIfAsked(t *testing.T) {
	f := start(t)
	// A cell that holds the shell lets the whole queue form first.
	holder := f.Send(f.Shell, "execute_request", object{"code": "hang", "stop_on_error": false, "store_history": false})
	f.Await(holder, func(kind string) bool { return kind == "stream" })
	failed, second, info, third := f.Execute("fail"), f.Execute("2"), f.Send(f.Shell, "kernel_info_request", nil), f.Execute("3")
	f.Reply(f.Send(f.Control, "interrupt_request", nil))
	expect(t, f.Reply(failed), `"evalue":"boom"`, `"execution_count":1`, `"status":"error"`, `["line 1"]`)
	fresh := f.Execute("4")
	expect(t, f.Published(failed), `"error"`, `"ename":"Panic"`)
	expect(t, []any{f.Reply(second), f.Published(second), f.Reply(info), f.Reply(third)}, `"aborted"},null`, `"ok"`, `"aborted"`)
	expect(t, f.Reply(fresh), `"execution_count":2`, `"ok"`)
}

func TestSilentAndUnstoredCells(t *testing.T) {
	f := start(t)
	f.Execute("one")
	silent := f.Send(f.Shell, "execute_request", object{"code": "progress", "silent": true, "user_expressions": object{"x": "1"}})
	expect(t, []any{f.Reply(silent), f.Published(silent)}, `"execution_count":1`, `"status":"ok"`, `"x":{`, `"error"`, `},null]`)
	unstored := f.Send(f.Shell, "execute_request", object{"code": "unstored", "store_history": false})
	expect(t, []any{f.Reply(unstored), f.Published(unstored)}, `"execution_count":1`, `"text":"unstored"`)
	expect(t, f.Published(f.Execute("progress")), `"execution_count":2`, `"display_data"`)
	expect(t, f.ask("history_request", object{"hist_access_type": "tail", "n": 9}), `[[1,1,"one"],[1,2,"progress"]]`)
}

func TestCursorsCountCodePoints(t *testing.T) {
	f := start(t)
	const code = "🦬 é σx tail"
	expect(t, f.ask("complete_request", object{"code": code, "cursor_pos": 6}), `"cursor_end":6,"cursor_start":4,"matches":["σx!"]`)
	expect(t, f.ask("complete_request", object{"code": code, "cursor_pos": 99}), `"cursor_end":11,"cursor_start":7`)
	expect(t, f.ask("inspect_request", object{"code": code, "cursor_pos": 3}), `"text/plain":"🦬 é"`, `"found":true`)
	expect(t, f.ask("inspect_request", object{"code": code, "cursor_pos": -1}), `"data":{},"found":false`)
}

func TestWronglySignedMessagesAreIgnored(t *testing.T) {
	f := start(t)
	id, frames, err := jupyter.NewSession("another key").Encode(nil, "execute_request", nil, object{"code": "unsigned"})
	if err == nil {
		err = errors.Join(f.Shell.Send(zmq4.NewMsgFrom(frames...)), f.Shell.Send(zmq4.NewMsgString("not a message")))
	}
	if err != nil {
		t.Fatal(err)
	}
	expect(t, f.Published(f.Execute("signed")), `"execution_count":1`)
	if kinds := f.Unread(id); kinds != nil {
		t.Errorf("the kernel sent %v", kinds)
	}
}

func TestOddRequestsAndFaultsAreAnswered(t *testing.T) {
	noGo := errors.New("install Go")
	f := start(t, noGo, noGo, noGo)
	expect(t, f.ask("complete_request", object{"code": "x", "cursor_pos": 1}), `"matches":[]`)
	expect(t, f.Published(f.Execute("1")), `"error"`, "install Go")
	expect(t, f.Published(f.Execute("bug")), `"error"`, "oops")
	expect(t, f.ask("execute_request", object{"code": 7}), "malformed execute_request")
	expect(t, f.ask("debug_request", nil), "does not answer debug_request")
	expect(t, f.ask("comm_info_request", nil), `"comms":{}`)
	expect(t, f.Published(f.Send(f.Shell, "comm_open", object{"comm_id": "c"})), `"comm_close"`, `"comm_id":"c"`)
	expect(t, f.Reply(f.Execute("fine")), `"status":"ok"`)
}

func TestShutdownEndsTheCellAndClosesTheEngine(t *testing.T) {
	f := start(t)
	f.hang()
	id := f.Send(f.Control, "shutdown_request", object{"restart": true})
	expect(t, f.Reply(id), `"restart":true`)
	f.Published(id)
	<-f.done
	if !f.engine.closed.Load() {
		t.Error("the engine is still open")
	}
}

func TestATakenPortIsAnError(t *testing.T) {
	conn := kerneltest.NewConnection(t)
	l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", conn.ControlPort))
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	expect(t, fmt.Sprint(Serve(t.Context(), conn, Options{})), "cannot start", fmt.Sprint(conn.ControlPort))
}

func TestHistoryQueries(t *testing.T) {
	cells := []string{"a.b\nc", "x", "a.b\nc", "axb"}
	for query, want := range map[string]string{
		`{"hist_access_type": "tail", "n": 1, "output": true}`:             `[[1,4,["axb",null]]]`,
		`{"hist_access_type": "tail", "n": 0}`:                             `[]`,
		`{"hist_access_type": "range", "start": 2, "stop": 3}`:             `[[1,2,"x"]]`,
		`{"hist_access_type": "range", "session": -1}`:                     `[]`,
		`{"hist_access_type": "search", "pattern": "a.*"}`:                 `[[1,1,"a.b\nc"],[1,3,"a.b\nc"]]`,
		`{"hist_access_type": "search", "pattern": "a?b*", "unique":true}`: `[[1,3,"a.b\nc"],[1,4,"axb"]]`,
	} {
		var q historyQuery
		if err := json.Unmarshal([]byte(query), &q); err != nil {
			t.Fatal(err)
		}
		if got, _ := json.Marshal(q.find(cells)); string(got) != want {
			t.Errorf("%s gives %s, want %s", query, got, want)
		}
	}
}

func TestCompleteness(t *testing.T) {
	for want, samples := range map[string][]string{
		"complete":   {"", "%%sh\necho '(\n", "func f() {}", "%%\nf() // (", "!echo it's (", "var s = `\n%{`", "%%\nif a &&\n\t!b {\n}", "!echo \\\n(", "%%\nf(a,\n\t!b)"},
		"incomplete": {"%%sh\nls", "func f() {", "var x = 1 +", "var s = `a", "/* a", "%%\n", "!echo \\"},
		"invalid":    {"func f() }", "var x = (1]", `var s = "a`},
	} {
		for _, code := range samples {
			if got := completeness(code)["status"]; got != want {
				t.Errorf("%q is %s, want %s", code, got, want)
			}
		}
	}
	expect(t, completeness("func f() {\n\tfor {"), `"indent":"\t\t"`)
}
