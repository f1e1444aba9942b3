package platform

import (
	"path"
	"regexp"
	"strings"
	"unicode"
)

// An identity is what the name of a file in a platform's zip says about who handed it in.
type identity struct {
	ID      string `json:"id"`                // Canvas's user ID, Moodle's participant number or Blackboard's username
	Name    string `json:"name,omitempty"`    // as the platform wrote it
	Prefix  string `json:"prefix,omitempty"`  // starts the name of a feedback file that Canvas or Moodle will take back
	Attempt string `json:"attempt,omitempty"` // Blackboard's time of submission, which sorts as text
	Late    bool   `json:"late,omitempty"`    // only Canvas says
}

var (
	// NAME[_LATE]_USER_ATTACHMENT_FILE, with text.html or link.html in place of the last two if no file was sent.
	canvasName = regexp.MustCompile(`^(.+?)_((?i:late)_)?(\d+)_(?:(\d+_).+|(?:text|link)\.html)$`)
	// [LATE_]anon_CODE_ATTACHMENT_FILE, while grading is anonymous.
	canvasAnonymous = regexp.MustCompile(`^()(LATE_)?(anon_[A-Za-z0-9]{5})_(?:(\d+_).+|(?:text|link)\.html)$`)
	// NAME_PARTICIPANT_assignsubmission_PLUGIN, which names a folder or starts the name of a file.
	moodleName = regexp.MustCompile(`(?:^|/)([^/]*?)_(\d+)_assignsubmission_[a-z0-9]+[_/]`)
	// TITLE_USERNAME_attempt_TIME_FILE, and a receipt that ends in TIME.txt. The word "attempt" is translated.
	blackboardName = regexp.MustCompile(`^(.+?_.+?)_[^_\d]+_(\d{4}(?:-\d\d){5})(_.+|\.txt)$`)
	// A receipt starts with "Name: FIRST LAST (USERNAME)".
	receiptName = regexp.MustCompile(`^[^:\n]*: *(.*?) *\(([^()\n]+)\)[ \r]*\n`)
)

// detect returns the platform whose way of naming most of the files follow, or "" if none does.
func detect(files []file) string {
	votes, best := map[string]int{}, ""
	for _, f := range files {
		var platform string
		switch base := path.Base(f.name); {
		case moodleName.MatchString(f.name):
			platform = moodle
		case blackboardName.MatchString(base):
			platform = blackboard
		case canvasName.MatchString(base), canvasAnonymous.MatchString(base):
			platform = canvas // last, as the others' names can fit its pattern
		default:
			continue
		}
		if votes[platform]++; votes[platform] > votes[best] {
			best = platform
		}
	}
	return best
}

// identifier returns the function that tells who handed in a file of a platform's zip.
// It returns no ID for a name that is not the platform's.
func identifier(platform string, files []file) func(name string) identity {
	switch platform {
	case canvas:
		return identifyCanvas
	case moodle:
		return identifyMoodle
	}
	return blackboardIdentifier(files)
}

func identifyCanvas(name string) identity {
	base := path.Base(name)
	for _, pattern := range []*regexp.Regexp{canvasAnonymous, canvasName} {
		if m := pattern.FindStringSubmatch(base); m != nil {
			// On re-upload, Canvas takes the first two numbers in the name for the user and the attachment.
			prefix := strings.TrimPrefix(m[1]+"_", "_") + m[2] + m[3] + "_" + m[4]
			return identity{ID: m[3], Name: m[1], Prefix: prefix, Late: m[2] != ""}
		}
	}
	return identity{}
}

func identifyMoodle(name string) identity {
	m := moodleName.FindStringSubmatch(name)
	if m == nil {
		return identity{}
	}
	// Moodle takes what follows the first underscore for the participant. Before 4.1 it needs the last underscore too.
	return identity{ID: m[2], Name: m[1], Prefix: strings.ReplaceAll(m[1], "_", " ") + "_" + m[2] + "_assignsubmission_file_/"}
}

// blackboardIdentifier must find where the title ends and the username starts, though both may hold
// underscores. A receipt settles that. Without one, the title is what all the names start with.
func blackboardIdentifier(files []file) func(string) identity {
	known := map[string]identity{} // by TITLE_USERNAME
	var heads []string
	var title string
	for _, f := range files {
		m := blackboardName.FindStringSubmatch(path.Base(f.name))
		if m == nil {
			continue
		}
		heads = append(heads, m[1])
		if r := receiptName.FindSubmatch(f.data); m[3] == ".txt" && r != nil && strings.HasSuffix(m[1], "_"+string(r[2])) {
			known[m[1]] = identity{ID: string(r[2]), Name: string(r[1])}
			title = strings.TrimSuffix(m[1], string(r[2]))
		}
	}
	if title == "" && len(heads) > 0 {
		title = throughLastUnderscore(heads[0])
		for _, head := range heads {
			for !strings.HasPrefix(head, title) {
				title = throughLastUnderscore(title[:len(title)-1])
			}
		}
	}
	return func(name string) identity {
		m := blackboardName.FindStringSubmatch(path.Base(name))
		if m == nil || title == "" || !strings.HasPrefix(m[1], title) {
			return identity{}
		}
		who, ok := known[m[1]]
		if !ok {
			who.ID = m[1][len(title):]
		}
		who.Attempt = m[2]
		return who
	}
}

func throughLastUnderscore(s string) string { return s[:strings.LastIndexByte(s, '_')+1] }

// isReceipt reports whether a file is the account of an attempt that Blackboard adds.
func isReceipt(name string) bool {
	m := blackboardName.FindStringSubmatch(path.Base(name))
	return m != nil && m[3] == ".txt"
}

// folderName makes of any text a short name that is safe in a path, a pattern, a command and a spreadsheet.
func folderName(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("._@", r)
	})
	name := strings.Trim(strings.Join(words, "-"), ".@-")
	if name = strings.ToValidUTF8(name[:min(len(name), 80)], ""); name == "" {
		return "student"
	}
	return name
}
