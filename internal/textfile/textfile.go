// Package textfile turns text, as editors and spreadsheets save it, into UTF-8
// with "\n" line ends.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/femsolve/femsolve/internal/fault"
)

// ReadFile is Decode for the file at path, which it names in the notice and in
// errors. A file of more than limit bytes is refused. Errors count as bad input.
func ReadFile(path string, limit int64) (text []byte, notice string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, "", fault.Input(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, "", fault.Input(err)
	}
	if int64(len(data)) > limit {
		return nil, "", fault.Inputf("%s: the file is larger than the limit of %d bytes", path, limit)
	}
	if text, notice, err = Decode(data); err != nil {
		return nil, "", fmt.Errorf("%s: %w", path, err)
	}
	if notice != "" {
		notice = path + ": " + notice
	}
	return text, notice, nil
}

// Decode returns data as UTF-8 without a byte-order mark and with "\n" line
// ends. Lines that are not Unicode are taken as Windows-1252, and notice, which
// is for the user, says so. Errors count as bad input.
func Decode(data []byte) (text []byte, notice string, err error) {
	r, err := NewReader(bytes.NewReader(data))
	if err == nil {
		text, err = io.ReadAll(r)
	}
	if err != nil {
		return nil, "", fault.Input(err)
	}
	text = LineEnds(bytes.TrimSuffix(text, []byte{0x1a})) // Ctrl-Z ends files of DOS tools
	if k := bytes.IndexByte(text, 0); k >= 0 {
		return nil, "", fault.Inputf("line %d has a zero byte: this is not a text file", 1+bytes.Count(text[:k], []byte("\n")))
	}
	text, line := FromCodePage(text)
	if line > 0 {
		notice = CodePageNotice(line)
	}
	return text, notice, nil
}

// LineEnds replaces "\r\n", "\r\r\n" and "\r" by "\n", in place.
func LineEnds(text []byte) []byte {
	k := bytes.IndexByte(text, '\r')
	if k < 0 {
		return text
	}
	out, rest := text[:k], text[k:]
	for len(rest) > 0 {
		switch {
		case bytes.HasPrefix(rest, []byte("\r\n")):
			rest = rest[2:]
		case bytes.HasPrefix(rest, []byte("\r\r\n")): // "\r\n" written in text mode on Windows
			rest = rest[3:]
		default:
			rest = rest[1:]
		}
		if k = bytes.IndexByte(rest, '\r'); k < 0 {
			k = len(rest)
		}
		out, rest = append(append(out, '\n'), rest[:k]...), rest[k:]
	}
	return out
}

// FromCodePage decodes the lines of text that are not UTF-8 as Windows-1252. It
// returns the number of the first of them, or text itself and 0.
func FromCodePage(text []byte) (decoded []byte, first int) {
	if utf8.Valid(text) {
		return text, 0
	}
	decoded = make([]byte, 0, len(text)+len(text)/16)
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if utf8.Valid(line) {
			decoded = append(decoded, line...)
			continue
		}
		if first == 0 {
			first = number
		}
		for _, b := range line {
			decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(b))
		}
	}
	return decoded, first
}

// CodePageNotice tells the user what FromCodePage assumed.
func CodePageNotice(line int) string {
	return fmt.Sprintf("line %d is not UTF-8 and was read as Windows-1252; if names look wrong, save the file as UTF-8", line)
}
