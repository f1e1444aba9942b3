package jupyter

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecodeChecksTheSignature(t *testing.T) {
	// The signature is the one that jupyter_client 8.10 gives these frames under the key "secret".
	var frames [][]byte
	for _, f := range []string{"peer", delimiter, "7311828b3ca97354af72e7a255b06d96ada11ce5b4492163f10d86ff8e6d17cd", `{"msg_id":"1","msg_type":"ping","extra":2}`, "{}", "{}", `{"a":1}`, "a buffer"} {
		frames = append(frames, []byte(f))
	}
	s := NewSession("secret")
	m, err := s.Decode(frames)
	if err != nil || m.Type != "ping" || string(m.Route[0]) != "peer" || string(m.Content) != `{"a":1}` {
		t.Fatalf("Decode = %+v, %v", m, err)
	}
	if _, reply, err := s.Encode(m.Route, "pong", m, 0); err != nil || string(reply[4]) != string(frames[3]) {
		t.Errorf("a reply must quote the whole header: %q, %v", reply, err)
	}
	if _, err := NewSession("other").Decode(frames); err == nil {
		t.Error("another key was accepted")
	}
	if _, err := NewSession("").Decode(frames); err != nil {
		t.Errorf("without a key nothing is checked, but: %v", err)
	}
	for n := range 7 {
		if _, err := s.Decode(frames[:n]); err == nil {
			t.Errorf("%d frames were accepted", n)
		}
	}
	for i := 2; i < 7; i++ {
		whole := frames[i]
		frames[i] = append([]byte(" "), whole...)
		if _, err := s.Decode(frames); err == nil {
			t.Errorf("a change to frame %d went unnoticed", i)
		}
		frames[i] = whole
	}
}

func TestReadConnection(t *testing.T) {
	const ports = `{"shell_port": 1, "control_port": 2, "iopub_port": 3, "stdin_port": 4, "hb_port": 5`
	for text, want := range map[string]string{
		ports + `}`: "tcp://127.0.0.1:1",
		ports + `, "transport": "ipc", "ip": "k"}`:              "ipc://k-1",
		ports + `, "transport": "udp"}`:                         `transport "udp"`,
		ports + `, "key": "k", "signature_scheme": "hmac-md5"}`: `scheme "hmac-md5"`,
		`{}`:  "five ports",
		ports: "not a Jupyter connection file",
	} {
		path := filepath.Join(t.TempDir(), "connection.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		c, err := ReadConnection(path)
		got := c.Endpoint(c.ShellPort)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", text, got, want)
		}
	}
}
