package table_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/verhulst-go/verhulst/pkg/table"
)

func ExampleRead() {
	t, err := table.Read(strings.NewReader("Zeit;Biomasse\nh;g/l\n0;1,14\n3;5,5\n1,5;n/a\n"), table.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(t.TimeUnit, t.Series[0].Times, t.Series[0].Counts)
	// Output: hour [0 1.5 3] [1.14 NaN 5.5]
}

func ExampleTable_WriteCSV() {
	t, err := table.Read(strings.NewReader("year lynx hares\n2001 9 90\n2002 12 146\n"), table.Options{Count: "all"})
	if err != nil {
		log.Fatal(err)
	}
	if err := t.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// series,time,count
	// lynx,2001,9
	// lynx,2002,12
	// hares,2001,90
	// hares,2002,146
}
