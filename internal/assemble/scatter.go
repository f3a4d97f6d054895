package assemble

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/graph"
)

// A lane holds one number for each cell of a batch.
type lane = [graph.Batch]float64

// load makes the cells from lo to hi the batch.
func (w *work) load(c *Cells, lo, hi int) {
	if w.vertices = len(c.Mesh.Vertices()); c.index == nil {
		w.triangles, w.slots = c.triangles[lo:hi], c.slots[lo:hi]
		return
	}
	w.triangles, w.slots = w.triangleSpace[:hi-lo], w.slotSpace[:hi-lo]
	for i, t := range c.index[lo:hi] {
		w.triangles[i], w.slots[i] = c.triangles[t], c.slots[t]
	}
}

// bind finds the program's inputs for the position and the slots up to last.
func (w *work) bind(last int) {
	w.inputs = make([][3]*lane, last+3)
	for row := range w.inputs {
		for k := range 3 {
			if w.inputs[row][k] = &w.unread; w.In(cornerVar(row-2, k)) != nil {
				w.inputs[row][k] = (*lane)(w.In(cornerVar(row-2, k)))
			}
		}
	}
}

// strided views values that has an entry for each vertex, stride apart.
func (w *work) strided(values []float64, stride int) csr.Vector {
	return csr.VectorOf(values, (w.vertices-1)*stride+1)
}

func (w *work) output(k int) *lane { return (*lane)(w.Out(k)) }

func (w *work) gatherPoints(vertices [][2]float64) {
	points := csr.ViewOf(vertices, w.vertices)
	x, y := &w.inputs[0], &w.inputs[1]
	x0, x1, x2, y0, y1, y2 := x[0], x[1], x[2], y[0], y[1], y[2]
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		p0, p1, p2 := points.At(int(t[0])), points.At(int(t[1])), points.At(int(t[2]))
		x0[i], y0[i], x1[i], y1[i], x2[i], y2[i] = p0[0], p0[1], p1[0], p1[1], p2[0], p2[1]
	}
}

func (w *work) gather(slot int, field []float64, stride int) {
	values := w.strided(field, stride)
	u := &w.inputs[slot+2]
	u0, u1, u2 := u[0], u[1], u[2]
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		u0[i], u1[i], u2[i] = *values.At(int(t[0]) * stride), *values.At(int(t[1]) * stride), *values.At(int(t[2]) * stride)
	}
}

func sum(values []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(values) >= 4; values = values[4:] {
		s0, s1, s2, s3 = s0+values[0], s1+values[1], s2+values[2], s3+values[3]
	}
	for _, v := range values {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

// scatterCorners adds three outputs to v at the corners, whose entries are stride apart.
func (w *work) scatterCorners(target []float64, stride int, out0, out1, out2 *lane) {
	v := w.strided(target, stride)
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		v0, v1, v2 := v.At(int(t[0])*stride), v.At(int(t[1])*stride), v.At(int(t[2])*stride)
		*v0, *v1, *v2 = *v0+out0[i], *v1+out1[i], *v2+out2[i]
	}
}

func (w *work) scatterVector(v []float64, first, m int) {
	for c := range m {
		w.scatterCorners(v[c:], m, w.output(first+c), w.output(first+m+c), w.output(first+2*m+c))
	}
}

func (w *work) scatterMatrix(a *csr.Matrix, first int, lumped bool) {
	m := a.Block
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	start, slots := csr.ViewOf(a.Start, w.vertices), w.slots[:len(triangles)]
	for i := 0; i < len(triangles) && !lumped; i++ {
		t, s := &triangles[i], &slots[i]
		row0, row1, row2 := *start.At(int(t[0])), *start.At(int(t[1])), *start.At(int(t[2]))
		w.entries[0][i], w.entries[1][i], w.entries[2][i] = row0+int32(s[0]), row1+int32(s[1]), row1+int32(s[2])
		w.entries[3][i], w.entries[4][i], w.entries[5][i] = row2+int32(s[3]), row2+int32(s[4]), row0+int32(s[5])
	}
	for r := range m {
		for c := range m {
			entry := func(k, l int) *lane { return w.output(first + (k*m+r)*3*m + l*m + c) }
			w.scatterCorners(a.Diag[r*m+c:], m*m, entry(0, 0), entry(1, 1), entry(2, 2))
			for e := 0; e < 3 && !lumped; e++ {
				off := csr.VectorOf(a.Off[r*m+c:], (len(a.Col)-1)*m*m+1)
				scatterEdge(off, m*m, w.entries[2*e][:len(triangles)], &w.entries[2*e+1], entry(e, (e+1)%3), entry((e+1)%3, e))
			}
		}
	}
}

// scatterEdge adds the entries of one edge of each cell, in both directions.
func scatterEdge(off csr.Vector, stride int, there []int32, back *[graph.Batch]int32, forth, reverse *lane) {
	for i, entry := range there[:min(len(there), graph.Batch)] {
		p, q := off.At(int(entry)*stride), off.At(int(back[i])*stride)
		*p, *q = *p+forth[i], *q+reverse[i]
	}
}
