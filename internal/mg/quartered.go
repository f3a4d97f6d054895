package mg

import "github.com/femsolve/femsolve/internal/csr"

// Quartered is Nested for graphs with the row layout of topo.Refinement, in which
// each triangle was split in four. Its Galerkin products need no search.
//
// For the coarse edge ab with the midpoint m, and in each of its two triangles the
// midpoints p and q of the other edges at a and at b,
//
//	(PᵀAP)_ab = ¼A_mm + ½(A_am + A_mb) + ¼ Σ (A_mq + A_pm + A_pq).
//
// The row of m lists its earlier end, its later end, and then q, p, p, q as seen
// from the earlier end.
func Quartered(parents [][2]int32, fine, coarse *csr.Graph) *Transfer {
	t := Nested(parents, fine, coarse)
	t.quartered = true
	return t
}

// plainRow tells whether no unknown around a coarse node is held, and no edge
// from it is on the boundary.
func (g *galerkin) plainRow(mids []int32) bool {
	a, m := g.fine, g.fine.Block
	for _, mid := range mids {
		if a.Start[mid+1]-a.Start[mid] != 6 {
			return false
		}
	}
	if g.held == nil {
		return true
	}
	rows, held := a.Rows(), csr.ViewOf(g.held, a.Dim())
	for c := range m {
		at := func(node int32) bool { return *held.At(int(node)*m + c) }
		for _, mid := range mids {
			first, _ := rows.Span(int(mid))
			if row := rows.From(first).Col; at(mid) || at(row[0]) || at(row[1]) || at(row[2]) || at(row[3]) || at(row[4]) || at(row[5]) {
				return false
			}
		}
	}
	return true
}

// differs is 1 if a ≠ b, and otherwise 0. A branch here could not be predicted.
func differs(a, b int32) int { return int(uint32(-(a ^ b)) >> 31) }

// quarteredRow computes a plain row for blocks of size 1. It takes A_pq from the row
// of p, which is another of the midpoints, and finds p's place by its low bits. It
// gives up if those do not tell the midpoints apart.
func (g *galerkin) quarteredRow(node int, root int32, mids []int32) bool {
	var far [8]float64
	for k, mid := range mids {
		g.slot[uint32(mid)%slots] = uint8(k)
	}
	for k, mid := range mids {
		if k >= len(far) || g.slot[uint32(mid)%slots] != uint8(k) {
			return false
		}
	}
	rows, diagonals := g.fine.Rows(), csr.VectorOf(g.fine.Diag, g.fine.Nodes())
	off, diagonal := g.coarse.Off[g.coarse.Start[node]:][:len(mids)], *diagonals.At(int(root))
	for k, mid := range mids {
		first, _ := rows.Span(int(mid))
		r, own := rows.From(first), *diagonals.At(int(mid))
		late := differs(r.Col[0], root) & 1
		near, beyond := r.Off[3-late]+r.Off[4+late], r.Off[2+late]+r.Off[5-late]
		far[g.slot[uint32(r.Col[3-late])%slots]&7] += r.Off[2+late]
		far[g.slot[uint32(r.Col[4+late])%slots]&7] += r.Off[5-late]
		off[k] = (r.Off[0]+r.Off[1])/2 + (own+near+beyond)/4
		diagonal += r.Off[late] + (own+near)/4
	}
	for k := range off {
		off[k] += far[k&7] / 4
	}
	g.coarse.Diag[node] = diagonal
	return true
}

const slots = 1024

// quarteredBlocks computes a plain row for blocks of any size, where A_pm is A_mpᵀ.
func (g *galerkin) quarteredBlocks(node int, root int32, mids []int32) {
	a, m := g.fine, g.fine.Block
	size := m * m
	block := func(entry int) []float64 { return a.Off[entry*size:][:size] }
	diagonal := g.coarse.Diag[node*size:][:size]
	copy(diagonal, a.Diag[int(root)*size:])
	for k, mid := range mids {
		first := int(a.Start[mid])
		late := differs(a.Col[first], root)
		p0, q0, p1, q1 := first+3-late, first+2+late, first+4+late, first+5-late
		pq0, pq1 := block(a.Find(a.Col[p0], a.Col[q0])), block(a.Find(a.Col[p1], a.Col[q1]))
		own, ma, mb := a.Diag[int(mid)*size:][:size], block(first+late), block(first+1-late)
		mp0, mp1, mq0, mq1 := block(p0), block(p1), block(q0), block(q1)
		off := g.coarse.Off[(int(g.coarse.Start[node])+k)*size:][:size]
		for r := range m {
			for c := range m {
				e, t := r*m+c, c*m+r
				off[e] = (ma[t]+mb[e])/2 + (own[e]+mq0[e]+mq1[e]+mp0[t]+mp1[t]+pq0[e]+pq1[e])/4
				diagonal[e] += (ma[e]+ma[t])/2 + (own[e]+mp0[e]+mp1[e])/4
			}
		}
	}
}
