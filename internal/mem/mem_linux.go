package mem

import (
	"os"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHuge covers the huge pages that b reaches into, or its ends would get small ones.
func adviseHuge(b []byte) {
	first := uintptr(unsafe.Pointer(&b[0]))
	lo, hi := first&^(hugePage-1), (first+uintptr(len(b))+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, lo, hi-lo, unix.MADV_HUGEPAGE) // advice: a refusal only costs speed
}

// Total is the memory that this process can hope to use, in bytes: that of the
// machine or of its control group. It is 0 where that is not known.
func Total() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	total := float64(info.Totalram) * float64(info.Unit)
	own, _ := os.ReadFile("/proc/self/cgroup")
	_, group, _ := strings.Cut(string(own), "0::")
	group, _, _ = strings.Cut(group, "\n")
	for _, file := range []string{group + "/memory.max", "/memory.max", "/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile("/sys/fs/cgroup" + file)
		if limit, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
			total = min(total, limit)
		}
	}
	return total
}
