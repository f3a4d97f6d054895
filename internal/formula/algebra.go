package formula

import (
	"errors"
	"fmt"
	"slices"
)

// product is *: a multiple, or a matrix product.
func (s *Scope) product(args []Tensor) (Tensor, error) {
	a, b := args[0], args[1]
	switch {
	case a.Shape == nil && b.Shape == nil:
		return scalar(s.g.Mul(a.Nodes[0], b.Nodes[0])), nil
	case len(a.Shape) == 1 && len(b.Shape) == 1:
		return Tensor{}, errors.New("* does not multiply two vectors; write dot(a, b)")
	case a.Shape != nil && b.Shape != nil:
		return s.dot(args)
	case a.Shape != nil:
		a, b = b, a
	}
	return b.each(func(n node) node { return s.g.Mul(a.Nodes[0], n) }), nil
}

func (s *Scope) quotient(args []Tensor) (Tensor, error) {
	if args[1].Shape != nil {
		return Tensor{}, fmt.Errorf("expected a scalar to divide by, got %s", args[1].describe())
	}
	return args[0].each(func(n node) node { return s.g.Div(n, args[1].Nodes[0]) }), nil
}

// dot sums over the last index of one argument and the first of the other.
func (s *Scope) dot(args []Tensor) (Tensor, error) {
	a, b := args[0], args[1]
	if a.Shape == nil || b.Shape == nil {
		return s.inner(args)
	}
	a = a.sized(b.Shape[0])
	last := len(a.Shape) - 1
	n := a.Shape[last]
	if b = b.sized(n); b.Shape[0] != n {
		return Tensor{}, fmt.Errorf("%s cannot multiply %s: expected a vector of length %d or a matrix with %[3]d rows", a.describe(), b.describe(), n)
	}
	columns := len(b.Nodes) / n
	if err := s.spend(len(a.Nodes) * columns); err != nil {
		return Tensor{}, err
	}
	t := Tensor{isotropic: a.isotropic && b.isotropic}
	t.Shape = append(append(t.Shape, a.Shape[:last]...), b.Shape[1:]...)
	for row := range slices.Chunk(a.Nodes, n) {
		for j := range columns {
			var sum node
			for k, entry := range row {
				sum = s.g.Add(sum, s.g.Mul(entry, b.Nodes[k*columns+j]))
			}
			t.Nodes = append(t.Nodes, sum)
		}
	}
	return t, nil
}

// inner sums the products of all matching entries.
func (s *Scope) inner(args []Tensor) (Tensor, error) {
	products, err := zip(args[0], args[1], s.g.Mul)
	var sum node
	for _, n := range products.Nodes {
		sum = s.g.Add(sum, n)
	}
	return scalar(sum), err
}

// norm is the Euclidean or Frobenius norm.
func (s *Scope) norm(args []Tensor) (Tensor, error) {
	t := args[0]
	if len(t.Nodes) == 1 {
		return scalar(s.g.Abs(t.Nodes[0])), nil
	}
	square, err := s.inner([]Tensor{t, t})
	return square.each(s.g.Sqrt), err
}

func (s *Scope) transpose(args []Tensor) (Tensor, error) {
	a := args[0]
	if len(a.Shape) != 2 {
		return Tensor{}, fmt.Errorf("expected a matrix, got %s", a.describe())
	}
	rows, columns := a.Shape[0], a.Shape[1]
	t := Tensor{[]int{columns, rows}, make([]node, len(a.Nodes)), a.isotropic}
	for k, n := range a.Nodes {
		t.Nodes[k%columns*rows+k/columns] = n
	}
	return t, nil
}

// side is the size of a square matrix.
func (t Tensor) side() (int, error) {
	if len(t.Shape) != 2 || t.Shape[0] != t.Shape[1] {
		return 0, fmt.Errorf("expected a square matrix, got %s", t.describe())
	}
	return t.Shape[0], nil
}

func (s *Scope) sym(args []Tensor) (Tensor, error) {
	if _, err := args[0].side(); err != nil {
		return Tensor{}, err
	}
	transposed, _ := s.transpose(args)
	return zip(args[0], transposed, func(a, b node) node { return s.g.Mul(s.g.Const(0.5), s.g.Add(a, b)) })
}

func (s *Scope) trace(args []Tensor) (Tensor, error) {
	n, err := args[0].side()
	var sum node
	for i := range n {
		sum = s.g.Add(sum, args[0].Nodes[i*n+i])
	}
	return scalar(sum), err
}

func (s *Scope) det(args []Tensor) (Tensor, error) {
	g, a := s.g, args[0].Nodes
	cross := func(i, j, k, l int) node { return g.Sub(g.Mul(a[i], a[j]), g.Mul(a[k], a[l])) }
	switch n, err := args[0].side(); {
	case err != nil:
		return Tensor{}, err
	case n == 1:
		return scalar(a[0]), nil
	case n == 2:
		return scalar(cross(0, 3, 1, 2)), nil
	case n == 3:
		return scalar(g.Add(g.Add(g.Mul(a[0], cross(4, 8, 5, 7)), g.Mul(a[1], cross(5, 6, 3, 8))), g.Mul(a[2], cross(3, 7, 4, 6)))), nil
	}
	return Tensor{}, fmt.Errorf("expected a matrix of size 3×3 at most, got %s", args[0].describe())
}
