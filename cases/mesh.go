package cases

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/internal/suggest"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/gmsh"
)

// galleryPrefix marks a mesh file that is built in, so that a printed gallery
// case works in any folder.
const galleryPrefix = "gallery:"

// Mesh returns the case's mesh, refined as s and the case say.
func (c *Case) Mesh(ctx context.Context, s Settings) (*mesh.Mesh, error) {
	r, err := c.prepare(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.refined(ctx)
}

func (r *run) refined(ctx context.Context) (*mesh.Mesh, error) {
	m := r.coarse
	for range r.refine {
		err := ctx.Err()
		if err == nil {
			m, err = m.Refine()
		}
		if err != nil {
			return nil, err
		}
	}
	return m, nil
}

// coarseMesh builds the mesh before refinement. It calls admit with the mesh's
// size, for a rectangle before anything is allocated.
func (c *Case) coarseMesh(ctx context.Context, k *constants, admit func(meshSize) error) (*mesh.Mesh, error) {
	var m *mesh.Mesh
	var err error
	if c.mesh.file != nil {
		m, err = c.readMesh(ctx)
	} else {
		m, err = c.mesh.build(k, admit)
	}
	if err != nil {
		return nil, err
	}
	return m, admit(sizeOf(m))
}

func (s meshSpec) build(k *constants, admit func(meshSize) error) (*mesh.Mesh, error) {
	box, err := k.box(s.box)
	if err != nil {
		return nil, err
	}
	if s.box == nil {
		box = mesh.Box{X1: 1, Y1: 1}
	}
	cells := [2]int{1, 1}
	if s.shape.text == "lshape" {
		cells = [2]int{2, 2}
	}
	for i, n := range s.cells {
		if cells[i], err = k.whole(n, 1, 1e9); err != nil {
			return nil, err
		}
		if s.shape.text == "lshape" && cells[i]%2 != 0 {
			return nil, n.errorf("an lshape needs an even number of cells a side, not %d", cells[i])
		}
	}
	nx, ny := float64(cells[0]), float64(cells[1])
	size := meshSize{vertices: (nx + 1) * (ny + 1), triangles: 2 * nx * ny, boundaryEdges: 2 * (nx + ny)}
	if s.shape.text == "lshape" {
		size.vertices, size.triangles = size.vertices-nx*ny/4, 1.5*nx*ny
	}
	if err := admit(size); err != nil {
		return nil, err
	}

	var m *mesh.Mesh
	switch s.shape.text {
	case "rectangle":
		m, err = mesh.Rectangle(box, cells[0], cells[1])
	case "lshape":
		m, err = mesh.LShape(box, cells[0], cells[1])
	case "disc":
		m, err = mesh.Disc(box)
	case "annulus":
		ratio := 0.5
		if s.inner != nil {
			if ratio, err = k.number(s.inner); err != nil {
				return nil, err
			}
			if ratio <= 0 || ratio >= 1 {
				return nil, s.inner.errorf("the inner radius is a fraction of the outer one, between 0 and 1, not %v", ratio)
			}
		}
		m, err = mesh.Annulus(box, ratio)
	}
	if err != nil {
		return nil, s.at.errorf("%w", err)
	}
	return m, nil
}

// box evaluates [x0, x1, y0, y1]; it is zero if the list is absent.
func (k *constants) box(nodes []*node) (mesh.Box, error) {
	v, err := k.numbers(nodes)
	if err != nil || len(v) == 0 {
		return mesh.Box{}, err
	}
	for i := 0; i < 4; i += 2 {
		if v[i] >= v[i+1] {
			return mesh.Box{}, nodes[i+1].errorf("the order is [x0, x1, y0, y1] with x0 < x1 and y0 < y1, but the values are %v", v)
		}
	}
	return mesh.Box{X0: v[0], X1: v[1], Y0: v[2], Y1: v[3]}, nil
}

func (c *Case) readMesh(ctx context.Context) (*mesh.Mesh, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fileMesh != nil {
		return c.fileMesh, nil
	}
	f, path, err := c.openMeshFile()
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var file *gmsh.File
	if strings.HasPrefix(c.mesh.file.text, galleryPrefix) {
		var data []byte
		if data, err = io.ReadAll(f); err == nil {
			file, err = gmsh.Parse(ctx, path, data)
		}
	} else {
		file, err = gmsh.ReadFile(ctx, path)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, c.mesh.file.errorf("%w", err)
	}
	for _, notice := range file.Notices {
		c.notices = append(c.notices, path+": "+notice)
	}
	c.fileMesh = file.Mesh
	return c.fileMesh, nil
}

func (c *Case) openMeshFile() (f fs.File, path string, err error) {
	at := c.mesh.file
	if name, ok := strings.CutPrefix(at.text, galleryPrefix); ok {
		known := galleryFiles(".msh")
		if stem, ok := strings.CutSuffix(name, ".msh"); !ok || !slices.Contains(known, stem) {
			return nil, "", at.errorf("no built-in mesh %q; there are %s.msh", name, strings.Join(known, ".msh, "))
		}
		f, err = gallery.Open("gallery/" + name)
		return f, at.text, err
	}
	if at.text != printable(at.text) {
		return nil, "", at.errorf(`the path %q has a control character: in double quotes \ starts an escape, so write / instead`, at.text)
	}
	path = filepath.FromSlash(strings.ReplaceAll(at.text, `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(c.dir, path)
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, "", at.errorf("there is no file %s (paths are relative to the case file)%s", path, similarFile(path))
	case err == nil && !info.Mode().IsRegular():
		return nil, "", at.errorf("%s is not a regular file", path)
	}
	if f, err = os.Open(path); err != nil {
		return nil, "", at.errorf("%w", err)
	}
	return f, path, nil
}

func similarFile(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var files []string
	for _, entry := range entries {
		if strings.EqualFold(filepath.Ext(entry.Name()), ".msh") {
			files = append(files, printable(entry.Name()))
		}
	}
	return suggest.Hint(filepath.Base(path), files)
}

func (c *Case) copyMeshFile(ctx context.Context, w io.Writer) error {
	f, _, err := c.openMeshFile()
	if err != nil {
		return err
	}
	defer f.Close()
	for ctx.Err() == nil {
		if _, err := io.CopyN(w, f, 1<<24); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
	return ctx.Err()
}
