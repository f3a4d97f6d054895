// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/femsolve/femsolve/internal/fault"
)

// Write replaces the file at path by what fill writes. On any error, a full
// disk included, the file is left as it was.
func Write(path string, fill func(io.Writer) error) error {
	staged, err := Stage(path, fill)
	if err != nil {
		return err
	}
	return staged.Commit()
}

// A Staged file is complete on the disk, but not yet in its place. Files that
// belong together are all staged before the first is committed.
type Staged struct{ temporary, path string }

// Stage is the first half of Write.
func Stage(path string, fill func(io.Writer) error) (*Staged, error) {
	f, err := createTemporary(filepath.Dir(path))
	if err == nil {
		if err = writeAndClose(f, fill); err != nil {
			os.Remove(f.Name())
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return &Staged{f.Name(), path}, nil
}

// Commit puts the file in its place.
func (s *Staged) Commit() error {
	if err := os.Rename(s.temporary, s.path); err != nil {
		s.Discard()
		return fmt.Errorf("cannot write %s: %w", s.path, cause(err))
	}
	return nil
}

// Discard drops the file. It does nothing after Commit, or if s is nil.
func (s *Staged) Discard() {
	if s != nil {
		os.Remove(s.temporary)
	}
}

// WriteBytes is Write for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Prepare creates the folder dir and checks that it takes files, so that a long
// run does not find out at its end. The error counts as bad input.
func Prepare(dir string) error {
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		var f *os.File
		if f, err = createTemporary(dir); err == nil {
			f.Close()
			err = os.Remove(f.Name())
		}
	}
	if err != nil {
		return fault.Inputf("cannot write to the output folder %s: %w", dir, cause(err))
	}
	return nil
}

// createTemporary differs from os.CreateTemp in that the umask sets the mode.
func createTemporary(dir string) (*os.File, error) {
	return os.OpenFile(filepath.Join(dir, ".femsolve-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func writeAndClose(f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<18)
	err := fill(w)
	if err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	if closing := f.Close(); err == nil {
		err = closing
	}
	return err
}

// cause drops the name of the temporary file from a system error.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
