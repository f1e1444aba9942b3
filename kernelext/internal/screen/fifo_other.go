//go:build !unix

package screen

import (
	"errors"
	"os"
)

// openForWriting fails, since the protocol needs FIFOs.
func openForWriting(string) (*os.File, error) { return nil, errors.ErrUnsupported }
