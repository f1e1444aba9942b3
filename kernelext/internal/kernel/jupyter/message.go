package jupyter

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Version is the version of the protocol.
const Version = "5.3"

// delimiter parts the routing frames from the message.
const delimiter = "<IDS|MSG>"

// Header identifies a message.
type Header struct {
	ID       string `json:"msg_id"`
	Type     string `json:"msg_type"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Version  string `json:"version"`
}

// Message is a message whose signature has been checked.
type Message struct {
	Header
	Route   [][]byte // the sender's ZeroMQ identities, or the topic
	Parent  Header   // of the request that caused this message
	Content json.RawMessage

	header json.RawMessage // as it came, for replies to quote in full
}

// Session writes and reads the messages of one kernel or client.
type Session struct {
	id  string
	key []byte
}

// NewSession returns a session with a new ID, which signs with the key of a [Connection].
func NewSession(key string) *Session { return &Session{rand.Text(), []byte(key)} }

// Encode returns the ID and the frames of a new message. The parent may be nil.
func (s *Session) Encode(route [][]byte, kind string, parent *Message, content any) (id string, frames [][]byte, err error) {
	id = rand.Text()
	date := time.Now().UTC().Format("2006-01-02T15:04:05.000000Z")
	cause := json.RawMessage("{}")
	if parent != nil {
		cause = parent.header
	}
	var parts [][]byte
	for _, part := range []any{Header{id, kind, s.id, "verhulst", date, Version}, cause, struct{}{}, content} {
		data, err := json.Marshal(part)
		if err != nil {
			return "", nil, fmt.Errorf("encoding %s: %w", kind, err)
		}
		parts = append(parts, data)
	}
	return id, slices.Concat(route, [][]byte{[]byte(delimiter), s.sign(parts)}, parts), nil
}

// Decode checks the signature of a message and parses it. Binary buffers are dropped.
func (s *Session) Decode(frames [][]byte) (*Message, error) {
	at := slices.IndexFunc(frames, func(f []byte) bool { return string(f) == delimiter })
	if at < 0 || len(frames) < at+6 {
		return nil, errors.New("the message is incomplete")
	}
	parts := frames[at+2 : at+6]
	if len(s.key) > 0 && !hmac.Equal(frames[at+1], s.sign(parts)) {
		return nil, errors.New("the message has a wrong signature")
	}
	m := &Message{Route: frames[:at], header: parts[0], Content: parts[3]}
	if err := errors.Join(json.Unmarshal(parts[0], &m.Header), json.Unmarshal(parts[1], &m.Parent)); err != nil {
		return nil, fmt.Errorf("the message has a broken header: %w", err)
	}
	return m, nil
}

func (s *Session) sign(parts [][]byte) []byte {
	if len(s.key) == 0 {
		return nil
	}
	mac := hmac.New(sha256.New, s.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}
