package table

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// scanNumber reads the decimal number that s starts with, rounded correctly, and
// returns its length: 0 if there is none. A number out of range is ±Inf.
func scanNumber(s []byte, mark byte) (value float64, n int) {
	var sign uint64
	if len(s) > 0 { // without a branch: signs are unpredictable
		minus := b2i(s[0] == '-')
		sign, n = uint64(minus)<<63, minus|b2i(s[0] == '+')
	}
	var m uint64
	start := n
	for ; n < len(s) && s[n]-'0' < 10; n++ {
		m = 10*m + uint64(s[n]-'0')
	}
	digits, exponent := n-start, 0
	zero := m == 0 && digits < 19
	if n < len(s) && s[n] == mark {
		n++
		from := n
		if n+24 <= len(s) { // whether 15, 16 or 17 digits follow is unpredictable, so no branch asks
			next := (*[24]byte)(s[n:])
			w, count := digitWord(next[:8])
			m, n = m*powersOfTen[count&15]+wordValue(w, count), n+int(count)
			if count == 8 {
				second, more := digitWord(next[8:16])
				third, most := digitWord(next[16:])
				most &= -(more / 8)
				m = (m*powersOfTen[more&15]+wordValue(second, more))*powersOfTen[most&15] + wordValue(third, most)
				n += int(more + most)
			}
		}
		for ; n < len(s) && s[n]-'0' < 10; n++ {
			m = 10*m + uint64(s[n]-'0')
		}
		digits, exponent = digits+n-from, from-n
		if digits > 19 && zero {
			digits = max(1, len(bytes.TrimLeft(s[from:n], "0")))
		}
	}
	if digits == 0 {
		return 0, 0
	}
	if n+1 < len(s) && s[n]|0x20 == 'e' {
		k, e := n+1+b2i(s[n+1] == '-' || s[n+1] == '+'), 0
		from := k
		for ; k < len(s) && s[k]-'0' < 10; k++ {
			e = min(10*e+int(s[k]-'0'), 1<<30/10)
		}
		if k > from {
			exponent, n = exponent+e*(1-2*b2i(s[n+1] == '-')), k
		}
	}
	switch {
	case digits > 19 || exponent < -27 || exponent > 27:
		value, _ = strconv.ParseFloat(strings.Replace(string(s[:n]), ",", ".", 1), 64)
		return value, n
	case digits < 16 && -22 <= exponent && exponent <= 0 || m == 0: // both numbers are exact
		value = float64(int64(m)) / math.Pow10(-exponent)
	default:
		value = scale(m, exponent)
	}
	return math.Float64frombits(math.Float64bits(value) | sign), n
}

func b2i(b bool) int {
	if b {
		return 1
	}
	return 0
}

const ones = 0x0101010101010101

// digitWord loads eight bytes less '0', and counts the digits that they start with.
func digitWord(s []byte) (w uint64, count uint) {
	w = binary.LittleEndian.Uint64(s) ^ '0'*ones
	return w, uint(bits.TrailingZeros64((w+0x76*ones|w)&(0x80*ones))) / 8
}

// wordValue is the number that the first count digits of w spell.
func wordValue(w uint64, count uint) uint64 {
	w = w << ((32 - 4*count) & 63) << ((32 - 4*count) & 63)
	w = (w * (1 + 10<<8) >> 8) & 0x00ff00ff00ff00ff
	w = (w * (1 + 100<<16) >> 16) & 0x0000ffff0000ffff
	return w * (1 + 10000<<32) >> 32
}

var powersOfTen = [16]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

var powersOfFive = func() (p [28]uint64) {
	p[0] = 1
	for k := 1; k < len(p); k++ {
		p[k] = 5 * p[k-1]
	}
	return p
}()

// scale is m·10^e = m·5^e·2^e for m > 0 and |e| ≤ 27. The product or quotient of
// m and 5^|e| is exact in 128 bits; its leading bits, with the last one set if
// anything follows, round as the exact value does.
func scale(m uint64, e int) float64 {
	five := powersOfFive[max(e, -e)]
	a, b := bits.LeadingZeros64(m), bits.LeadingZeros64(five)
	m, five = m<<(a&63), five<<(b&63)
	var lead, rest uint64
	if e >= 0 {
		lead, rest = bits.Mul64(m, five)
		e += 65 - a - b
	} else {
		lead, rest = bits.Div64(m>>1, m<<63, five)
		e += b - a - 62
	}
	rounded := float64(int64(lead>>1 | lead&1 | uint64(b2i(rest != 0))))
	return rounded * math.Float64frombits(uint64(1023+e)<<52)
}
