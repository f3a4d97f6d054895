package separable

import "math"

// Slopes gives the one-sided derivatives of the bounds and kinks of unknown i at
// the step d from x. They differ exactly where it sits on a bound or a kink.
func (t *Term) Slopes(i int, x, d float64) (left, right float64) {
	for k := range t.Kinks {
		kink := &t.Kinks[k]
		switch at := Entry(kink.At, i) - x; {
		case d > at:
			w := Entry(kink.Right, i)
			left, right = left+w, right+w
		case d < at:
			w := Entry(kink.Left, i)
			left, right = left-w, right-w
		default:
			left, right = left-Entry(kink.Left, i), right+Entry(kink.Right, i)
		}
	}
	lo, hi := t.Range(i, x)
	if d <= lo {
		left = -infinity
	}
	if d >= hi {
		right = infinity
	}
	return left, right
}

// Minimize returns the step d from x that minimises ½ad² − bd plus the bounds and
// kinks of unknown i, for a > 0.
func (t *Term) Minimize(i int, x, a, b float64) float64 {
	// Walk over the kinks from the left while the minimiser lies beyond them.
	for k := range t.Kinks {
		b += Entry(t.Kinks[k].Left, i)
	}
	d := b / a
	for passed := -infinity; ; {
		next, jump := infinity, 0.0
		for k := range t.Kinks {
			kink := &t.Kinks[k]
			if at := Entry(kink.At, i) - x; at > passed && at <= next {
				if at < next {
					next, jump = at, 0
				}
				jump += Entry(kink.Left, i) + Entry(kink.Right, i)
			}
		}
		if !(d > next) {
			break
		}
		b, passed = b-jump, next
		if d = b / a; d <= next {
			d = next
			break
		}
	}
	lo, hi := t.Range(i, x)
	return Clamp(d, lo, hi)
}

// HasNorm tells whether a norm acts on the node.
func (t *Term) HasNorm(node int) bool {
	for _, n := range t.Norms {
		if n.Weight[node] > 0 {
			return true
		}
	}
	return false
}

// Distance is how far the node is from the centre of n, at its step d from x.
func (n *Norm) Distance(node int, x, d []float64) float64 {
	squared := 0.0
	for c := range d {
		s := n.Offset(node, c, x, d)
		squared += s * s
	}
	return math.Sqrt(squared)
}

// Offset is component c of the node's place relative to the centre of n.
func (n *Norm) Offset(node, c int, x, d []float64) float64 {
	return d[c] - (Entry(n.At, node*len(d)+c) - x[c])
}

// MinimizeBlock improves the node's step d from x for ½a‖d‖² − bᵀd plus all of
// g at the node, with a > 0. It overwrites b. The result is the minimiser if the
// node's norms share a centre; otherwise those but the nearest are replaced by the
// quadratics that touch them from above.
func (t *Term) MinimizeBlock(node int, x []float64, a float64, b, d []float64) {
	m := len(d)
	var nearest *Norm
	least := infinity
	for k := range t.Norms {
		if n := &t.Norms[k]; n.Weight[node] > 0 {
			if r := n.Distance(node, x, d); r < least || nearest == nil {
				nearest, least = n, r
			}
		}
	}
	centre := func(n *Norm, c int) float64 { return Entry(n.At, node*m+c) - x[c] }
	weight := 0.0
	for k := range t.Norms {
		n := &t.Norms[k]
		same := true
		for c := range m {
			same = same && centre(n, c) == centre(nearest, c)
		}
		if same {
			weight += n.Weight[node]
		} else if n.Weight[node] > 0 {
			curvature := n.Weight[node] / n.Distance(node, x, d)
			a += curvature
			for c := range m {
				b[c] += curvature * centre(n, c)
			}
		}
	}

	// The centre is the minimiser if it is allowed and the norm can bear the force there.
	force, plain := 0.0, t.Lower == nil && t.Upper == nil && t.Kinks == nil
	for c := range m {
		i, s := node*m+c, centre(nearest, c)
		left, right := t.Slopes(i, x[c], s)
		lo, hi := t.Range(i, x[c])
		if t.IsFixed(i) {
			plain, lo, hi, left, right = false, 0, 0, -infinity, infinity
		}
		f := b[c] - a*s
		if f -= Clamp(f, left, right); s < lo || s > hi {
			f = infinity
		}
		force += f * f
	}
	if force = math.Sqrt(force); force <= weight || plain {
		shrink := 0.0
		if force > weight {
			shrink = (1 - weight/force) / a
		}
		for c := range m {
			s := centre(nearest, c)
			d[c] = s + shrink*(b[c]-a*s)
		}
		return
	}

	// w‖v‖ is the least of w(‖v‖²/r + r)/2 over r. For a given r the problem
	// separates, and the right r is the distance that it leads to.
	distance := func(r float64) float64 {
		for c := range m {
			if i := node*m + c; !t.IsFixed(i) {
				d[c] = t.Minimize(i, x[c], a+weight/r, b[c]+weight/r*centre(nearest, c))
			}
		}
		return nearest.Distance(node, x, d)
	}
	lo, hi := 0.0, distance(infinity)
	for r, step := least, 0; step < 100 && hi-lo > 1e-15*hi; step++ {
		if !(lo < r && r < hi) || step%2 == 1 {
			r = (lo + hi) / 2
		}
		// The distance rises with r, so it brackets the fixed point at least as well.
		if next := distance(r); next > r {
			lo = next
		} else {
			hi = next
		}
	}
	if hi > 0 {
		distance(hi)
	}
}
