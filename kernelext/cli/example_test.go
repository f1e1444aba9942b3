package cli_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/verhulst-go/verhulst/kernelext/cli"
)

func ExampleMain() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	census := filepath.Join(dir, "census.csv")
	if err := os.WriteFile(census, []byte("Year;Hares\n2002;NA\n2001;1,5\n2003;4\n"), 0o666); err != nil {
		log.Fatal(err)
	}

	source := os.DirFS("../..") // the root of this module
	fmt.Println("exit status", cli.Main(source, []string{"data", census}))
	// Output:
	// time,count
	// 2001,1.5
	// 2002,
	// 2003,4
	// exit status 0
}
