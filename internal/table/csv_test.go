package table

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	cleanHeader = "größe,b,y\n"
	cleanRows   = "1.5,-2,10\n0,1200.25,20\n3,4e-3,30\n5,6,40\n"
	clean       = cleanHeader + cleanRows
	shownRows   = "|[1.5 -2] > 10|[0 1200.25] > 20|[3 0.004] > 30|[5 6] > 40"
	shown       = "größe b > y" + shownRows
)

func resaved(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(e encoding.Encoding, text string) string {
	text, _ = e.NewEncoder().String(text)
	return text
}

// csvForms are ways to save the clean file.
func csvForms() map[string]example {
	forms := map[string]example{
		"clean":             {text: clean},
		"gzip":              {text: zipped(clean)},
		"byte-order mark":   {text: "\ufeff" + clean},
		"UTF-16 LE":         {text: encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), resaved(",", "\t", "\n", "\r\n"))},
		"UTF-16 BE, gzip":   {text: zipped(encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean))},
		"Windows-1252":      {text: encoded(charmap.Windows1252, clean), notice: "Windows-1252"},
		"Mac Roman":         {text: encoded(charmap.Macintosh, resaved("\n", "\r")), options: Options{Encoding: "macintosh"}},
		"CRLF":              {text: resaved("\n", "\r\n")},
		"no last line end":  {text: strings.TrimSpace(clean)},
		"semicolons":        {text: resaved(",", ";")},
		"bars":              {text: resaved(",", "|")},
		"aligned":           {text: resaved(",", "   ", "\n", " \n  ")},
		"padded":            {text: resaved(",", " , ")},
		"decimal comma":     {text: resaved(",", ";", ".", ",")},
		"tab, comma":        {text: resaved(",", "\t", ".", ",")},
		"quoted":            {text: `"` + strings.TrimSuffix(resaved(",", `","`, "\n", "\"\n\""), `"`)},
		"quoted commas":     {text: resaved("1.5", `"1,5"`, "1200.25", `"1200,25"`)},
		"thousands":         {text: resaved("1200.25", `"1,200.25"`)},
		"thousands, comma":  {text: resaved(",", ";", "1200.25", "1.200,25", ".", ",")},
		"thousands, spaces": {text: resaved("1200", "1\u00a0200")},
		"Unicode minus":     {text: resaved("-", "−")},
		"Fortran":           {text: resaved("4e-3", "4.0D-03")},
		"blank rows":        {text: "\n" + resaved("\n", "\n\n,,\n")},
		"margins":           {text: "," + resaved("\n", ",,\n,")},
		"title":             {text: "Measurements\n\n" + clean, notice: "line 1 was skipped"},
		"padded title":      {text: "Measurements,,\nMay 2024,,\n,,\n" + clean, notice: "lines 1 to 2 were skipped"},
		"title with commas": {text: "Size, weight, age, and yield\n" + clean, notice: "line 1 was skipped"},
		"skip":              {text: "1,2,3\n" + clean, options: Options{Skip: 1}},
		"Excel's hint":      {text: "sep=;\n" + resaved(",", ";"), notice: "line 1 was skipped"},
		"NumPy header":      {text: "# " + clean, notice: "read as the header"},
		"comment":           {text: resaved("20\n", "20\n# day two\n"), notice: "line 4"},
		"row names":         {text: ",größe,b,y\n0,1.5,-2,10\n1,0,1200.25,20\n2,3,4e-3,30\n3,5,6,40\n", notice: "row names"},
	}
	for name, e := range forms {
		e.want = shown
		forms[name] = e
	}
	return forms
}

func TestResavedFormsGiveTheCleanTable(t *testing.T) { checkTables(t, csvForms()) }

