package textfile

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const mark = "\ufeff"

// NewReader is the first stage of Decode, for streams: it converts UTF-16 and
// UTF-32 to UTF-8 and drops byte-order marks at the start. Other bytes pass
// unchanged, for LineEnds and FromCodePage.
func NewReader(r io.Reader) (io.Reader, error) {
	head, r, err := Peek(r, 512)
	if err != nil {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		if head, r, err = Peek(wide.NewDecoder().Reader(r), 512); err != nil {
			return nil, err
		}
	}
	_, err = io.CopyN(io.Discard, r, int64(len(head)-len(bytes.TrimLeft(head, mark))))
	return r, err
}

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark or, without
// one, by where the zero bytes of the ASCII characters stand.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [4]int
	for k, b := range head {
		if b == 0 {
			zeros[k%4]++
		}
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	words, even, odd := len(head)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case starts("\xff\xfe\x00\x00"), words > 0 && zeros[3] == words && 2*zeros[2] > words && 4*zeros[0] < words:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"), words > 0 && zeros[0] == words && 2*zeros[1] > words && 4*zeros[3] < words:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), 16*odd > len(head) && odd > 8*even:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), 16*even > len(head) && even > 8*odd:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Peek returns up to n first bytes of r, and a reader of all of r.
func Peek(r io.Reader, n int) (head []byte, whole io.Reader, err error) {
	head = make([]byte, n)
	k := 0
	for k < n && err == nil { // io.ReadFull would hide a cut-off gzip stream
		var read int
		read, err = r.Read(head[k:])
		k += read
	}
	switch {
	case errors.Is(err, io.EOF):
		return head[:k], bytes.NewReader(head[:k]), nil
	case err != nil:
		return nil, nil, err
	}
	return head, io.MultiReader(bytes.NewReader(head), r), nil
}
