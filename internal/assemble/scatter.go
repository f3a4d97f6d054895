package assemble

import (
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/graph"
)

// A lane holds one number for each cell of a batch.
type lane = [graph.Batch]float64

// load makes the cells from lo to hi the batch.
func (w *work) load(c *Cells, lo, hi int) {
	if c.index == nil {
		w.triangles, w.slots = c.triangles[lo:hi], c.slots[lo:hi]
		return
	}
	w.triangles, w.slots = w.triangleSpace[:hi-lo], w.slotSpace[:hi-lo]
	for i, t := range c.index[lo:hi] {
		w.triangles[i], w.slots[i] = c.triangles[t], c.slots[t]
	}
}

func (w *work) inputs(slot int) (in [3]*lane) {
	for k := range in {
		if in[k] = &w.unread; w.In(cornerVar(slot, k)) != nil {
			in[k] = (*lane)(w.In(cornerVar(slot, k)))
		}
	}
	return in
}

func (w *work) output(k int) *lane { return (*lane)(w.Out(k)) }

func (w *work) gatherPoints(points [][2]float64) {
	x, y := w.inputs(-2), w.inputs(-1)
	x0, x1, x2, y0, y1, y2 := x[0], x[1], x[2], y[0], y[1], y[2]
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		p0, p1, p2 := &points[t[0]], &points[t[1]], &points[t[2]]
		x0[i], y0[i], x1[i], y1[i], x2[i], y2[i] = p0[0], p0[1], p1[0], p1[1], p2[0], p2[1]
	}
}

func (w *work) gather(slot int, values []float64, stride int) {
	u := w.inputs(slot)
	u0, u1, u2 := u[0], u[1], u[2]
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		u0[i], u1[i], u2[i] = values[int(t[0])*stride], values[int(t[1])*stride], values[int(t[2])*stride]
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
func (w *work) scatterCorners(v []float64, stride int, out0, out1, out2 *lane) {
	triangles := w.triangles[:min(len(w.triangles), graph.Batch)]
	for i := range triangles {
		t := &triangles[i]
		v[int(t[0])*stride] += out0[i]
		v[int(t[1])*stride] += out1[i]
		v[int(t[2])*stride] += out2[i]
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
	start, slots, size := a.Start, w.slots[:len(triangles)], m*m
	for r := range m {
		for c := range m {
			entry := func(k, l int) *lane { return w.output(first + (k*m+r)*3*m + l*m + c) }
			w.scatterCorners(a.Diag[r*m+c:], size, entry(0, 0), entry(1, 1), entry(2, 2))
			if lumped {
				continue
			}
			off := a.Off[r*m+c:]
			e01, e10, e12, e21, e20, e02 := entry(0, 1), entry(1, 0), entry(1, 2), entry(2, 1), entry(2, 0), entry(0, 2)
			for i := range triangles {
				t, s := &triangles[i], &slots[i]
				row0, row1, row2 := int(start[t[0]]), int(start[t[1]]), int(start[t[2]])
				off[(row0+int(s[0]))*size] += e01[i]
				off[(row1+int(s[1]))*size] += e10[i]
				off[(row1+int(s[2]))*size] += e12[i]
				off[(row2+int(s[3]))*size] += e21[i]
				off[(row2+int(s[4]))*size] += e20[i]
				off[(row0+int(s[5]))*size] += e02[i]
			}
		}
	}
}
