package cell

import (
	"regexp"
	"slices"
	"strings"
)

// commentPrefix may precede a special line, to hide it from Go editors.
const commentPrefix = "//gonb:"

const packageClause = "package main\n\n"

var packageLine = regexp.MustCompile(`^package\s+\w+\s*(;|//.*)?\s*$`)

var functionName = regexp.MustCompile(`^[\pL_][\pL\pN_]*(\.[\pL_][\pL\pN_]*)*$`)

// A script is a cell taken apart into its special lines and its Go code.
type script struct {
	specials  []special
	goCode    text  // a Go file, in which %% has become func main
	hasCode   bool  // whether any line of Go is not blank
	calls     bool  // whether %exec has given it a main function
	lookalike place // the first line of Go that GoNB would not take for Go
}

// A special is a shell line or a directive, with its continuation lines joined.
type special struct {
	at    place
	end   int    // the offset at which its last line ends
	shell bool   // whether it starts with ! rather than %
	text  string // what follows that character
	whole bool   // whether it takes the rest of the cell as text
	body  string // that text
}

// name returns a directive's name. That of %% is "%".
func (sp special) name() string {
	if w := words(sp.text); !sp.shell && len(w) > 0 {
		return w[0]
	}
	return ""
}

func (sp special) opensMain() bool { return sp.name() == "%" || sp.name() == "main" }

// callee returns the function that %exec calls, or "" if this is no %exec that names one.
func (sp special) callee() string {
	if w := words(sp.text); sp.name() == "exec" && len(w) > 1 && functionName.MatchString(w[1]) {
		return w[1]
	}
	return ""
}

func looksSpecial(line string) bool { return len(line) > 1 && (line[0] == '%' || line[0] == '!') }

// wholeCell returns the directive on a cell's first line, if it is one that takes the rest of the cell as text.
func wholeCell(src *source) (special, bool) {
	line, body, hasBody := strings.Cut(src.code, "\n")
	text, ok := strings.CutPrefix(strings.TrimPrefix(strings.TrimSuffix(line, "\r"), commentPrefix), "%")
	sp := special{at: place{src, 0}, end: len(line), text: text}
	if hasBody {
		sp.body = body + "\n"
	}
	d, _ := findDirective(sp.name())
	sp.whole = ok && d.takeCell != nil
	return sp, sp.whole
}

// IsText reports whether a cell starts with a directive, such as %%bash, after which nothing is Go.
func IsText(code string) bool {
	_, ok := wholeCell(&source{code: code})
	return ok
}

// split takes a cell apart.
func split(src *source) *script {
	var (
		sc     script
		lines  = strings.Split(src.code, "\n")
		offset int
		closer string // what ends the raw string or comment that the last line left open
	)
	next := func() (string, place) {
		line, at := lines[0], place{src, offset}
		lines, offset = lines[1:], offset+len(line)+1
		return strings.TrimSuffix(line, "\r"), at
	}
	sc.goCode.write(packageClause)
	if sp, ok := wholeCell(src); ok {
		sc.specials = []special{sp}
		return &sc
	}
	last := place{src, 0}
	for len(lines) > 0 {
		line, at := next()
		bare := strings.TrimPrefix(line, commentPrefix)
		switch {
		case closer == "" && looksSpecial(bare):
			for strings.HasSuffix(bare, `\`) {
				bare = strings.TrimSuffix(bare, `\`) + " "
				if len(lines) > 0 {
					more, _ := next()
					bare += strings.TrimPrefix(more, commentPrefix)
				}
			}
			sp := special{at: at, end: offset - 1, shell: bare[0] == '!', text: strings.TrimLeft(bare[1:], " \t")}
			sc.specials = append(sc.specials, sp)
			if sp.opensMain() {
				sc.goCode.generate("func main() {\n\tflag.Parse()\n", at)
				last = at
			} else if name := sp.callee(); name != "" {
				sc.goCode.generate("func main() {\n\tflag.Parse()\n\t"+name+"()\n}\n", at)
				sc.calls = true
			}
		case closer == "" && packageLine.MatchString(line):
		default:
			if !sc.lookalike.known() && (looksSpecial(bare) || strings.HasPrefix(line, "package")) {
				sc.lookalike = at
			}
			sc.goCode.quote(line, at)
			end := place{src, at.offset + len(line)}
			sc.goCode.generate("\n", end)
			closer = leftOpen(line, closer)
			if strings.TrimSpace(line) != "" {
				sc.hasCode, last = true, end
			}
		}
	}
	if slices.ContainsFunc(sc.specials, special.opensMain) {
		sc.goCode.generate("}", last)
	}
	sc.goCode.generate("\n", last)
	return &sc
}

// leftOpen scans a line of Go that starts inside a literal or comment ended by closer, if that is
// not empty, and returns the same for the next line.
func leftOpen(line, closer string) string {
	for i := 0; i < len(line); i++ {
		rest := line[i:]
		switch {
		case closer != "" && strings.HasPrefix(rest, closer):
			i += len(closer) - 1
			closer = ""
		case closer == `"` || closer == "'":
			if rest[0] == '\\' {
				i++
			}
		case closer != "":
		case strings.HasPrefix(rest, "//"):
			return ""
		case strings.HasPrefix(rest, "/*"):
			closer = "*/"
			i++
		case rest[0] == '`' || rest[0] == '"' || rest[0] == '\'':
			closer = rest[:1]
		}
	}
	if closer == `"` || closer == "'" {
		return ""
	}
	return closer
}

// words splits a directive at blanks. Double quotes keep blanks in a word; between them, \n and \t
// are control characters and a backslash protects any other character.
func words(line string) []string {
	var (
		all             []string
		word            []byte
		started, quoted bool
	)
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case c == '"':
			started, quoted = true, !quoted
			continue
		case !quoted && (c == ' ' || c == '\t'):
			if started {
				all = append(all, string(word))
			}
			word, started = word[:0], false
			continue
		case quoted && c == '\\' && i+1 < len(line):
			i++
			switch c = line[i]; c {
			case 'n':
				c = '\n'
			case 't':
				c = '\t'
			}
		}
		word, started = append(word, c), true
	}
	if started {
		all = append(all, string(word))
	}
	return all
}
