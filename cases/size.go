package cases

import (
	"cmp"
	"fmt"
	"math"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/prox"
)

// maxVertices is the limit of package mesh, whose indices have 32 bits.
const maxVertices = 300e6

// meshSize counts in floating point, so that no refinement overflows it.
type meshSize struct{ vertices, triangles, boundaryEdges float64 }

func sizeOf(m *mesh.Mesh) meshSize {
	return meshSize{float64(len(m.Vertices())), float64(len(m.Triangles())), float64(len(m.BoundaryEdges()))}
}

// refined is the size after uniform refinements, each of which adds a vertex on every edge.
func (s meshSize) refined(times int) meshSize {
	for ; times > 0 && !math.IsInf(s.vertices, 1); times-- {
		edges := (3*s.triangles + s.boundaryEdges) / 2
		s = meshSize{s.vertices + edges, 4 * s.triangles, 2 * s.boundaryEdges}
	}
	return s
}

// bytes estimates the peak memory of a solve, all coarser meshes included.
// Meshes take a fixed part, vectors grow with the components and matrices with their square.
func (r *run) bytes(vertices float64) float64 {
	n := float64(r.components)
	bytes := 200 + 120*n + 130*n*n
	if r.control != nil {
		bytes = max(1000, 3*bytes)
	}
	if r.settings.MaxUnknowns > 0 {
		bytes *= 3 // graded meshes have many levels of nearly full size
	}
	if e := r.euclidean; e != nil {
		bytes += 200 + 40*float64(cmp.Or(e.Memory, 10)) // work vectors and quasi-Newton pairs
		if e.Hessian == prox.BFGS {
			bytes += 16 * vertices // a dense matrix, which may take half the memory
		}
	}
	return bytes * vertices
}

// admit refuses a solve that cannot fit, before it has allocated anything large.
func (r *run) admit(coarse meshSize) error {
	limit := r.settings.MaxMemory
	if limit == 0 {
		limit = mem.Total()
	}
	fits := func(vertices float64) bool {
		return vertices <= maxVertices && (limit == 0 || r.bytes(vertices) <= limit)
	}
	what, vertices := fmt.Sprintf("refinement %d", r.refine), coarse.refined(r.refine).vertices
	adaptive := float64(r.settings.MaxUnknowns) > vertices
	if adaptive {
		what, vertices = "the last adaptive mesh", float64(r.settings.MaxUnknowns)
	}
	if fits(vertices) {
		return nil
	}

	need := fmt.Sprintf("%.3g vertices and needs about %s of memory", vertices, mem.Format(r.bytes(vertices)))
	if vertices > 1e30 {
		need = "more than 1e+30 vertices"
	}
	have := fmt.Sprintf("this machine has %s", mem.Format(limit))
	switch {
	case vertices > maxVertices:
		have = "a mesh may have 300 million vertices"
	case r.settings.MaxMemory > 0:
		have = fmt.Sprintf("the limit is %s", mem.Format(limit))
	}
	advice := ""
	if !adaptive && fits(coarse.vertices) {
		most := 0
		for fits(coarse.refined(most + 1).vertices) {
			most++
		}
		advice = fmt.Sprintf("; the finest that fits is refinement %d", most)
	}
	place := r.mesh.at.file
	switch {
	case adaptive:
	case !fits(coarse.vertices):
		place = r.mesh.at.place()
	case r.settings.Refine == nil && r.mesh.refine != nil:
		place = r.mesh.refine.place()
	}
	return fault.Inputf("%s: %s has %s, but %s%s", place, what, need, have, advice)
}
