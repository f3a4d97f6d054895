package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// licences joins the terms of Go and of each module in the command: most of them
// ask that a binary carry them.
func (t target) licences() ([]byte, error) {
	list, err := t.goTool("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}", command)
	if err != nil {
		return nil, err
	}
	dirs := map[string]string{}
	for line := range strings.Lines(list) {
		if module, dir, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			dirs[module] = dir
		}
	}
	// The Go project's modules carry the terms of its standard library.
	text := bytes.NewBufferString("femsolve includes the modules below, and Go's standard library under the terms of golang.org/x/text.\n")
	for _, module := range slices.Sorted(maps.Keys(dirs)) {
		if err := appendTerms(text, module, os.DirFS(dirs[module])); err != nil {
			return nil, err
		}
	}
	return text.Bytes(), nil
}

// termsFile matches the path of a licence, or of any file in a folder of them.
var termsFile = regexp.MustCompile(`(?i)(^|[/_-])(licen[cs]es?|copying|notice|patents)($|[/._-])`)

func appendTerms(text *bytes.Buffer, module string, files fs.FS) error {
	before := text.Len()
	err := fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !termsFile.MatchString(path) || filepath.Ext(path) == ".go" {
			return err
		}
		terms, err := fs.ReadFile(files, path)
		fmt.Fprintf(text, "\n======== %s: %s\n\n%s", module, path, terms)
		return err
	})
	if err == nil && text.Len() == before {
		return fmt.Errorf("%s has no licence file", module)
	}
	return err
}
