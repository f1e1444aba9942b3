package cell

import (
	"regexp"
	"strings"
)

// crashLogSize is how much of the end of a stream is kept, at least.
const crashLogSize = 256 << 10

var (
	crashStart = regexp.MustCompile(`(?m)(?:^|[^\t])(panic: |fatal error: )`) // a nested panic is indented
	stackStart = regexp.MustCompile(`\n(\n|\[signal )`)
	goroutine  = regexp.MustCompile(`(?m)^goroutine \d+ .*\]:$`)
)

// A crashLog keeps the end of a program's output, even beyond the limit of what is shown, to tell
// why the program failed.
type crashLog struct {
	out, err []byte
	earlier  string // the start of a crash whose stacks have pushed it out of err
	held     string // what has not been shown of standard error, since it may be a crash
}

func (l *crashLog) record(stream string, data []byte) {
	buf := &l.out
	if stream == stderr {
		buf = &l.err
	}
	if *buf = append(*buf, data...); len(*buf) > 2*crashLogSize {
		if stream == stderr {
			if crash := lastCrash(string(*buf)); crash != "" {
				l.earlier = crash
			}
		}
		*buf = append((*buf)[:0], (*buf)[len(*buf)-crashLogSize:]...)
	}
}

// withhold returns the part of some standard error that can be shown now. What may be the start of a crash is kept back,
// since the cell's error will say the same without the dump of goroutines.
func (l *crashLog) withhold(text string) string {
	if l.held != "" {
		l.held += text
		return ""
	}
	if at := crashStart.FindStringSubmatchIndex(text); at != nil {
		text, l.held = text[:at[2]], text[at[2]:]
	}
	return text
}

// release returns what was kept back, less the crash if the program failed by one.
func (l *crashLog) release(failed bool) string {
	if message, _ := l.crash(); failed && message != "" {
		return strings.TrimSuffix(l.held, lastCrash(l.held))
	}
	return l.held
}

// lastCrash returns output from the start of its last panic or fatal error, or "".
func lastCrash(output string) string {
	if !strings.Contains(output, "\ngoroutine ") {
		return ""
	}
	starts := crashStart.FindAllStringSubmatchIndex(output, -1)
	for i := len(starts) - 1; i >= 0; i-- {
		if crash := output[starts[i][2]:]; goroutine.MatchString(crash) {
			return crash
		}
	}
	return ""
}

// crash returns the message of the panic or fatal error that ended the program, if one did, and
// the lines of its stacks.
func (l *crashLog) crash() (message string, stack []string) {
	crash := lastCrash(string(l.err))
	if crash == "" {
		crash = l.earlier
	}
	crash = strings.ToValidUTF8(crash, "\uFFFD")
	at := stackStart.FindStringIndex(crash)
	if at == nil {
		return "", nil
	}
	return crash[:at[0]], strings.Split(crash[at[1]:], "\n")
}

// failures returns what the tests that failed have logged. With -test.v a test's log comes before
// its verdict, and without it after.
func (l *crashLog) failures() string {
	var failed, current strings.Builder
	failing := false
	for line := range strings.Lines(strings.ToValidUTF8(string(l.out), "\uFFFD")) {
		switch verdict := strings.TrimSpace(line); {
		case strings.HasPrefix(verdict, "--- "):
			if failing = strings.HasPrefix(verdict, "--- FAIL"); failing {
				failed.WriteString(current.String())
			}
			current.Reset()
		case strings.HasPrefix(verdict, "=== "):
			failing = false
		case failing:
			failed.WriteString(line)
		default:
			current.WriteString(line)
		}
	}
	return failed.String()
}
