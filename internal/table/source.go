package table

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/femsolve/femsolve/internal/textfile"
)

const (
	headSize    = 1 << 18 // what the layout is detected from, at least
	longestLine = 1 << 28
)

// pieceSize is the text that a worker takes at a time. Tests shrink it.
var pieceSize = 1 << 18

// A source cuts a stream into pieces of whole lines of UTF-8.
type source struct {
	ctx     context.Context
	r       io.Reader
	size    int64  // of the text, if known
	decoded []byte // whole lines that were looked at and not yet taken
	partial []byte // the undecoded start of the line after them
	line    int    // the number of the next line to be taken
	done    bool
	notice  string

	// whole, if set, returns the length of the whole records that text starts
	// with: a quoted cell may hold line ends.
	whole func(text []byte) int
}

func newSource(ctx context.Context, r io.Reader, encoding string) (*source, error) {
	s := &source{ctx: ctx, line: 1}
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			s.size = info.Size()
		}
	}
	if s.size == 0 {
		r = &interruptible{ctx: ctx, r: r}
	}
	magic, r, err := textfile.Peek(r, 10)
	if err != nil {
		return nil, readError(err)
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(magic, []byte(prefix)) }
	switch {
	case starts("\x1f\x8b"):
		s.size = 0
		if r, err = gzip.NewReader(bufio.NewReaderSize(r, 1<<16)); err != nil {
			return nil, readError(err)
		}
	case starts("BZh") && bytes.HasSuffix(magic, []byte("1AY&SY")):
		s.size, r = 0, bzip2.NewReader(bufio.NewReaderSize(r, 1<<16))
	case starts("PK\x03\x04"), starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is a workbook or a zip archive: save the sheet as CSV, or unpack the archive")
	case starts("\xfd7zXZ"), starts("\x28\xb5\x2f\xfd"):
		return nil, errors.New("this is compressed with xz or zstd: unpack it, or pipe it in and give - as the file")
	}
	if encoding != "" {
		e, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, fmt.Errorf("--encoding %q is not known; examples are windows-1250, macintosh, shift_jis and gbk", encoding)
		}
		r = e.NewDecoder().Reader(r)
	}
	if s.r, err = textfile.NewReader(r); err != nil {
		return nil, readError(err)
	}
	return s, nil
}

func readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the compressed file is cut off")
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// more appends about n bytes of whole lines to text, which starts at s.line.
func (s *source) more(text []byte, n int) ([]byte, error) {
	start := len(text)
	lineAt := func(k int) int { return s.line + bytes.Count(text[:k], newline) }
	text = append(text, s.partial...)
	end := -1
	for end < 0 {
		if err := s.ctx.Err(); err != nil {
			return nil, err
		}
		from := len(text)
		if from-start > longestLine {
			return nil, fmt.Errorf("line %d is longer than the limit of %d MiB", lineAt(start), longestLine>>20)
		}
		text = slices.Grow(text, n+1)
		for len(text) < from+n && !s.done {
			k, err := s.r.Read(text[len(text) : from+n])
			if text, s.done = text[:len(text)+k], err == io.EOF; err != nil && !s.done {
				return nil, readError(err)
			}
		}
		if k := bytes.IndexByte(text[from:], 0); k >= 0 {
			return nil, fmt.Errorf("line %d has a zero byte: this is not a text file", lineAt(from+k))
		}
		if s.done {
			if text = bytes.TrimSuffix(text, []byte{0x1a}); len(text) > start && text[len(text)-1] != '\n' {
				text = append(text, '\n')
			}
			end = len(text)
		} else if k := bytes.LastIndexAny(bytes.TrimRight(text[from:], "\r"), "\r\n"); k >= 0 {
			end = from + k + 1 // a "\r" at the very end may be half of "\r\n"
		}
	}
	s.partial = append(s.partial[:0], text[end:]...)
	lines, first := textfile.FromCodePage(textfile.LineEnds(text[start:end]))
	if first == 0 {
		return text[:start+len(lines)], nil
	}
	if s.notice == "" {
		s.notice = textfile.CodePageNotice(lineAt(start)+first-1) + " or give --encoding"
	}
	return append(text[:start], lines...), nil
}

var newline = []byte("\n")

// head returns the first lines that are not yet taken, and leaves them so.
func (s *source) head() (text []byte, err error) {
	const lines = 16 // enough for a title, a header and some rows of a very wide table
	for err == nil && !s.done && (len(s.decoded) < headSize || len(s.decoded) < longestLine && bytes.Count(s.decoded, newline) < lines) {
		s.decoded, err = s.more(s.decoded, max(headSize, len(s.decoded)))
	}
	return s.decoded, err
}

// skip passes over n lines.
func (s *source) skip(n int) (err error) {
	for n > 0 && err == nil && (!s.done || len(s.decoded) > 0) {
		if k := bytes.IndexByte(s.decoded, '\n'); k >= 0 {
			s.decoded, s.line, n = s.decoded[k+1:], s.line+1, n-1
		} else {
			s.decoded, err = s.more(s.decoded, headSize)
		}
	}
	return err
}

// next takes a piece, into buffer. The piece is empty at the end of the stream.
func (s *source) next(buffer []byte) (text []byte, line int, err error) {
	text = buffer[:0]
	for end := 0; ; {
		n := max(pieceSize, len(text))
		switch {
		case len(text) > longestLine:
			return nil, 0, fmt.Errorf("line %d: a quote is never closed", s.line)
		case len(s.decoded) > 0:
			n = min(n, len(s.decoded)) - 1
			n += bytes.IndexByte(s.decoded[n:], '\n') + 1
			text, s.decoded = append(text, s.decoded[:n]...), s.decoded[n:]
		case !s.done:
			if text, err = s.more(text, n); err != nil {
				return nil, 0, err
			}
		}
		last := s.done && len(s.decoded) == 0
		if end = len(text); s.whole != nil && !last {
			end = s.whole(text)
		}
		if end > 0 || last {
			if end < len(text) {
				s.decoded = slices.Concat(text[end:], s.decoded)
			}
			line = s.line
			s.line += bytes.Count(text[:end], newline)
			return text[:end], line, nil
		}
	}
}

// An interruptible gives up a Read that waits, as on a pipe, when ctx ends.
type interruptible struct {
	ctx    context.Context
	r      io.Reader
	buffer []byte // an abandoned Read may still write here
}

func (r *interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	r.buffer = slices.Grow(r.buffer[:0], len(p))[:len(p)]
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.r.Read(r.buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, r.buffer[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}
