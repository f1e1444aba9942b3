package kernel

import (
	"go/scanner"
	"go/token"
	"strings"

	"github.com/verhulst-go/verhulst/kernelext/internal/cell"
)

// completeness tells a console whether Enter should run the code or begin another line.
// It goes by tokens and brackets, and leaves other mistakes to the compiler.
func completeness(code string) object {
	if cell.IsText(code) { // it ends at an empty line
		if strings.HasSuffix(code, "\n") {
			return object{"status": "complete"}
		}
		return object{"status": "incomplete", "indent": ""}
	}
	var source strings.Builder
	var continued bool // the last line was a special one, which goes on
	var last string
	for line := range strings.Lines(code) {
		text := strings.TrimSpace(line)
		if text != "" {
			last = text
		}
		special := strings.HasPrefix(text, "%") || strings.HasPrefix(line, "!")
		if continued || special && !scan(source.String()).inLiteral {
			continued = strings.HasSuffix(text, `\`)
			line = "\n"
		}
		source.WriteString(line)
	}
	switch s := scan(source.String()); {
	case s.invalid:
		return object{"status": "invalid"}
	case s.inLiteral || continued:
		return object{"status": "incomplete", "indent": ""}
	case len(s.closers) > 0 || s.midStatement || last == "%%":
		return object{"status": "incomplete", "indent": strings.Repeat("\t", len(s.closers))}
	}
	return object{"status": "complete"}
}

// ending is the state in which Go source leaves its reader.
type ending struct {
	invalid      bool
	inLiteral    bool // inside a raw string or a block comment
	midStatement bool
	closers      []token.Token // the brackets still owed
}

var closerOf = map[token.Token]token.Token{token.LPAREN: token.RPAREN, token.LBRACK: token.RBRACK, token.LBRACE: token.RBRACE}

func scan(source string) (e ending) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(source)), []byte(source), func(_ token.Position, message string) {
		if message == "raw string literal not terminated" || message == "comment not terminated" {
			e.inLiteral = true
		} else {
			e.invalid = true
		}
	}, 0)
	for {
		_, tok, _ := s.Scan()
		switch tok {
		case token.EOF:
			return e
		case token.LPAREN, token.LBRACK, token.LBRACE:
			e.closers = append(e.closers, closerOf[tok])
		case token.RPAREN, token.RBRACK, token.RBRACE:
			if n := len(e.closers); n > 0 && e.closers[n-1] == tok {
				e.closers = e.closers[:n-1]
			} else {
				e.invalid = true
			}
		}
		e.midStatement = tok != token.SEMICOLON
	}
}
