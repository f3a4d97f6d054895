package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// An archive unpacks into one folder.
type archive struct {
	folder  string
	time    time.Time
	members []member
}

type member struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func (a *archive) add(path string, mode fs.FileMode) error {
	content, err := os.ReadFile(path)
	a.members = append(a.members, member{filepath.Base(path), mode, content})
	return err
}

func (a *archive) writeTar(w io.Writer) error {
	zipped := gzip.NewWriter(w)
	out := tar.NewWriter(zipped)
	for _, m := range a.members {
		if err := out.WriteHeader(&tar.Header{Name: a.folder + "/" + m.name, Mode: int64(m.mode), Size: int64(len(m.content)), ModTime: a.time}); err != nil {
			return err
		}
		if _, err := out.Write(m.content); err != nil {
			return err
		}
	}
	return errors.Join(out.Close(), zipped.Close())
}

func (a *archive) writeZip(w io.Writer) error {
	out := zip.NewWriter(w)
	for _, m := range a.members {
		header := &zip.FileHeader{Name: a.folder + "/" + m.name, Method: zip.Deflate, Modified: a.time}
		header.SetMode(m.mode)
		file, err := out.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(m.content); err != nil {
			return err
		}
	}
	return out.Close()
}
