package table

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/femsolve/femsolve/internal/fault"
)

func read(text string, o Options) (*Table, error) {
	return Read(context.Background(), strings.NewReader(text), "data", o)
}

func mustRead(t *testing.T, text string, o Options) *Table {
	t.Helper()
	table, err := read(text, o)
	if err != nil {
		t.Fatalf("%.200q: %v", text, err)
	}
	return table
}

// show writes the names, then each row in full with its target after an arrow.
func show(t *Table) string {
	var s strings.Builder
	for j := range t.X.Columns {
		s.WriteString(t.Name(j) + " ")
	}
	if t.Target != nil {
		s.WriteString("> " + t.Target.Name)
	}
	for i := range t.X.Rows() {
		row := make([]float64, t.X.Columns)
		col, val := t.X.Row(i)
		for k, j := range col {
			row[j] = val[k]
		}
		fmt.Fprint(&s, "|", row)
		if y := t.Target; y != nil && y.Word != nil && y.Class[i] < keptLabels {
			fmt.Fprint(&s, " > ", y.Labels[y.Class[i]].Text)
		} else if y != nil {
			fmt.Fprint(&s, " > ", y.Values[i])
		}
	}
	return s.String()
}

// An example is a file and what show gives for it, or a part of its error.
type example struct {
	text    string
	options Options
	want    string
	notice  string // a part of the notices; if empty, there must be none
}

func checkTables(t *testing.T, examples map[string]example) {
	for name, e := range examples {
		table, err := read(e.text, e.options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if got := show(table); got != e.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, e.want)
		}
		if got := strings.Join(table.Notices, "\n"); !strings.Contains(got, e.notice) || e.notice == "" && got != "" {
			t.Errorf("%s: notices %q, want %q", name, got, e.notice)
		}
	}
}

func checkErrors(t *testing.T, examples map[string]example) {
	for name, e := range examples {
		if _, err := read(e.text, e.options); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), e.want) {
			t.Errorf("%s: got %v, want %q", name, err, e.want)
		}
	}
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

// inSmallPieces runs f while a piece is a line or two.
func inSmallPieces(f func()) {
	defer func(usual int) { pieceSize = usual }(pieceSize)
	pieceSize = 16
	f()
}

func TestStreamErrors(t *testing.T) {
	packed := zipped(clean)
	damaged := []byte(packed)
	damaged[len(damaged)-6]++
	checkErrors(t, map[string]example{
		"empty":       {text: "", want: "no rows"},
		"blank":       {text: "\n \n", want: "no rows"},
		"cut gzip":    {text: packed[:len(packed)-9], want: "cut off"},
		"checksum":    {text: string(damaged), want: "checksum"},
		"workbook":    {text: "PK\x03\x04rest", want: "save the sheet as CSV"},
		"xz":          {text: "\xfd7zXZ\x00", want: "xz"},
		"binary":      {text: clean + "1,\x00,2\n", want: "line 6 has a zero byte"},
		"no encoding": {text: clean, options: Options{Encoding: "klingon"}, want: "--encoding"},
		"no format":   {text: clean, options: Options{Format: "xls"}, want: "csv or libsvm"},
	})
}

// longFile has the same rows as CSV and as LIBSVM, well beyond the head.
func longFile(rows int) (csv, libsvm []string) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range rows {
		a, b, y := random.NormFloat64(), random.NormFloat64(), []string{"no", "yes"}[i/(rows/2)]
		csv = append(csv, fmt.Sprintf("%g,\"note\r\n\"\"%d\"\",\",%g,%s\r\n", a, i, b, y))
		libsvm = append(libsvm, fmt.Sprintf("%s 2:%g 1:%g\n", y, b, a))
	}
	return csv, libsvm
}

func TestPiecesJoinInOrder(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	csvRows, libsvmRows := longFile(8000)
	csv, libsvm := "1,note,2,label\r\n"+strings.Join(csvRows, ""), strings.Join(libsvmRows, "")
	o := Options{Header: "yes", Ignore: []string{"note"}}
	want := show(mustRead(t, libsvm, Options{}))
	check := func() {
		if show(mustRead(t, csv, o)) != want || show(mustRead(t, zipped(libsvm), Options{})) != want {
			t.Errorf("pieces of %d bytes give another table", pieceSize)
		}
	}
	check()
	inSmallPieces(check)

	table, err := Read(t.Context(), iotest.HalfReader(strings.NewReader(csv)), "data", o)
	if err != nil || show(table) != want {
		t.Fatalf("short reads give another table (%v)", err)
	}
	if got := table.Target.Labels[1].Place.String(); got != `line 8002, column 4 ("label")` {
		t.Errorf("the second class first stands in %s", got)
	}

	broken := strings.Join(slices.Insert(slices.Insert(libsvmRows, 7001, "no 1:y\n"), 7000, "no 1:x\n"), "")
	inSmallPieces(func() {
		checkErrors(t, map[string]example{"the first of two": {text: broken, want: "line 7001, column 2"}})
	})
}

func TestCancelEndsAWaitingRead(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		io.WriteString(w, clean)
		cancel()
	}()
	if _, err := Read(ctx, r, "data", Options{}); err != context.Canceled {
		t.Errorf("got %v", err)
	}
}

// FuzzRead checks that any bytes give a sound table or an input error, and the
// same one however they are cut into pieces.
func FuzzRead(f *testing.F) {
	for _, examples := range []map[string]example{csvForms(), csvErrors, libsvmForms, libsvmErrors} {
		for _, e := range examples {
			f.Add(e.text, uint8(0))
		}
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		o := []Options{{}, {Format: "libsvm"}, {Format: "csv", Header: "yes"}, {Format: "csv", Header: "no", Target: "1"},
			{Separator: "space", Decimal: "comma"}, {Skip: 1, Target: "none", Ignore: []string{"2"}}}[choice%6]
		outcome := func(o Options) (*Table, string) {
			table, err := read(text, o)
			if err != nil {
				if !errors.Is(err, fault.ErrInput) {
					t.Fatal(err)
				}
				return nil, err.Error()
			}
			checkSound(t, table)
			return table, show(table)
		}
		table, want := outcome(o)
		inSmallPieces(func() {
			if _, got := outcome(o); got != want {
				t.Fatalf("whole: %s\nin pieces: %s", want, got)
			}
		})
		if o.Like = table; table != nil {
			if _, got := outcome(o); got != want {
				t.Fatalf("as data: %s\nas test data: %s", want, got)
			}
			o.Like = mustRead(t, clean, Options{})
			outcome(o)
		}
	})
}

func checkSound(t *testing.T, table *Table) {
	x := &table.X
	if y := table.Target; x.Rows() == 0 || y != nil && (len(y.Values) != x.Rows() || len(y.Class) != x.Rows()) {
		t.Fatalf("%d rows, target %v", x.Rows(), y)
	}
	for i := range x.Rows() {
		col, val := x.Row(i)
		for k, j := range col {
			if j < 0 || int(j) >= x.Columns || k > 0 && j <= col[k-1] || val[k]*0 != 0 {
				t.Fatalf("row %d has columns %v of %d, and values %v", i, col, x.Columns, val)
			}
		}
	}
}
