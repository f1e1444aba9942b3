package kernel

import (
	"regexp"
	"slices"
	"strings"
)

// historySession numbers the only session that the history holds: nothing is kept on disk.
const historySession = 1

// historyQuery is the content of a history_request.
type historyQuery struct {
	Access  string `json:"hist_access_type"` // range, tail or search
	Output  bool   `json:"output"`
	Session int    `json:"session"` // 0 is the current one
	Start   int    `json:"start"`
	Stop    int    `json:"stop"` // exclusive; 0 for no end
	N       *int   `json:"n"`
	Pattern string `json:"pattern"` // with the wildcards * and ?
	Unique  bool   `json:"unique"`
}

// find returns the entries that the query selects, oldest first. Cell n is cells[n-1].
func (q historyQuery) find(cells []string) [][]any {
	wildcards := strings.NewReplacer(`\*`, ".*", `\?`, ".")
	pattern, err := regexp.Compile("(?s)^" + wildcards.Replace(regexp.QuoteMeta(q.Pattern)) + "$")
	entries := [][]any{}
	seen := map[string]bool{}
	for i, code := range slices.Backward(cells) {
		number := i + 1
		wanted := q.N == nil || len(entries) < *q.N
		switch q.Access {
		case "range":
			wanted = (q.Session == 0 || q.Session == historySession) && number >= q.Start && (q.Stop == 0 || number < q.Stop)
		case "search":
			wanted = wanted && (q.Pattern == "" || err == nil && pattern.MatchString(code)) && (!q.Unique || !seen[code])
		}
		if !wanted {
			continue
		}
		seen[code] = true
		entry := []any{historySession, number, code}
		if q.Output {
			entry[2] = []any{code, nil} // a Go cell has no value
		}
		entries = append(entries, entry)
	}
	slices.Reverse(entries)
	return entries
}
