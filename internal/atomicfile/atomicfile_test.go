package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/femsolve/femsolve/internal/fault"
)

// large overflows the buffer of Write, so that a part of it reaches the disk.
var large = strings.Repeat("new\n", 1<<18)

// existing returns a file with the content "old", alone in its folder.
func existing(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "result.csv")
	if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkAlone(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file has %d bytes, want %d (%v)", len(got), len(want), err)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestOldContentStandsUntilTheEnd(t *testing.T) {
	path := existing(t)
	err := Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, large)
		if got, _ := os.ReadFile(path); string(got) != "old" {
			t.Errorf("a reader sees %d bytes in the middle of the writing", len(got))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	checkAlone(t, path, large)
}

func TestFailureLeavesTheFileAsItWas(t *testing.T) {
	path := existing(t)
	fail := func(w io.Writer) error {
		io.WriteString(w, large)
		return &fs.PathError{Op: "write", Path: "temporary", Err: syscall.ENOSPC}
	}
	for _, target := range []string{path, path + ".new"} {
		err := Write(target, fail)
		if !errors.Is(err, syscall.ENOSPC) || errors.Is(err, fault.ErrInput) || err.Error() != "cannot write "+target+": "+syscall.ENOSPC.Error() {
			t.Errorf("got %v", err)
		}
		checkAlone(t, path, "old")
	}
}

func TestFolderInPlaceOfTheFile(t *testing.T) {
	path := existing(t)
	folder := filepath.Dir(path)
	if err := WriteBytes(folder, []byte("new")); err == nil || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("got %v", err)
	}
	checkAlone(t, path, "old")
	if entries, _ := os.ReadDir(filepath.Dir(folder)); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestPrepare(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out", "model")
	for range 2 {
		if err := Prepare(dir); err != nil {
			t.Fatal(err)
		}
	}
	if entries, err := os.ReadDir(dir); err != nil || len(entries) > 0 {
		t.Errorf("the new folder holds %v (%v)", entries, err)
	}
	file := existing(t)
	for _, dir := range []string{file, filepath.Join(file, "below")} {
		if err := Prepare(dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), dir) {
			t.Errorf("%s: got %v", dir, err)
		}
	}
	checkAlone(t, file, "old")
}
