package platform

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const (
	// DefaultMaxSize is how many MiB a zip may unpack to. One file, or one student's zip, may have a tenth of that.
	DefaultMaxSize = 1000

	maxFiles = 50_000 // in one zip
	maxDepth = 3      // of zips within the platform's zip
)

// A file is a member of a zip. Its name is never used as a path on disk.
type file struct {
	name    string // with slashes, in UTF-8; within a nested zip, it starts with that zip's name
	data    []byte // nil unless it could be a notebook, a receipt or a zip
	refusal string // why it was not read, if it was refused
}

// An unpacker reads zips into memory, within limits. It goes by the sizes that a zip declares,
// beyond which archive/zip reads nothing.
type unpacker struct {
	left    uint64 // bytes that may still be unpacked
	largest uint64 // bytes in one file, or in one nested zip with all that it holds
	names   encoding.Encoding
}

var errTooLarge = errors.New("it unpacks to more than --max-size allows")

// list returns the files of a zip, without folders and litter, and charges their sizes to u.
func (u *unpacker) list(r io.ReaderAt, size int64) ([]file, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errors.New("it is not a zip, or is cut short")
	}
	if len(archive.File) > maxFiles {
		return nil, fmt.Errorf("it holds more than %d files", maxFiles)
	}
	left := u.left
	for _, member := range archive.File {
		if member.UncompressedSize64 > left {
			return nil, errTooLarge
		}
		left -= member.UncompressedSize64
	}
	u.left = left
	var files []file
	for _, member := range archive.File {
		f := file{name: norm.NFC.String(strings.ReplaceAll(u.decodeName(member), `\`, "/"))}
		switch {
		case leavesFolder.MatchString(f.name):
			f.refusal = "its path leaves the folder"
		case member.Mode()&fs.ModeType&^fs.ModeDir != 0:
			f.refusal = "it is a link or a device"
		case member.Mode().IsDir(), strings.HasSuffix(f.name, "/"), litter.MatchString(f.name):
			continue
		case !slices.Contains([]string{".ipynb", ".json", ".txt", ".zip", ""}, extension(f.name)):
		case member.UncompressedSize64 > u.largest:
			f.refusal = "it is larger than a tenth of --max-size"
		case member.Flags&1 != 0:
			f.refusal = "it needs a password"
		default:
			if f.data, err = readMember(member); err != nil {
				f.data, f.refusal = nil, fmt.Sprintf("it cannot be unpacked (%v)", err)
			}
		}
		files = append(files, f)
	}
	return files, nil
}

var (
	leavesFolder = regexp.MustCompile(`^/|^[A-Za-z]:/|(^|/)\.\.(/|$)|\x00`)
	// litter matches what operating systems, Jupyter and 'verhulst init' leave in a student's folder.
	litter = regexp.MustCompile(`(?i)(^|/)((__MACOSX|\.ipynb_checkpoints|\.virtual_documents|\.verhulst|\.git)/|(\._[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini)$)`)
)

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

func readMember(member *zip.File) ([]byte, error) {
	r, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

// expand returns what f holds if it is a zip, and otherwise f itself. A zip that is damaged or too large
// comes back as refused, so that one student's cannot hold up the class.
func (u *unpacker) expand(f file, depth int) []file {
	if extension(f.name) != ".zip" || f.refusal != "" {
		return []file{f}
	}
	if depth == maxDepth {
		return []file{{name: f.name, refusal: fmt.Sprintf("zips are nested more than %d deep", maxDepth)}}
	}
	allowance := min(u.left, u.largest)
	inner := unpacker{allowance, u.largest, u.names}
	members, err := inner.list(bytes.NewReader(f.data), int64(len(f.data)))
	if err != nil {
		return []file{{name: f.name, refusal: err.Error()}}
	}
	var files []file
	for _, member := range members {
		member.name = f.name + "/" + member.name
		files = append(files, inner.expand(member, depth+1)...)
	}
	u.left -= allowance - inner.left
	return files
}

// decodeName returns a member's name in UTF-8. Many programs write UTF-8 without saying so, and those
// that do not may add it in Info-ZIP's Unicode Path field. The zip format's own default is code page 437.
func (u *unpacker) decodeName(member *zip.File) string {
	const unicodePath = 0x7075
	for extra := member.Extra; len(extra) >= 4; {
		tag, size := binary.LittleEndian.Uint16(extra), int(binary.LittleEndian.Uint16(extra[2:]))
		if size > len(extra)-4 {
			break
		}
		field := extra[4 : 4+size] // a version, the checksum of the legacy name, and the name
		if tag == unicodePath && size > 5 && binary.LittleEndian.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(member.Name)) && utf8.Valid(field[5:]) {
			return string(field[5:])
		}
		extra = extra[4+size:]
	}
	if utf8.ValidString(member.Name) && (u.names == nil || !member.NonUTF8) {
		return member.Name
	}
	legacy := u.names
	if legacy == nil {
		legacy = charmap.CodePage437
	}
	name, err := legacy.NewDecoder().String(member.Name)
	if err != nil {
		return strings.ToValidUTF8(member.Name, "?")
	}
	return name
}
