// Package mem allocates large arrays cheaply and tells how much memory there is.
package mem

import (
	"fmt"
	"unsafe"
)

const hugePage = 2 << 20

// Make is make([]T, n), on huge pages where the system offers them: the first
// touch of small pages costs more than several passes over the array.
func Make[T any](n int) []T {
	s := make([]T, n)
	var item T
	if size := n * int(unsafe.Sizeof(item)); size >= hugePage/2 {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}

// Format writes a number of bytes for a message.
func Format(bytes float64) string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	k := 0
	for ; bytes >= 999.5 && k < len(units)-1; k++ {
		bytes /= 1024
	}
	return fmt.Sprintf("%.3g %s", bytes, units[k])
}
