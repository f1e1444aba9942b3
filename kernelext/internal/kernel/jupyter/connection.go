// Package jupyter is the wire format of Jupyter's messaging protocol, version 5.3: the connection
// file that tells a kernel where to listen, and the signed messages that travel as ZeroMQ frames.
package jupyter

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"strings"
)

// Connection is the content of a connection file.
type Connection struct {
	Transport       string `json:"transport"` // tcp or ipc
	IP              string `json:"ip"`        // for ipc, the start of each socket's path
	ShellPort       int    `json:"shell_port"`
	ControlPort     int    `json:"control_port"`
	IOPubPort       int    `json:"iopub_port"`
	StdinPort       int    `json:"stdin_port"`
	HeartbeatPort   int    `json:"hb_port"`
	SignatureScheme string `json:"signature_scheme"`
	Key             string `json:"key"` // if empty, messages are not signed
}

// ReadConnection reads and checks a connection file.
func ReadConnection(path string) (Connection, error) {
	c := Connection{Transport: "tcp", IP: "127.0.0.1", SignatureScheme: "hmac-sha256"}
	data, err := os.ReadFile(path)
	if err != nil {
		return c, fmt.Errorf("reading Jupyter's connection file: %w", err)
	}
	if err := json.Unmarshal(data, &c); err != nil {
		return c, fmt.Errorf("%s is not a Jupyter connection file: %w", path, err)
	}
	switch {
	case min(c.ShellPort, c.ControlPort, c.IOPubPort, c.StdinPort, c.HeartbeatPort) <= 0:
		return c, fmt.Errorf("%s is not a Jupyter connection file: it does not give the five ports", path)
	case c.Transport != "tcp" && c.Transport != "ipc":
		return c, fmt.Errorf("%s: the transport %q is not supported; use tcp or ipc", path, c.Transport)
	case c.Key != "" && c.SignatureScheme != "hmac-sha256":
		return c, fmt.Errorf("%s: the signature scheme %q is not supported; use hmac-sha256", path, c.SignatureScheme)
	}
	return c, nil
}

// Endpoint returns the ZeroMQ address of one of the connection's ports.
func (c Connection) Endpoint(port int) string {
	if c.Transport == "ipc" {
		return fmt.Sprintf("ipc://%s-%d", c.IP, port)
	}
	return fmt.Sprintf("tcp://%s:%d", c.IP, port)
}

// Listen listens at one of the connection's ports, for a socket that keeps its own connections.
func (c Connection) Listen(port int) (net.Listener, error) {
	_, address, _ := strings.Cut(c.Endpoint(port), "://")
	if c.Transport == "ipc" {
		return net.Listen("unix", address)
	}
	return net.Listen("tcp", strings.TrimPrefix(address, "*")) // ZeroMQ's name for every interface
}
