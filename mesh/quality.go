package mesh

import (
	"math"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/par"
)

// Quality holds the extremes of a mesh's edge lengths, and of its angles in degrees.
type Quality struct {
	MinEdge, MaxEdge   float64
	MinAngle, MaxAngle float64
}

// Quality measures the triangles.
func (m *Mesh) Quality() Quality {
	join := func(a, b Quality) Quality {
		return Quality{min(a.MinEdge, b.MinEdge), max(a.MaxEdge, b.MaxEdge), min(a.MinAngle, b.MinAngle), max(a.MaxAngle, b.MaxAngle)}
	}
	return par.Reduce(len(m.triangles), csr.Grain, func(lo, hi int) Quality {
		q := Quality{MinEdge: math.Inf(1), MinAngle: 180}
		for _, t := range m.triangles[lo:hi] {
			for k := range t {
				a, b, c := m.vertices[t[k]], m.vertices[t[(k+1)%3]], m.vertices[t[(k+2)%3]]
				edge := math.Hypot(b[0]-a[0], b[1]-a[1])
				angle := math.Atan2(cross(a, b, c), (b[0]-a[0])*(c[0]-a[0])+(b[1]-a[1])*(c[1]-a[1])) * 180 / math.Pi
				q = join(q, Quality{edge, edge, angle, angle})
			}
		}
		return q
	}, join)
}
