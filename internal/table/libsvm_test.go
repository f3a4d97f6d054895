package table

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
)

var libsvmForms = map[string]example{
	"plain":        {text: "+1 1:0.5 3:-2\n-1 2:1e3 \n", want: "1 2 3 > label|[0.5 0 -2] > 1|[0 1000 0] > -1"},
	"comments":     {text: "# top\n\n 2\t4:1#x\r\n3 # no entries\n", want: "4 > label|[1] > 2|[0] > 3"},
	"qid":          {text: "1 qid:-9223372036854775807 1:2\n2 qid:7 1:3", want: "1 > label|[2] > 1|[3] > 2"},
	"late zero":    {text: "1 4:1.\n2 0:.5\n", want: "0 4 > label|[0 1] > 1|[0.5 0] > 2"},
	"unsorted":     {text: "1 5:1 2:2 15:3\n", want: "2 5 15 > label|[2 1 3] > 1"},
	"words":        {text: "spam 1:1\nham 1:2\n", want: "1 > label|[1] > spam|[2] > ham"},
	"Unicode sign": {text: "−1 1:−2\n", want: "1 > label|[-2] > -1"},
	"comma":        {text: "1,5 1:2,5\n", options: Options{Decimal: "comma"}, want: "1 > label|[2.5] > 1.5"},
	"huge indices": {text: "1 9223372036854775807:1 7:2\n2 2000000000:3 5000000000:4\n", want: "7 2000000000 5000000000 9223372036854775807 > label|[2 0 0 1] > 1|[0 3 4 0] > 2"},
}

func TestLIBSVM(t *testing.T) {
	checkTables(t, libsvmForms)
	inSmallPieces(func() { checkTables(t, libsvmForms) })
}

var libsvmErrors = map[string]example{
	"no value":       {text: "1 1:2\n1 1:2 3:\n", want: "line 2, column 3: feature 3: the value is missing"},
	"NaN":            {text: "1 1:nan\n", want: "line 1, column 2: feature 1: the value is missing"},
	"overflow":       {text: "1 1:1e400\n", want: "not a finite number"},
	"word":           {text: "1 1:2x\n", want: `"2x" is not a number`},
	"no colon":       {text: "1 1:2 3\n", want: `line 1, column 3: "3" is not of the form index:value`},
	"negative index": {text: "1 -1:2\n", want: "whole number"},
	"endless index":  {text: "1 99999999999999999999:2\n", want: "whole number"},
	"index twice":    {text: "1 2:1 3:1 2:5\n", want: "line 1, column 4: index 2 stands twice"},
	"no label":       {text: "1 1:2\n 2:3\n", want: "line 2, column 1: the label is missing"},
	"several labels": {text: "1,0 1:2\n", want: "list of labels"},
	"CSV option":     {text: "1 1:2\n", options: Options{Target: "y"}, want: "for CSV files"},
}

func TestBadLIBSVM(t *testing.T) { checkErrors(t, libsvmErrors) }

func TestHugeIndexCostsNoMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	mustRead(t, "1 2147483647:1\n2 1:1\n", Options{})
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 16<<20 {
		t.Errorf("%d bytes were allocated", bytes)
	}
}

func TestIndicesOfTestDataAreNeverShifted(t *testing.T) {
	o := Options{Like: mustRead(t, "1 1:1 2:1 5:1\n", Options{})}
	checkTables(t, map[string]example{
		"fewer":    {text: "1 5:3\n", options: o, want: "1 2 5 > label|[0 0 3] > 1"},
		"unknown":  {text: "1 2:1 3:7\n2 9:7 1:2\n", options: o, want: "1 2 5 > label|[0 1 0] > 1|[2 0 0] > 2", notice: "the first is 3"},
		"zero":     {text: "1 0:1 1:2\n", options: o, want: "1 2 5 > label|[2 0 0] > 1", notice: "never shifted"},
		"no pairs": {text: "1\n", options: o, want: "1 2 5 > label|[0 0 0] > 1"},
	})
}

func BenchmarkLIBSVM(b *testing.B) {
	for _, format := range []string{"%g", "%.16g", "%.6g"} {
		random := rand.New(rand.NewPCG(1, 2))
		var text []byte
		for range 20000 {
			text = fmt.Appendf(text, "%d", 2*random.IntN(2)-1)
			for k := range 10 {
				text = fmt.Appendf(text, " %d:"+format, 1000*k+random.IntN(1000), random.NormFloat64())
			}
			text = append(text, '\n')
		}
		b.Run(format, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			var p piece
			for b.Loop() {
				p.reset()
				if err := (notation{mark: '.'}).parseLIBSVM(&p, text, 1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
