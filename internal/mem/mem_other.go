//go:build !linux && !darwin && !windows

package mem

func adviseHuge([]byte) {}

// Total is 0: the machine's memory is not known here.
func Total() float64 { return 0 }
