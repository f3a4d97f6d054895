// Package cases reads case files, holds the built-in gallery, and solves a case.
//
// A case file is a short TOML document that names a mesh, an energy and its
// boundary conditions; docs/case-file.md lists its keys. [Load] reads one,
// [Case.Solve] solves it and [Result.Save] writes what "femsolve solve" writes.
// Errors in a case name the file, the line and the cause.
package cases

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/internal/textfile"
	"github.com/femsolve/femsolve/mesh"
)

// maxFileSize bounds a case file. A large one has a few thousand bytes.
const maxFileSize = 1 << 20

//go:embed gallery/*.toml gallery/*.msh
var gallery embed.FS

// A Case is a parsed case file. It does not change, and is safe for concurrent use.
type Case struct {
	name   string
	dir    string // relative paths start here
	source string
	root   *node
	spec

	mu       sync.Mutex
	notices  []string
	fileMesh *mesh.Mesh // once read
}

// Gallery returns the names of the built-in cases, in alphabetical order.
func Gallery() []string { return galleryFiles(".toml") }

func galleryFiles(suffix string) []string {
	entries, _ := gallery.ReadDir("gallery")
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), suffix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Builtin returns the case of the gallery with this name.
func Builtin(name string) (*Case, error) {
	if !slices.Contains(Gallery(), name) {
		return nil, fault.Inputf("no built-in case %q%s", name, suggest.Hint(name, Gallery()))
	}
	data, err := gallery.ReadFile("gallery/" + name + ".toml")
	if err != nil {
		return nil, err
	}
	return Parse(name+".toml", data)
}

// Load reads the case file at path or, if there is no such file, returns the
// built-in case of that name.
func Load(path string) (*Case, error) {
	info, err := os.Stat(path)
	missing := errors.Is(err, fs.ErrNotExist)
	if (missing || err == nil && info.IsDir()) && slices.Contains(Gallery(), path) {
		return Builtin(path)
	}
	if missing {
		return nil, fault.Inputf("%q is neither a file nor a built-in case%s", path, suggest.Hint(path, neighbours(path)))
	}
	if strings.EqualFold(filepath.Ext(path), ".msh") {
		return nil, fault.Inputf("%s is a mesh, not a case: name it as the file under [mesh] in a case file", path)
	}
	data, notice, err := textfile.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseText(path, data, notice)
}

// neighbours lists what a user who typed path may have meant.
func neighbours(path string) []string {
	if _, err := os.Stat(path + ".toml"); err == nil {
		return []string{path + ".toml"}
	}
	dir, _ := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".toml" {
			names = append(names, printable(dir+entry.Name()))
		}
	}
	if dir == "" {
		names = append(names, Gallery()...)
	}
	return names
}

// Parse reads a case from data, in UTF-8, UTF-16 or Windows-1252. The path names
// the case in messages, and a mesh file is looked for relative to it.
func Parse(path string, data []byte) (*Case, error) {
	if len(data) > maxFileSize {
		return nil, fault.Inputf("%s: a case file may have at most 1 MiB", path)
	}
	data, notice, err := textfile.Decode(slices.Clone(data))
	if err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	if notice != "" {
		notice = path + ": " + notice
	}
	return parseText(path, data, notice)
}

func parseText(path string, data []byte, notice string) (*Case, error) {
	base := filepath.Base(path)
	c := &Case{name: strings.TrimSuffix(base, filepath.Ext(base)), dir: filepath.Dir(path), source: plain(string(data))}
	if strings.Trim(c.name, ".") == "" {
		c.name = "case"
	}
	if notice != "" {
		c.notices = []string{notice}
	}
	var err error
	if c.root, err = parseTOML(path, c.source); err != nil {
		if notice != "" { // a byte of another code page may have been taken for syntax
			err = fmt.Errorf("%w\n%s", err, notice)
		}
		return nil, err
	}
	if c.spec, err = decode(c.root); err != nil {
		return nil, err
	}
	return c, nil
}

// Name is the name of the case's file, without folder and extension.
func (c *Case) Name() string { return c.name }

// Title is the case's title on one line, or its name if it has none.
func (c *Case) Title() string {
	if c.title == "" {
		return printable(c.name)
	}
	return c.title
}

// Text is the case file, in UTF-8.
func (c *Case) Text() string { return c.source }

// HasExact reports whether the case states a known solution.
func (c *Case) HasExact() bool { return c.exactU != nil || c.exactQ != nil }

// Notices tells what was assumed or changed in reading the case and, once that
// has been read, its mesh file.
func (c *Case) Notices() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.notices)
}

// Digest is a hash of all that decides the case's results: its keys and values,
// and the content of its mesh file. Comments, the title and [picture] do not count.
func (c *Case) Digest(ctx context.Context) (string, error) {
	h := sha256.New()
	var walk func(n *node)
	walk = func(n *node) {
		if n.path == "title" || n.path == "picture" || n == c.mesh.file {
			return
		}
		fmt.Fprintf(h, "%q %d %q {", n.key, n.kind, n.text)
		for _, child := range n.children {
			walk(child)
		}
		io.WriteString(h, "}")
	}
	walk(c.root)
	if c.mesh.file != nil {
		if err := c.copyMeshFile(ctx, h); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(h.Sum(nil)), nil
}

// Export copies the case into the folder dir, with its mesh file if it has one,
// so that the copy depends on nothing outside. It returns the copy's path.
func (c *Case) Export(ctx context.Context, dir string) (string, error) {
	if err := atomicfile.Prepare(dir); err != nil {
		return "", err
	}
	source := c.source
	if file := c.mesh.file; file != nil {
		err := atomicfile.Write(filepath.Join(dir, "mesh.msh"), func(w io.Writer) error { return c.copyMeshFile(ctx, w) })
		if err != nil {
			return "", err
		}
		source = source[:file.raw.Offset] + `"mesh.msh"` + source[file.raw.Offset+file.raw.Length:]
	}
	path := filepath.Join(dir, c.name+".toml")
	return path, atomicfile.WriteBytes(path, []byte(source))
}
