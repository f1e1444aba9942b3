package platform

import (
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const gradesHeader = "student,assignment,score,max_score\n"

func (c class) marks(sheet string, opts MarksOptions) (file, report string) {
	if sheet != "" {
		opts.Sheet = c.write("sheet.csv", sheet)
	}
	report = c.do(func(a *Assignment) error {
		data, err := a.Marks(opts)
		file = string(data)
		return err
	})
	return file, report
}

func (c class) wantMarks(sheet string, opts MarksOptions, want string, phrases ...string) {
	c.Helper()
	got, report := c.marks(sheet, opts)
	if got != want {
		c.Errorf("got\n%s\nwant\n%s\nwith the report\n%s", got, want, report)
	}
	c.wantAll(report, phrases...)
}

func TestMarksForCanvas(t *testing.T) {
	c, a := newClass(t), answer("a")
	c.wantMarks("", MarksOptions{}, "", "course collect")
	c.collect(CollectOptions{}, "one_LATE_1_7_x.ipynb", a, "two_2_8_x.ipynb", a, "three_3_9_x.ipynb", a)
	c.wantMarks("", MarksOptions{}, "", "course grade")
	c.write("grades.csv", gradesHeader+"one_1,growth,13.5,20\none_1,chaos,1,20\ntwo_2,growth,,20\nthree_3,growth,0,20\nby hand,growth,3,20\n")
	c.wantMarks("", MarksOptions{}, "Student,ID,SIS User ID,SIS Login ID,Section,growth\none,1,,,,13.5\ntwo,2,,,,\nthree,3,,,,0\n",
		"two_2: grades.csv has none", `"by hand" was not collected`, "late       one_1")

	sheet := "Student,ID,SIS User ID,Section,Quiz (4),Growth (5),Current Score\n    Points Possible,,,,10.00,20.00,(read only)\n" +
		"=1+1,1,007,A,9,,90\n\"Two, T\",2,008,A,8,,80\nThree,3,009,A,7,EX,70\nFour,4,010,A,6,5.00,60\n"
	start := "Student,ID,SIS User ID,Section,Growth (5)\n\"    Points Possible\",,,,20.00\n'=1+1,1,007,A,13.5\n\"Two, T\",2,008,A,\n"
	c.wantMarks(sheet, MarksOptions{}, start+"Three,3,009,A,EX\nFour,4,010,A,5.00\n", `the sheet has "EX"`)
	c.wantMarks(sheet, MarksOptions{Override: true}, start+"Three,3,009,A,0\nFour,4,010,A,5.00\n")
	c.wantMarks(sheet, MarksOptions{Column: "Quiz"}, "", "out of 10", "--scale")
	c.wantMarks(sheet, MarksOptions{Column: "Essay"}, "", "--column", "Growth (5)")
	c.wantMarks("Student;ID;Section;HW (5)\nPoints Possible;;;10,00\nOne;1;A\n", MarksOptions{Scale: true},
		"Student;ID;Section;HW (5)\nPoints Possible;;;10,00\nOne;1;A;6,75\n", "two_2: the sheet has no row")
	c.wantMarks("Student,ID,Section,HW (5)\nOther,99,A,\n", MarksOptions{}, "", "none of the collected")
	c.wantMarks("Identifier,Grade\n", MarksOptions{}, "", "ID and Section")
	c.wantMarks(zipOf("x", "x"), MarksOptions{}, "", "workbook")
}

func TestMarksForMoodle(t *testing.T) {
	c, a := newClass(t), answer("a")
	c.collect(CollectOptions{}, "Zoë One_1_assignsubmission_file/x.ipynb", a, "Team B_2_assignsubmission_file/x.ipynb", a)
	c.write("grades.csv", gradesHeader+"Zoë-One_1,growth,13.5,20\nTeam-B_2,growth,7,20\n")
	c.wantMarks("", MarksOptions{}, "", "worksheet")
	header := byteOrderMark + "Identifier,Full name,Group,Grade,Maximum Grade,Online text,Last modified (grade)"
	c.wantMarks(header+",Feedback comments\nParticipant 1,Zoë One,,,20.00,@x,-,- good\nParticipant 2,Two,,,20.00,,-,\n"+
		"Participant 11,Three,Team B,,20.00,,-,\nParticipant 12,Four,Team B,,20.00,,-,\n", MarksOptions{},
		header+"\nParticipant 1,Zoë One,,13.5,20.00,'@x,-\nParticipant 2,Two,,,20.00,,-\n"+
			"Participant 11,Three,Team B,7,20.00,,-\nParticipant 12,Four,Team B,7,20.00,,-\n")

	// Participant 2 has the group's number, and must not get its mark.
	german := "ID,Name,Bewertung,Bestwertung\nTeilnehmer/in1,Zoë One,,\"20,00\"\nTeilnehmer/in2,Two,,\"20,00\"\n"
	c.wantMarks(german, MarksOptions{}, "", "--column")
	c.wantMarks(german, MarksOptions{Column: "Bewertung"},
		"ID,Name,Bewertung,Bestwertung\nTeilnehmer/in1,Zoë One,\"13,5\",\"20,00\"\nTeilnehmer/in2,Two,,\"20,00\"\n", "Team-B_2: the sheet has no row")
}

func TestMarksForBlackboard(t *testing.T) {
	c, a := newClass(t), answer("a")
	c.collect(CollectOptions{}, "HW_007_attempt_2026-10-01-08-00-00_x.ipynb", a, "HW_two_attempt_2026-10-01-08-00-00_x.ipynb", a)
	c.write("grades.csv", gradesHeader+"'007,growth,14,20\ntwo,growth,,\n")
	c.wantMarks("", MarksOptions{}, "Username,growth\n007,14\ntwo,\n")
	utf16 := func(text string) string {
		encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		c.must(err)
		return encoded
	}
	sheet := utf16("Last Name\tFirst Name\tUsername\tTotal [Total Pts: up to 20 Percentage] |8\tHW 1 [Total Pts: 20 Score] |9\r\n" +
		"Öne\t+x\t007\t\tNeeds Grading\r\nTwo\tT\ttwo\t\tNeeds Grading\r\n")
	c.wantMarks(sheet, MarksOptions{Column: "hw 1"}, utf16("Last Name\tFirst Name\tUsername\tHW 1 [Total Pts: 20 Score] |9\nÖne\t'+x\t007\t14\nTwo\tT\ttwo\t\n"))
	c.wantMarks(sheet, MarksOptions{Column: "Total"}, "", "does not show points")
}

func TestTheMarkOfAnEarlierVersionIsNotSent(t *testing.T) {
	c, header := newClass(t), "Student,ID,SIS User ID,SIS Login ID,Section,growth\n"
	c.collect(CollectOptions{}, "one_1_7_x.ipynb", answer("first"))
	c.write("grades.csv", gradesHeader+"one_1,growth,5,20\n")
	c.collect(CollectOptions{}, "one_1_8_x.ipynb", answer("second"))
	c.wantMarks("", MarksOptions{}, header+"one,1,,,,5\n", "another version")
	c.backdate("grades.csv")
	c.collect(CollectOptions{Replace: true}, "one_1_8_x.ipynb", answer("second"))
	c.wantMarks("", MarksOptions{}, header+"one,1,,,,\n", "grade again")
}
