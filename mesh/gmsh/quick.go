package gmsh

import (
	"bytes"
	"context"
	"encoding/binary"
	"math/bits"
	"sync/atomic"

	"github.com/femsolve/femsolve/internal/par"
)

// This file holds the fast paths. Each gives what the plain one does, or declines.

// digits reads up to eight leading digits of text, which has at least 8 bytes.
func digits(text []byte) (value uint64, n int) {
	w := binary.LittleEndian.Uint64(text) ^ 0x3030303030303030
	n = bits.TrailingZeros64((w+0x7676767676767676|w)&0x8080808080808080) / 8
	w <<= uint(64 - 8*n)
	w = w * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	w = w * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return w * (10000<<32 + 1) >> 32, n
}

// quickWhole reads a word of up to eight digits, and returns its length or 0.
func quickWhole(text []byte) (value int64, n int) {
	if len(text) < 9 {
		return 0, 0
	}
	v, n := digits(text)
	if text[n] > ' ' {
		return 0, 0
	}
	return int64(v), n
}

// quickLine reads a line of whole numbers, with single spaces between them, into
// values. It returns their number and the length that they take, or zeros.
func quickLine(text []byte, values *[16]int32) (count, n int) {
	for count < len(values) && len(text)-n >= 10 {
		word := text[n:][:10]
		v, size := digits(word)
		if size == 0 {
			break
		}
		values[count] = int32(v)
		count, n = count+1, n+size+1
		after := word[size]
		if after == ' ' {
			if after = word[size+1]; after > ' ' {
				continue
			}
		}
		if after == '\n' || after == '\r' {
			return count, n - 1
		}
		break
	}
	return 0, 0
}

// quickElement reads the line of e, of the given origin or, in format 2, of its own.
func (r *reader) quickElement(c *cursor, e *element, values *[16]int32) bool {
	count, n := quickLine(c.data[c.at:], values)
	first := 1
	if r.layout == format2 {
		if count < 6 || values[2] < 2 || int(values[1]) >= len(shapes) {
			return false
		}
		e.origin, first = origin{values[4], values[3], shapes[values[1]]}, 3+int(values[2])
	}
	if e.size == 0 || count != first+int(e.nodes) {
		return false
	}
	for k, tag := range values[first:][:e.size] {
		if e.corners[k] = r.nodes.find(int64(tag)); e.corners[k] < 0 {
			return false
		}
	}
	c.at, c.inLine = c.at+n, false
	return true
}

var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// quickFloat reads a word such as -12.345, and returns its length or 0. The
// digits and the power of ten are both exact floats, so their quotient is
// correctly rounded.
func quickFloat(text []byte) (value float64, n int) {
	if len(text) < 48 {
		return 0, 0
	}
	sign := 1.0
	if text[0] == '-' {
		sign, n = -1, 1
	}
	mantissa, before := digits(text[n:])
	n += before
	after := 0
	if text[n] == '.' {
		n++
		for more := 8; more == 8 && after <= 16; after += more {
			var next uint64
			next, more = digits(text[n:])
			mantissa = mantissa*powersOfTen[more] + next
			n += more
		}
	}
	if before == 0 || before+after > 19 || text[n] > ' ' || mantissa > 1<<53 {
		return 0, 0
	}
	return sign * float64(int64(mantissa)) / float64(int64(powersOfTen[after])), n
}

const chunkBytes = 1 << 17

// each reads n records by calls of read for ranges of them. Long runs of text are
// read on all cores, on the guess that each line is one record. If a range does
// not end where the next was guessed to begin, they are read again in order.
func (c *cursor) each(ctx context.Context, n int, read func(c *cursor, lo, hi int)) {
	const run = 1 << 13
	if c.order == nil && n > run && c.inParallel(ctx, n, read) {
		return
	}
	for lo := 0; lo < n && c.err == nil; lo += run {
		if ctx.Err() != nil {
			c.fail("interrupted")
		}
		read(c, lo, min(n, lo+run))
	}
}

func (c *cursor) inParallel(ctx context.Context, n int, read func(c *cursor, lo, hi int)) bool {
	type chunk struct{ at, first int }
	c.skip()
	chunks := []chunk{{c.at, 0}}
	for last := chunks[0]; last.first < n; chunks = append(chunks, last) {
		text := c.data[last.at:min(len(c.data), last.at+chunkBytes)]
		text = text[:bytes.LastIndexByte(text, '\n')+1]
		if len(text) == 0 {
			return false
		}
		last = chunk{last.at + len(text), min(n, last.first+bytes.Count(text, []byte("\n")))}
	}
	var failed atomic.Bool
	var end int
	par.Each(len(chunks)-1, func(_, k int) {
		if failed.Load() {
			return
		}
		part, next := &cursor{data: c.data, at: chunks[k].at}, chunks[k+1]
		read(part, chunks[k].first, next.first)
		if next.first == n {
			end = part.at
		} else if part.at > next.at || len(bytes.TrimSpace(c.data[part.at:next.at])) > 0 {
			failed.Store(true)
		}
		if part.err != nil || ctx.Err() != nil {
			failed.Store(true)
		}
	})
	if failed.Load() {
		return false
	}
	c.at = end
	return true
}
