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
		m, n = scanDigits(s, n, m)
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
	case exponent == 0 && m < 1<<53 || m == 0:
		value = float64(int64(m))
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

// scanDigits appends the digits at s[n:] to m, up to eight at a time.
func scanDigits(s []byte, n int, m uint64) (uint64, int) {
	const ones = 0x0101010101010101
	for n+8 <= len(s) {
		w := binary.LittleEndian.Uint64(s[n:]) ^ '0'*ones
		count := bits.TrailingZeros64((w+0x76*ones|w)&(0x80*ones)) / 8 // bytes before the first above 9
		w <<= 64 - 8*uint(count)
		w = (10*w + w>>8) & 0x00ff00ff00ff00ff
		w = (100*w + w>>16) & 0x0000ffff0000ffff
		w = (10000*w + w>>32) & 0xffffffff
		m = m*powersOfFive[count]<<count + w
		if count < 8 {
			return m, n + count
		}
		n += 8
	}
	for ; n < len(s) && s[n]-'0' < 10; n++ {
		m = 10*m + uint64(s[n]-'0')
	}
	return m, n
}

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
	m, five = m<<a, five<<b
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