func TestColumns(t *testing.T) {
	checkTables(t, map[string]example{
		"no header":        {text: cleanRows, want: "column1 column2 > column3" + shownRows, notice: "no header"},
		"no header, words": {text: "1,cat\n2,dog\n3,cat\n", want: "column1 > column2|[1] > cat|[2] > dog|[3] > cat", notice: "no header"},
		"word classes":     {text: "a,kind\n1,cat\n2,big dog\n", want: "a > kind|[1] > cat|[2] > big dog"},
		"loose accents":    {text: "e\u0301,y\n1,e\u0301\n2,é\n", want: "é > y|[1] > é|[2] > é"},
		"years":            {text: "2001,2002,2003,2004,y\n4,3,2,1,0\n", want: "2001 2002 2003 2004 > y|[4 3 2 1] > 0", notice: "header"},
		"numbers as names": {text: "7,9\n1,2\n", options: Options{Header: "yes", Target: "7"}, want: "9 > 7|[2] > 1"},
		"repeated names":   {text: "a,a,y\n1,2,3\n", want: "a a (2) > y|[1 2] > 3", notice: "repeat"},
		"quoted names":     {text: "\"a, \"\"b\"\"\",\"y\nz\"\n1,2\n", want: `a, "b" > y z|[1] > 2`},
		"target by number": {text: "a,b,c\n1,2,3\n", options: Options{Target: "2"}, want: "a c > b|[1 3] > 2"},
		"no target":        {text: "a,b\n1,2\n", options: Options{Target: "none"}, want: "a b |[1 2]"},
		"ignored":          {text: "a,y,id\n1,2,x\n3,4,\n", options: Options{Ignore: []string{"id"}}, want: "a > y|[1] > 2|[3] > 4"},
		"doubt is told":    {text: "a;y\n1,234;2\n", want: "a > y|[1.234] > 2", notice: "separates thousands"},
		"doubt is settled": {text: "a,y\n\"1,234\",2\n", options: Options{Decimal: "point"}, want: "a > y|[1234] > 2"},
	})
}

var csvErrors = map[string]example{
	"empty cell":        {text: resaved("1200.25", ""), want: `line 3, column 2 ("b"): the value is missing`},
	"empty target":      {text: resaved("30", ""), want: `line 4, column 3 ("y"): the value is missing`},
	"NA":                {text: resaved("1.5", "NA"), want: `line 2, column 1 ("größe"): the value is missing ("NA")`},
	"spreadsheet error": {text: resaved("1.5", "#N/A"), want: `line 2, column 1 ("größe"): the value is missing`},
	"word":              {text: resaved("5,6", "5,six"), want: `line 5, column 2 ("b"): "six" is not a number`},
	"unit":              {text: resaved("5,6", "5,6 kg"), want: `"6 kg" is not a number`},
	"infinite":          {text: resaved("5,6", "5,1e999"), want: "not a finite number"},
	"short row":         {text: resaved("5,6,", "5,"), want: "line 5, column 3"},
	"short first row":   {text: resaved("1.5,", ""), want: "line 2, column 3"},
	"long row":          {text: resaved("5,6,", "5,6,7,"), want: "line 5, column 4: the row has 4 cells, and the table has 3"},
	"short header":      {text: "a,b\n" + cleanRows, want: "line 1, column 3"},
	"short, no header":  {text: "1,2\n" + cleanRows, want: "line 1, column 3"},
	"long, no header":   {text: "1,2,3,4\n" + cleanRows, want: "4 c"},
	"word, no header":   {text: "1,x,3\n" + cleanRows, want: "line 1, column 2"},
	"gap, no header":    {text: "1,,3\n" + cleanRows, want: "line 1, column 2"},
	"second header":     {text: clean + clean, want: "line 6, column 1"},
	"title or header":   {text: "Size, weight, yield\n" + clean, want: "give --skip 1"},
	"open quote":        {text: resaved("5,6", `5,"6`), want: "line 5, column 2: a quote is never closed"},
	"two marks":         {text: "a;y\n1.5;2\n2,5;3\n", want: "line 3, column 1"},
	"doubtful comma":    {text: "a,y\n\"1,234\",2\n", want: "--decimal"},
	"only a header":     {text: cleanHeader, want: "no rows"},
	"one column":        {text: "y\n1\n2\n", want: "no column of features"},
	"misspelt target":   {text: clean, options: Options{Target: "grösse"}, want: `did you mean "größe"?`},
	"target beyond":     {text: clean, options: Options{Target: "4"}, want: "from 1 to 3"},
}

func TestBadCSV(t *testing.T) { checkErrors(t, csvErrors) }

func TestCSVAsTestData(t *testing.T) {
	o := Options{Like: mustRead(t, clean, Options{})}
	checkTables(t, map[string]example{
		"other order":  {text: "y;b;größe\n3;2,5;1\n", options: o, want: "größe b > y|[1 2.5] > 3"},
		"no target":    {text: "größe,b\n1,2\n", options: o, want: "größe b |[1 2]"},
		"more columns": {text: "id,größe,b,y\nx,1,2,3\n", options: o, want: "größe b > y|[1 2] > 3", notice: `left out: "id"`},
		"no header":    {text: "1,2,3\n", options: o, want: "größe b > column3|[1 2] > 3", notice: "no header"},
	})
	checkErrors(t, map[string]example{
		"missing column": {text: "größe,y\n1,2\n", options: o, want: `the column "b" of data is missing`},
		"other width":    {text: "1,2,3,4\n", options: o, want: "cannot be matched"},
		"other format":   {text: "1 1:2\n", options: o, want: "LIBSVM"},
	})
}
