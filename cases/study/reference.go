package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/par"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
)

// compare returns the distance of each converged run from its reference, by index
// of the run. Runs whose reference did not converge have none.
func (s *Study) compare(ctx context.Context) (map[int]*cases.Errors, error) {
	distances := map[int]*cases.Errors{}
	converged := func(k int) bool { return s.records[k] != nil && s.records[k].Summary.Converged }
	for k, reference := range s.Runs {
		if !reference.IsReference || !converged(k) {
			continue
		}
		fine, err := s.store.solution(ctx, reference.Folder)
		if err != nil {
			return nil, err
		}
		settings := reference.settings()
		settings.MaxMemory = math.MaxFloat64 // the limit is for a solve, which needs far more
		m, err := s.c.Mesh(ctx, settings)
		if err != nil {
			return nil, err
		}
		for j, r := range s.Runs {
			if r.IsReference || r.Point != reference.Point || !converged(j) {
				continue
			}
			coarse, err := s.store.solution(ctx, r.Folder)
			if err != nil {
				return nil, err
			}
			if distances[j], err = distance(m, s.Reference-r.Preview.Refine, coarse, fine, s.records[k].Summary.Control); err != nil {
				return nil, fault.Inputf("%s: %w", r.Label, err)
			}
		}
	}
	return distances, ctx.Err()
}

// distance compares a solution on m with one that is so many levels coarser.
func distance(m *mesh.Mesh, levels int, coarse, fine *vtk.File, control *cases.ControlSummary) (*cases.Errors, error) {
	meshes := []*mesh.Mesh{m}
	for range levels {
		meshes = append(meshes, meshes[len(meshes)-1].Coarser())
	}
	e := &cases.Errors{}
	for _, want := range fine.Fields {
		if want.Name != "u" && (want.Name != "q" || control == nil) {
			continue
		}
		k := slices.IndexFunc(coarse.Fields, func(f vtk.Field) bool { return f.Name == want.Name })
		n := max(1, want.Components)
		if k < 0 || len(coarse.Fields[k].Values) != n*len(meshes[levels].Vertices()) || len(want.Values) != n*len(m.Vertices()) {
			return nil, fmt.Errorf("the saved field %s does not fit the case's mesh", want.Name)
		}
		d := coarse.Fields[k].Values
		for _, finer := range slices.Backward(meshes[:levels]) {
			d = finer.Prolong(d)
		}
		for i := range d {
			d[i] -= want.Values[i]
		}
		if want.Name == "q" {
			norm, err := controlNorm(m, d, want.Activity, control.Curves)
			if err != nil {
				return nil, err
			}
			e.ControlL2 = new(cases.Number(norm))
			continue
		}
		l2, h1 := norms(m.Vertices(), m.Triangles(), d, n)
		for _, finer := range meshes[:levels] {
			d = inject(finer, d, n)
		}
		e.L2, e.H1, e.Max = new(cases.Number(l2)), new(cases.Number(h1)), new(cases.Number(max(slices.Max(d), -slices.Min(d))))
	}
	return e, nil
}

// controlNorm is the L² norm over the curves and the triangles on which the control
// acts. Elsewhere it is fixed.
func controlNorm(m *mesh.Mesh, d []float64, activity []uint8, curves []string) (float64, error) {
	points, onCurve, seen, sum := m.Vertices(), map[int32]bool{}, map[[2]int32]bool{}, 0.0
	for _, name := range curves {
		edges, err := m.Edges(name)
		if err != nil {
			return 0, err
		}
		for _, e := range edges {
			if key := [2]int32{min(e[0], e[1]), max(e[0], e[1])}; !seen[key] {
				p, q, a, b := points[e[0]], points[e[1]], d[e[0]], d[e[1]]
				sum += math.Hypot(p[0]-q[0], p[1]-q[1]) * (a*a + a*b + b*b) / 3
				seen[key], onCurve[e[0]], onCurve[e[1]] = true, true, true
			}
		}
	}
	acted := slices.DeleteFunc(slices.Clone(m.Triangles()), func(t [3]int32) bool {
		fixed := activity != nil && slices.ContainsFunc(t[:], func(v int32) bool { return activity[v] == vtk.Fixed })
		return fixed || onCurve[t[0]] && onCurve[t[1]] && onCurve[t[2]] // the latter is a corner between two curves
	})
	inside, _ := norms(points, acted, d, 1)
	return math.Sqrt(sum + inside*inside), nil
}

// inject keeps the values at the vertices of the coarser mesh.
func inject(m *mesh.Mesh, fine []float64, n int) []float64 {
	coarse := make([]float64, n*len(m.Coarser().Vertices()))
	for v, parents := range m.Parents() {
		if parents[0] == parents[1] {
			copy(coarse[n*int(parents[0]):][:n], fine[n*v:])
		}
	}
	return coarse
}

// norms returns the exact L² norm and H¹ seminorm of a P1 function with n components.
func norms(points [][2]float64, triangles [][3]int32, d []float64, n int) (l2, h1 float64) {
	sums := par.Reduce(len(triangles), 1<<14, func(lo, hi int) (sums [2]float64) {
		for _, t := range triangles[lo:hi] {
			p, q, r := points[t[0]], points[t[1]], points[t[2]]
			x1, y1, x2, y2 := q[0]-p[0], q[1]-p[1], r[0]-p[0], r[1]-p[1]
			det := x1*y2 - x2*y1
			for c := range n {
				a, b, e := d[n*int(t[0])+c], d[n*int(t[1])+c], d[n*int(t[2])+c]
				gx, gy := (b-a)*y2-(e-a)*y1, (e-a)*x1-(b-a)*x2 // det·∇d
				sums[0] += det / 24 * (a*a + b*b + e*e + (a+b+e)*(a+b+e))
				sums[1] += (gx*gx + gy*gy) / (2 * det)
			}
		}
		return sums
	}, func(a, b [2]float64) [2]float64 { return [2]float64{a[0] + b[0], a[1] + b[1]} })
	return math.Sqrt(sums[0]), math.Sqrt(sums[1])
}
