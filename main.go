// Verhulst opens, runs and publishes notebooks on stochastic population growth.
// Run it with --help for its commands.
package main

import (
	"embed"
	"os"

	"github.com/verhulst-go/verhulst/kernelext/cli"
)

// source is the module itself, from which a lone binary compiles notebooks.
//
//go:embed go.mod go.sum LICENSE datasets pkg kernelext notebooks/*.ipynb notebooks/assignments/*.ipynb notebooks/.verhulst/setup.sh
var source embed.FS

func main() {
	os.Exit(cli.Main(source, os.Args[1:]))
}
