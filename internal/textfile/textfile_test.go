package textfile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/femsolve/femsolve/internal/fault"
)

func TestDecodeGivesTheSameText(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":            unicode.UTF8,
		"UTF-8, marked":    unicode.UTF8BOM,
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":         utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":         utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":     charmap.Windows1252,
	}
	for name, e := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			for _, copies := range []int{1, 100} {
				want := strings.Repeat("a = 1\n\nGröße in €\n", copies)
				saved, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				text, notice, err := Decode([]byte(saved))
				if err != nil || string(text) != want {
					t.Errorf("%s, %q: got %q, %v", name, end, text, err)
				}
				if strings.HasPrefix(notice, "line 3 ") != (name == "Windows-1252") {
					t.Errorf("%s, %q: notice %q", name, end, notice)
				}
			}
		}
	}
}

func TestReadFileRefusesWhatIsNotText(t *testing.T) {
	for content, want := range map[string]string{
		"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR": "line 3 has a zero byte",
		strings.Repeat("a", 101):              "limit of 100 bytes",
	} {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		_, _, err := ReadFile(path, 100)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a\r\nb", "\xff\xfea\x00", "\xef\xbb\xbf\xe9", "\x00a\x00b"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		before := bytes.Clone(data)
		text, _, err := Decode(data)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
		if !bytes.Equal(data, before) {
			t.Error("the argument was changed")
		}
	})
}
