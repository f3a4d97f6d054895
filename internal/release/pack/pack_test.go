package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func TestArchivesKeepTheProgramExecutable(t *testing.T) {
	a := archive{"femsolve_v1", time.Unix(1e9, 0), []member{{"femsolve", 0o755, []byte("program")}}}
	var asTar, asZip bytes.Buffer
	if a.writeTar(&asTar) != nil || a.writeZip(&asZip) != nil {
		t.Fatal("cannot write")
	}
	check := func(name string, info fs.FileInfo, r io.Reader) {
		content, err := io.ReadAll(r)
		if err != nil || name != "femsolve_v1/femsolve" || info.Mode() != 0o755 || !info.ModTime().Equal(a.time) || string(content) != "program" {
			t.Errorf("got %s, %v, %q, %v", name, fs.FormatFileInfo(info), content, err)
		}
	}
	unzipped, err := gzip.NewReader(&asTar)
	if err != nil {
		t.Fatal(err)
	}
	tarred := tar.NewReader(unzipped)
	header, err := tarred.Next()
	if err != nil {
		t.Fatal(err)
	}
	check(header.Name, header.FileInfo(), tarred)

	zipped, err := zip.NewReader(bytes.NewReader(asZip.Bytes()), int64(asZip.Len()))
	if err != nil {
		t.Fatal(err)
	}
	file, err := zipped.File[0].Open()
	if err != nil {
		t.Fatal(err)
	}
	check(zipped.File[0].Name, zipped.File[0].FileInfo(), file)
}

func TestTermsAreFound(t *testing.T) {
	files := fstest.MapFS{"README.md": {Data: []byte("other")}, "license.go": {Data: []byte("other")}}
	var text bytes.Buffer
	if err := appendTerms(&text, "m", files); err == nil {
		t.Error("a module without a licence passes")
	}
	for _, path := range []string{"LICENSE", "LICENSE-SIL", "licenses/ftl.txt", "THIRD_PARTY_LICENSES/Boost", "font/COPYING.md"} {
		files[path] = &fstest.MapFile{Data: []byte("terms")}
	}
	if err := appendTerms(&text, "m", files); err != nil || strings.Count(text.String(), "terms") != 5 || strings.Contains(text.String(), "other") {
		t.Errorf("got %v and %s", err, &text)
	}
}
