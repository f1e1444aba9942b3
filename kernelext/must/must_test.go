package must_test

import (
	"fmt"
	"strconv"

	"github.com/verhulst-go/verhulst/kernelext/must"
)

func ExampleGet() {
	defer func() { fmt.Println("stopped:", recover()) }()
	fmt.Println(must.Get(strconv.Atoi("42")))
	fmt.Println(must.Get(strconv.Atoi("many")))
	// Output:
	// 42
	// stopped: strconv.Atoi: parsing "many": invalid syntax
}
