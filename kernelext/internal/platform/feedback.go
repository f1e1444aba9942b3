package platform

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Feedback returns a zip of the assignment's feedback pages, each made to work offline and named for the
// platform's bulk upload. A student who was not collected from a platform gets a folder of their name.
func (a *Assignment) Feedback(libraries Libraries) ([]byte, error) {
	folders, err := subfolders(filepath.Join(a.dir, "feedback"))
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	sent, count := map[*student]bool{}, 0
	for _, folder := range folders {
		dir := filepath.Join(a.dir, "feedback", folder, a.name)
		pages, err := readAll(dir, ".html")
		if err != nil {
			return nil, err
		}
		s := a.inFolder(folder)
		for _, page := range slices.Sorted(maps.Keys(pages)) {
			info, err := os.Stat(filepath.Join(dir, page))
			if err != nil {
				return nil, err
			}
			name := strings.TrimSuffix(page, ".html") + "_feedback.html"
			switch {
			case s == nil:
				name = folder + "/" + name
				if a.record.Platform != "" {
					a.say("CHECK", "%q was not collected from %s: send %q yourself", folder, a.record.Platform, name)
				}
			case info.ModTime().Before(s.Placed):
				continue // it is about an earlier version
			case a.record.Platform == blackboard:
				name = s.Folder + "_" + name
			default:
				name = s.Prefix + name
			}
			w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: info.ModTime()})
			if err != nil {
				return nil, err
			}
			if _, err := w.Write(offline(pages[page], libraries)); err != nil {
				return nil, err
			}
			sent[s] = true
			count++
		}
	}
	if count == 0 {
		return nil, fmt.Errorf("there is no feedback on the present submissions of %s: run 'verhulst course grade' first", a.name)
	}
	for _, s := range a.record.Students {
		if !sent[s] {
			a.say("NO PAGE", "%s: nothing has been graded since it was collected", s.Folder)
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	fmt.Fprintf(a.out, "Feedback pages: %d.\n", count)
	return data.Bytes(), nil
}
