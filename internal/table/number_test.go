package table

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)

func checkAgainstStrconv(t *testing.T, text string) {
	prefix := decimal.FindString(text)
	want, _ := strconv.ParseFloat(prefix, 64)
	if got, n := scanNumber([]byte(text), '.'); n != len(prefix) || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v from %d bytes, want %v from %d", text, got, n, want, len(prefix))
	}
}

func TestNumbersAreRoundedCorrectly(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 30000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		checkAgainstStrconv(t, strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(22)-1, 64)+" 12:0.3456789012345678901234"[:random.IntN(28)])
		halfway := (1<<53 + 2*random.Uint64N(1<<52) + 1) << random.IntN(10)
		checkAgainstStrconv(t, strconv.FormatUint(halfway+random.Uint64N(3)-1, 10))
	}
}

func FuzzNumber(f *testing.F) {
	for _, text := range []string{"", "-", ".", "-0", "+.5e", "1.e+2x", "9007199254740993", "18446744073709551616.0", "1e-208",
		"0.00000000000000000000123456789", "4.9e-324", "1e99999999999", "0.1234567812345678\xff", "123456789012345678e27"} {
		f.Add(text)
	}
	f.Fuzz(checkAgainstStrconv)
}
