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
