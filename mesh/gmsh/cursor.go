package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A flaw is an error in a file. Its place is an offset, or −1 for the whole file.
type flaw struct {
	at    int
	cause string
}

func flawf(at int, format string, args ...any) *flaw { return &flaw{at, fmt.Sprintf(format, args...)} }

// A cursor reads values, as text or binary. After its first flaw it gives zeros.
type cursor struct {
	data  []byte
	at    int
	last  int              // where the last value began
	order binary.ByteOrder // nil for text
	wide  bool             // a binary size has 8 bytes, not 4
	// inLine is set within a record of text, whose values must share a line.
	inLine bool
	err    *flaw
}

const cutOff = "the file is cut off: it ends in the middle of a section"

// fail records a flaw at the last value.
func (c *cursor) fail(format string, args ...any) {
	if c.err == nil {
		c.err = flawf(c.last, format, args...)
	}
	c.at = len(c.data)
}

// line is the number of the line that holds an offset.
func (c *cursor) line(at int) int {
	head := c.data[:at]
	if !bytes.Contains(c.data, []byte("\n")) {
		return 1 + bytes.Count(head, []byte("\r"))
	}
	return 1 + bytes.Count(head, []byte("\n"))
}

// skip moves to the next word, but within a record not past the end of its line.
func (c *cursor) skip() {
	data, i := c.data, c.at
	for i < len(data) && data[i] <= ' ' && !(c.inLine && (data[i] == '\n' || data[i] == '\r')) {
		i++
	}
	c.at, c.last = i, i
}

func (c *cursor) word() []byte {
	c.skip()
	for c.at < len(c.data) && c.data[c.at] > ' ' {
		c.at++
	}
	return c.data[c.last:c.at]
}

// restOfLine returns what is left of the line, and moves past its end.
func (c *cursor) restOfLine() []byte {
	rest := c.data[c.at:]
	if end := bytes.IndexAny(rest, "\r\n"); end >= 0 {
		rest = rest[:end]
	}
	c.at += len(rest)
	for _, end := range []byte("\r\n") {
		if c.at < len(c.data) && c.data[c.at] == end {
			c.at++
		}
	}
	return bytes.TrimSpace(rest)
}

// beginRecord and endRecord enclose the values of one node or element.
func (c *cursor) beginRecord() {
	if c.order == nil {
		c.skip()
		c.inLine = true
	}
}

func (c *cursor) endRecord() {
	if c.order == nil {
		if c.at < len(c.data) && c.data[c.at] != '\n' {
			if extra := c.word(); len(extra) > 0 {
				c.fail("the line has too many values, from %s on", quote(extra))
			}
		}
		c.inLine = false
	}
}

// unexpected fails at a word that is not what the format wants.
func (c *cursor) unexpected(word []byte, want string) {
	switch {
	case c.at == len(c.data) && !bytes.HasPrefix(word, []byte("$End")):
		c.fail(cutOff)
	case len(word) == 0:
		c.fail("the line has too few values: expected %s", want)
	case word[0] == '$':
		c.fail("found %s in place of %s: the section has fewer entries than it declares", quote(word), want)
	default:
		c.fail("expected %s, found %s", want, quote(word))
	}
}

func quote(word []byte) string {
	if len(word) > 40 {
		return strconv.Quote(string(word[:40])) + "…"
	}
	return strconv.Quote(string(word))
}

// bits reads a binary value of 4 or 8 bytes.
func (c *cursor) bits(wide bool) uint64 {
	c.last = c.at
	switch rest := c.data[c.at:]; {
	case wide && len(rest) >= 8:
		c.at += 8
		return c.order.Uint64(rest)
	case !wide && len(rest) >= 4:
		c.at += 4
		return uint64(c.order.Uint32(rest))
	}
	c.fail(cutOff)
	return 0
}

// int reads what the format calls an int.
func (c *cursor) int() int64 {
	if c.order != nil {
		return int64(int32(c.bits(false)))
	}
	return c.whole()
}

// size reads what the format calls a size_t.
func (c *cursor) size() int64 {
	if c.order != nil {
		return int64(c.bits(c.wide))
	}
	return c.whole()
}

// count checks that the rest of the file has room for n entries of so many values.
func (c *cursor) count(n int64, values int, what string) int {
	least := 2 * values
	if c.order != nil {
		least = 4 * values
	}
	if n < 0 {
		c.fail("the number of %s is %d", what, n)
	} else if rest := len(c.data) - c.at; n > int64(rest/least) {
		c.fail("%d %s are declared, but only %d bytes follow: the file is cut off or damaged", n, what, rest)
	}
	if c.err != nil {
		return 0
	}
	return int(n)
}

func (c *cursor) float() float64 {
	if c.order != nil {
		return math.Float64frombits(c.bits(true))
	}
	c.skip()
	if v, n := quickFloat(c.data[c.at:]); n > 0 {
		c.at += n
		return v
	}
	word := c.word()
	v, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		v, err = strconv.ParseFloat(fortranExponent.Replace(string(word)), 64)
	}
	// Bounding boxes may hold the largest float, rounded up. Nodes are checked later.
	if err != nil && !math.IsInf(v, 0) {
		c.unexpected(word, "a number")
	}
	return v
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

func (c *cursor) skipFloats(n int) {
	for range n {
		c.float()
	}
}

func (c *cursor) whole() int64 {
	c.skip()
	if v, n := quickWhole(c.data[c.at:]); n > 0 {
		c.at += n
		return v
	}
	word := c.word()
	v, err := strconv.ParseInt(string(word), 10, 64)
	if err != nil {
		c.unexpected(word, "a whole number")
		return 0
	}
	return v
}
