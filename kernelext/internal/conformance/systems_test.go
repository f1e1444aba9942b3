package conformance

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"
)

// TestTheCommandTypeChecksForAMac reads the source, which is far quicker than compiling it afresh.
func TestTheCommandTypeChecksForAMac(t *testing.T) {
	if os.Getenv("VERHULST_E2E") != "1" {
		t.Skip("slow: set VERHULST_E2E=1")
	}
	env := append(os.Environ(), "GOOS=darwin", "GOARCH=arm64", "CGO_ENABLED=0")
	all, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax, Dir: root, Env: env}, ".")
	if err != nil || len(all) == 0 || packages.PrintErrors(all) > 0 {
		t.Fatal("it does not: ", err)
	}
}
