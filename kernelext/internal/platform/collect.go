package platform

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/text/encoding"

	"github.com/verhulst-go/verhulst/kernelext/internal/atomicfile"
)

// CollectOptions adjust [Assignment.Collect].
type CollectOptions struct {
	Replace  bool              // replace a notebook that differs, and keep the old one under collected/
	MaxSize  uint32            // in MiB; 0 means DefaultMaxSize
	Encoding encoding.Encoding // of names that are not marked as UTF-8; nil means UTF-8 or else code page 437
}

// Collect places each student's notebooks from a platform's zip in submitted/, and lists every other file.
// If some cannot be placed, or a file is refused, it does the rest before it returns an error.
func (a *Assignment) Collect(zipPath string, opts CollectOptions) error {
	handouts, err := a.handouts()
	if err != nil {
		return err
	}
	var wanted []*handout
	for i := range handouts {
		if handouts[i].assignment == a.name {
			wanted = append(wanted, &handouts[i])
		}
	}
	if len(wanted) == 0 {
		return fmt.Errorf("the released %s holds no notebook: run 'verhulst course release' again", a.name)
	}
	platform, byStudent, strays, err := readZip(zipPath, opts)
	if err != nil {
		return err
	}
	if a.record.Platform != "" && a.record.Platform != platform {
		return fmt.Errorf("%s is from %s, but %s was collected from %s: check the zip, or delete %s to start afresh",
			zipPath, platform, a.name, a.record.Platform, a.recordPath())
	}
	a.record.Platform = platform

	inPlace, problems := 0, 0
	for _, id := range slices.Sorted(maps.Keys(byStudent)) {
		uploads := byStudent[id]
		s := a.enrol(uploads[0].who)
		s.Pending = false
		var used []*upload
		for _, want := range wanted {
			chosen, why := choose(uploads, want, handouts, len(wanted) == 1)
			if chosen == nil {
				problems++
				s.Pending = s.Pending || s.Digests[want.name] != ""
				a.say("NOT PLACED", "%s: %s; put the right one at %s", s.Folder, why, filepath.Join(a.dir, "submitted", s.Folder, a.name, want.name))
				continue
			}
			used = append(used, chosen)
			if err := a.place(s, chosen, want.name, opts.Replace); err != nil {
				problems++
				s.Pending = true
				a.say("NOT PLACED", "%s: %v", s.Folder, err)
			} else {
				inPlace++
			}
		}
		for _, u := range uploads {
			if !slices.Contains(used, u) {
				problems += a.leaveOut(u.file, reasonUnused(u, used))
			}
		}
	}
	for _, f := range strays {
		problems += a.leaveOut(f, "its name does not say whose it is")
		if f.refusal == "" && (extension(f.name) == ".ipynb" || extension(f.name) == ".zip") {
			problems++ // it may be somebody's work
		}
	}
	if err := a.saveRecord(); err != nil {
		return err
	}
	fmt.Fprintf(a.out, "Students in this %s zip: %d. Notebooks in place: %d.\n", platform, len(byStudent), inPlace)
	if problems > 0 {
		return fmt.Errorf("not everything could be placed (problems: %d): the lines above say why", problems)
	}
	return nil
}

