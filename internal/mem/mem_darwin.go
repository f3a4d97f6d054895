package mem

import "golang.org/x/sys/unix"

func adviseHuge([]byte) {}

// Total is the machine's memory in bytes, or 0 where that is not known.
func Total() float64 {
	total, _ := unix.SysctlUint64("hw.memsize")
	return float64(total)
}
