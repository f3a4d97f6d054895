// Package gmsh reads 2-D meshes from Gmsh's .msh files: formats 2, 4.0 and 4.1,
// as text or binary.
//
// Physical curves and surfaces become the curves and regions of the mesh. A file
// without physical groups gives its geometric entities instead, by their numbers.
// Quadrangles are split, and cells of higher order are reduced to their corners.
// Meshes that have volume cells, or whose z varies, are refused.
package gmsh

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/mesh"
)

// maxBytes is the size of the largest file that is read.
const maxBytes = 16 << 30

// A File is what a Gmsh file holds.
type File struct {
	// Mesh is numbered as by [mesh.Mesh.Sorted], not as in the file.
	Mesh    *mesh.Mesh
	Version string // of the format, such as "2.2" or "4.1"
	Binary  bool
	// Notices tell the user what was changed or left out, and what looks unintended.
	Notices []string
}

// ReadFile reads the mesh file at path, of at most 16 GiB.
func ReadFile(ctx context.Context, path string) (*File, error) {
	data, err := load(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	return Parse(ctx, path, data)
}

// Parse reads a mesh file from data, which it neither keeps nor changes. Errors
// start with name, and give the line or, in a binary file, the byte.
func Parse(ctx context.Context, name string, data []byte) (*File, error) {
	r := &reader{ctx: ctx}
	file, err := r.read(data)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err == nil:
		return file, nil
	case err.at < 0:
		return nil, fault.Inputf("%s: %s", name, err.cause)
	case r.binary:
		return nil, fault.Inputf("%s: byte %d: %s", name, err.at, err.cause)
	}
	return nil, fault.Inputf("%s:%d: %s", name, r.line(err.at), err.cause)
}

// load reads a file on all cores, or a pipe to its end.
func load(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder, not a mesh file", path)
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("%s has %s, above the limit of %s", path, mem.Format(float64(info.Size())), mem.Format(maxBytes))
	case !info.Mode().IsRegular():
		return loadStream(f, path)
	}
	data := mem.Make[byte](int(info.Size()))
	return data, par.Reduce(len(data), 4<<20, func(lo, hi int) error {
		_, err := io.ReadFull(io.NewSectionReader(f, int64(lo), int64(hi-lo)), data[lo:hi])
		if err != nil {
			return fmt.Errorf("reading %s: %w", path, err)
		}
		return nil
	}, func(a, b error) error { return cmp.Or(a, b) })
}

// loadStream gives up early on what is no mesh, since a device may never end.
func loadStream(f io.Reader, path string) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(f, 1<<16))
	if _, bad := decode(data); err != nil || bad != nil {
		return data, err
	}
	rest, err := io.ReadAll(io.LimitReader(f, maxBytes))
	if len(data)+len(rest) > maxBytes {
		return nil, fmt.Errorf("%s is above the limit of %s", path, mem.Format(maxBytes))
	}
	return append(data, rest...), err
}