// readZip returns a zip's platform, each student's files by their ID, and the files that are nobody's.
func readZip(zipPath string, opts CollectOptions) (platform string, byStudent map[string][]*upload, strays []file, err error) {
	f, err := os.Open(zipPath)
	if err != nil {
		return "", nil, nil, fmt.Errorf("cannot read the zip: %w", err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return "", nil, nil, err
	}
	if info.IsDir() {
		return "", nil, nil, fmt.Errorf("%s is a folder: give the zip itself, or zip the folder if your browser unpacked it", zipPath)
	}
	mebibytes := uint64(cmp.Or(opts.MaxSize, DefaultMaxSize))
	u := unpacker{mebibytes << 20, mebibytes << 20 / 10, opts.Encoding}
	files, err := u.list(f, info.Size())
	if errors.Is(err, errTooLarge) {
		return "", nil, nil, fmt.Errorf("%s unpacks to more than %d MiB: if you expect that, raise --max-size", zipPath, mebibytes)
	} else if err != nil {
		return "", nil, nil, fmt.Errorf("cannot read %s, as %w: download it again", zipPath, err)
	}
	if detect(files) == "" { // the platform's zip may have been zipped again
		var inner []file
		for _, outer := range files {
			members, err := u.list(bytes.NewReader(outer.data), int64(len(outer.data)))
			if err != nil {
				members = []file{outer}
			}
			inner = append(inner, members...)
		}
		files = inner
	}
	if platform = detect(files); platform == "" {
		return "", nil, nil, fmt.Errorf("no file in %s is named as Canvas, Moodle or Blackboard names submissions: "+
			"give the zip as it was downloaded, or put each notebook in submitted/STUDENT/ASSIGNMENT/ yourself", zipPath)
	}
	identify := identifier(platform, files)
	byStudent = map[string][]*upload{}
	for _, outer := range files {
		who := identify(outer.name) // never from the names inside a student's zip, which the student chose
		if who.ID == "" || leavesFolder.MatchString(outer.name) {
			strays = append(strays, outer)
			continue
		}
		for _, member := range u.expand(outer, 0) {
			byStudent[who.ID] = append(byStudent[who.ID], &upload{member, who, cellsOf(member.data)})
		}
	}
	return platform, byStudent, strays, nil
}

// enrol returns the student with that identity, and gives a new one a folder of their own.
func (a *Assignment) enrol(who identity) *student {
	for _, s := range a.record.Students {
		if s.ID == who.ID {
			s.Name = who.Name
			return s
		}
	}
	name := folderName(who.ID)
	if a.record.Platform != blackboard && who.Name != "" {
		name = folderName(who.Name) + "_" + name
	}
	s := &student{identity: who, Folder: name}
	for n := 2; a.inFolder(s.Folder) != nil; n++ {
		s.Folder = fmt.Sprintf("%s-%d", name, n)
	}
	a.record.Students = append(a.record.Students, s)
	return s
}

// place writes a student's notebook under its released name, and reports it.
func (a *Assignment) place(s *student, u *upload, name string, replace bool) error {
	folder := filepath.Join(a.dir, "submitted", s.Folder, a.name)
	target := filepath.Join(folder, name)
	for _, p := range []string{filepath.Dir(folder), folder, target} {
		if info, err := os.Lstat(p); err == nil && info.Mode()&fs.ModeSymlink != 0 {
			return fmt.Errorf("%s is a link: remove it, and collect again", p)
		}
	}
	old, err := os.ReadFile(target)
	label := "unchanged"
	switch {
	case errors.Is(err, fs.ErrNotExist):
		label = "placed"
		if err = os.MkdirAll(folder, 0o777); err == nil {
			err = atomicfile.Create(target, u.data, 0o666)
		}
	case err != nil:
	case bytes.Equal(old, u.data), s.Digests[name] == digest(u.data): // the teacher may have mended it since
	case !replace:
		err = fmt.Errorf("%q differs from %s: give --replace to take it", u.name, target)
	default:
		label = "replaced"
		backup := filepath.Join(a.dir, "collected", a.name, s.Folder, digest(old)[:12]+"-"+name)
		if err = os.MkdirAll(filepath.Dir(backup), 0o777); err == nil {
			err = atomicfile.Write(backup, old, 0o666)
		}
		if err == nil {
			err = atomicfile.Write(target, u.data, 0o666)
		}
	}
	if err != nil {
		return err
	}
	if label != "unchanged" || s.Digests[name] != digest(u.data) {
		info, err := os.Stat(target)
		if err != nil {
			return err
		}
		s.Placed = info.ModTime() // by the clock that will date grades.csv
	}
	if s.Digests == nil {
		s.Digests = map[string]string{}
	}
	s.identity, s.Digests[name] = u.who, digest(u.data)
	remarks := ""
	if s.Late {
		remarks += " (late)"
	}
	if u.cells == nil {
		remarks += " (not a readable notebook)"
	}
	a.say(label, "%s from %q%s", s.Folder, u.name, remarks)
	return nil
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// reasonUnused says why a student's file was passed over for those that were used. It is empty for a receipt.
func reasonUnused(u *upload, used []*upload) string {
	switch {
	case isReceipt(u.name):
		return ""
	case slices.ContainsFunc(used, func(taken *upload) bool { return taken.who.Attempt > u.who.Attempt }):
		return "it is from an earlier attempt"
	case u.isNotebook():
		return "it was not taken for the answer"
	}
	return "it is not a notebook"
}

// leaveOut reports a file that was not placed. It returns 1 if the file was refused, and otherwise 0.
func (a *Assignment) leaveOut(f file, why string) int {
	if f.refusal != "" {
		a.say("REFUSED", "%q: %s", f.name, f.refusal)
		return 1
	}
	if why != "" {
		a.say("left out", "%q: %s", f.name, why)
	}
	return 0
}
