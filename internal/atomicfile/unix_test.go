//go:build linux || darwin

package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
)

// A limit on the size of files makes the system refuse a write halfway, as a full disk does.
func TestFullDisk(t *testing.T) {
	var usual syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{large, large[:1<<17]} { // the second fails only in the last flush
		path := existing(t)
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 16, Max: usual.Max}); err != nil {
			t.Fatal(err)
		}
		err := Write(path, func(w io.Writer) error {
			io.WriteString(w, content)
			return nil // a caller that overlooks the error must not get half a file
		})
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
			t.Fatal(err)
		}
		if !errors.Is(err, syscall.EFBIG) {
			t.Errorf("%d bytes: got %v", len(content), err)
		}
		checkAlone(t, path, "old")
	}
}

func TestUnwritableFolder(t *testing.T) {
	path := existing(t)
	dir := filepath.Dir(path)
	if err := errors.Join(os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o555)); err != nil {
		t.Fatal(err)
	}
	defer os.Chmod(dir, 0o755)
	if os.Geteuid() == 0 { // root may write anywhere
		const nobody = 65534
		if err := syscall.Seteuid(nobody); err != nil {
			t.Skip("cannot give up root's rights:", err)
		}
		defer syscall.Seteuid(0)
	}
	if err := Prepare(dir); !errors.Is(err, fs.ErrPermission) || !errors.Is(err, fault.ErrInput) {
		t.Errorf("Prepare: %v", err)
	}
	if err := WriteBytes(path, []byte("new")); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("WriteBytes: %v", err)
	}
	checkAlone(t, path, "old")
}

func TestUmaskSetsTheMode(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	path := filepath.Join(t.TempDir(), "result.csv")
	if err := WriteBytes(path, nil); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o640 {
		t.Errorf("got %v, %v", info, err)
	}
}
