package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/verhulst-go/verhulst/kernelext/check"
	"github.com/verhulst-go/verhulst/kernelext/must"
)

func main() {
	func() {
		defer func() {
			err := recover().(error)
			fmt.Println("recovered:", err, errors.Is(err, io.EOF))
		}()
		must.Do(io.EOF)
	}()
	defer fmt.Println("deferred")
	check.That(false, "count the zeros")
}
