package mem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func adviseHuge([]byte) {}

// Total is the machine's memory in bytes, or 0 where that is not known.
func Total() float64 {
	var kib uint64
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	if query.Find() != nil {
		return 0
	}
	_, _, _ = query.Call(uintptr(unsafe.Pointer(&kib))) // a failure leaves 0
	return 1024 * float64(kib)
}
