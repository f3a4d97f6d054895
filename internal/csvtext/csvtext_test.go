package csvtext

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
)

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"age":        "age",
		"a-b":        "a-b",
		"-1":         "-1",
		"=1+1":       "'=1+1",
		"-1+1":       "'-1+1",
		"@SUM(A1)":   "'@SUM(A1)",
		" +x":        "' +x",
		"\r=x":       "' =x",
		"a;=1":       "a;'=1",
		`say "a, b"`: `say "a, b"`,
		"two\nlines": "two\nlines",
		"\x1b[31m":   " [31m",
	} {
		var out strings.Builder
		w := NewWriter(&out)
		w.Row(Text(text), Number(-0.1), Int(3), Cell{})
		if err := w.Flush(); err != nil {
			t.Fatal(err)
		}
		row, err := csv.NewReader(strings.NewReader(out.String())).Read()
		if err != nil || !slices.Equal(row, []string{want, "-0.1", "3", ""}) {
			t.Errorf("%q reads back as %q, %v", text, row, err)
		}
	}
}
