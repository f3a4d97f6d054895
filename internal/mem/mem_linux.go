package mem

import (
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func adviseHuge(b []byte) {
	_ = unix.Madvise(b, unix.MADV_HUGEPAGE) // advice: a refusal only costs speed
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
