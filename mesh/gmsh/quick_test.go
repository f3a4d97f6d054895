package gmsh

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestQuickNumbersAgreeWithStrconv(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(3, 4)), 0
	for range 100_000 {
		word := make([]byte, 1+random.IntN(28))
		for k := range word {
			word[k] = byte('0' + random.IntN(10))
		}
		for range random.IntN(3) {
			word[random.IntN(min(len(word), 10))] = "...-e0/:\xb9"[random.IntN(9)]
		}
		text := []byte(string(word) + "\n" + strings.Repeat("7", 50))
		if got, n := quickFloat(text); n > 0 {
			taken++
			if want, err := strconv.ParseFloat(string(word), 64); err != nil || n != len(word) || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%q: got %v, want %v, %v", word, got, want, err)
			}
		}
		if got, n := quickWhole(text); n > 0 {
			if want, err := strconv.ParseInt(string(word), 10, 64); err != nil || n != len(word) || got != want {
				t.Fatalf("%q: got %v, want %v, %v", word, got, want, err)
			}
		}
	}
	if taken < 10_000 {
		t.Errorf("the fast path took only %d words", taken)
	}
}
