package cli

import (
	"strings"
	"testing"
)

func TestDataPrintsStandardInputAsUnderstood(t *testing.T) {
	for _, c := range []struct{ flags, file, want string }{
		{"", "Year;Hares\n2002;NA\n2001;1,5\n2003;0\n", "time,count\n2001,1.5\n2002,\n2003,0\n"},
		{"--decimal comma", "t\tn\n1\t1.234\n2\t2.500\n", "time,count\n1,1234\n2,2500\n"},
		{"--date-order dmy", "date,n\n01/01/2021,4\n01/01/2022,5\n", "time,count\n2021,4\n2022,5\n"},
		{"--by site --encoding windows-1251", "site,t,n\n\xdf,1,4\nb,1,5\n", "series,time,count\nЯ,1,4\nb,1,5\n"},
		{"", "t,n\n1,4\n2,5O\n3,6\n", `line 3, column "n": "5O" is not a number`},
	} {
		out, err := execute(c.file, strings.Fields("data - "+c.flags)...)
		if out != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%q %s: got %q, %v; want %q", c.file, c.flags, out, err, c.want)
		}
	}
}
