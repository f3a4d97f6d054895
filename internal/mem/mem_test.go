package mem

import (
	"runtime"
	"slices"
	"testing"
)

func TestMakeIsMake(t *testing.T) {
	for _, n := range []int{0, 1, hugePage/16 - 1, hugePage / 16, hugePage/2 + 3} {
		s := Make[float64](n)
		if len(s) != n || cap(s) != n || slices.ContainsFunc(s, func(v float64) bool { return v != 0 }) {
			t.Errorf("n = %d: length %d, capacity %d, or not all zero", n, len(s), cap(s))
		}
	}
	if s := Make[struct{}](hugePage); len(s) != hugePage {
		t.Errorf("%d items without size", len(s))
	}
}

func TestFormat(t *testing.T) {
	for bytes, want := range map[float64]string{
		0: "0 B", 999: "999 B", 1000: "0.977 KiB", 1536: "1.5 KiB", 413 << 20: "413 MiB",
		999.7 * (1 << 20): "0.976 GiB", 1 << 40: "1 TiB", 1 << 80: "1.05e+06 EiB",
	} {
		if got := Format(bytes); got != want {
			t.Errorf("%g bytes: got %q, want %q", bytes, got, want)
		}
	}
}

func TestTotalIsInBytes(t *testing.T) {
	if !slices.Contains([]string{"linux", "darwin", "windows"}, runtime.GOOS) {
		t.Skip("not known on this system")
	}
	if total := Total(); total < 1<<26 || total > 1<<48 {
		t.Errorf("got %s", Format(total))
	}
}
