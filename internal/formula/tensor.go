package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/graph"
)

// A Tensor is a scalar, a vector or a matrix.
type Tensor struct {
	Shape []int        // nil, [entries] or [rows, columns]
	Nodes []graph.Node // by rows

	isotropic bool // a multiple of I, which takes the size of what it meets
}

func scalar(n node) Tensor { return Tensor{Nodes: []node{n}} }

// isotropic is factor·I.
func isotropic(factor node, size int) Tensor {
	t := Tensor{Shape: []int{size, size}, Nodes: make([]node, size*size), isotropic: true}
	for i := range size {
		t.Nodes[i*size+i] = factor
	}
	return t
}

// sized returns t with the given size if it is a multiple of I.
func (t Tensor) sized(size int) Tensor {
	if t.isotropic && size <= MaxEntries {
		return isotropic(t.Nodes[0], size)
	}
	return t
}

func (t Tensor) describe() string {
	switch len(t.Shape) {
	case 0:
		return "a scalar"
	case 1:
		return fmt.Sprintf("a vector of length %d", t.Shape[0])
	}
	return fmt.Sprintf("a %d×%d matrix", t.Shape[0], t.Shape[1])
}

func (t Tensor) each(f func(node) node) Tensor {
	t.Nodes = slices.Clone(t.Nodes)
	for i, n := range t.Nodes {
		t.Nodes[i] = f(n)
	}
	return t
}

// zip combines the entries of two tensors of one shape.
func zip(a, b Tensor, f func(a, b node) node) (Tensor, error) {
	if len(a.Shape) == 2 && len(b.Shape) == 2 {
		a = a.sized(b.Shape[0])
		b = b.sized(a.Shape[0])
	}
	if !slices.Equal(a.Shape, b.Shape) {
		return Tensor{}, fmt.Errorf("expected the same shape on both sides, got %s and %s", a.describe(), b.describe())
	}
	t := Tensor{a.Shape, make([]node, len(a.Nodes)), a.isotropic && b.isotropic}
	for i := range t.Nodes {
		t.Nodes[i] = f(a.Nodes[i], b.Nodes[i])
	}
	return t, nil
}

func entrywise(f func(g *graph.Graph, a, b node) node) func(*Scope, []Tensor) (Tensor, error) {
	return func(s *Scope, args []Tensor) (Tensor, error) {
		return zip(args[0], args[1], func(a, b node) node { return f(s.g, a, b) })
	}
}

func (s *Scope) negate(args []Tensor) (Tensor, error) { return args[0].each(s.g.Neg), nil }

func (s *Scope) where(args []Tensor) (Tensor, error) {
	if args[0].Shape != nil {
		return Tensor{}, fmt.Errorf("expected a scalar as the condition, got %s", args[0].describe())
	}
	c := condition(s.g, args[0].Nodes[0])
	return zip(args[1], args[2], func(a, b node) node { return s.g.Where(c, a, b) })
}

func (s *Scope) list(args []Tensor) (Tensor, error) {
	if len(args) == 0 || len(args) > MaxEntries {
		return Tensor{}, fmt.Errorf("a list has from 1 to %d entries, not %d", MaxEntries, len(args))
	}
	t := Tensor{Shape: append([]int{len(args)}, args[0].Shape...)}
	for _, a := range args {
		if len(a.Shape) > 1 {
			return Tensor{}, fmt.Errorf("expected scalars or rows as entries, got %s", a.describe())
		}
		if !slices.Equal(a.Shape, args[0].Shape) {
			return Tensor{}, fmt.Errorf("expected each entry to be %s like the first, got %s", args[0].describe(), a.describe())
		}
		t.Nodes = append(t.Nodes, a.Nodes...)
	}
	return t, nil
}

func (s *Scope) index(args []Tensor) (Tensor, error) {
	t := args[0]
	if t.Shape == nil {
		return Tensor{}, errors.New("expected a vector or a matrix before [, got a scalar")
	}
	i, ok := s.g.Constant(args[1].Nodes[0])
	if !ok || args[1].Shape != nil || i != math.Trunc(i) || i < 0 || i >= float64(t.Shape[0]) {
		return Tensor{}, fmt.Errorf("the index of %s must be a whole number from 0 to %d", t.describe(), t.Shape[0]-1)
	}
	if len(t.Shape) == 1 {
		return scalar(t.Nodes[int(i)]), nil
	}
	return Tensor{Shape: t.Shape[1:], Nodes: t.Nodes[int(i)*t.Shape[1]:][:t.Shape[1]]}, nil
}

// grad takes total derivatives by position: ∂ₓf + Σ ∂f/∂uᵢ·∂ₓuᵢ.
func (s *Scope) grad(args []Tensor) (Tensor, error) {
	g, t := s.g, args[0]
	if s.plain {
		return Tensor{}, errors.New("there is no position here to take a derivative by")
	}
	if len(t.Shape) > 1 {
		return Tensor{}, fmt.Errorf("expected a scalar or a vector, got %s", t.describe())
	}
	result := Tensor{Shape: append(slices.Clone(t.Shape), 2)}
	for _, n := range t.Nodes {
		var d [2]node
		for _, v := range g.Vars(n) {
			switch need, _ := s.needs(v); {
			case need == AllowGrad:
				return Tensor{}, errors.New("u is piecewise linear and has no second derivatives")
			case need == AllowQ:
				return Tensor{}, errors.New("the control q has no gradient")
			case !g.Differentiable(n, v):
				return Tensor{}, errors.New("the derivative of gamma or of a Go function is not known")
			case need == AllowU:
				for k := range d {
					d[k] = g.Add(d[k], g.Mul(g.Diff(n, v), g.Var(v+1+k)))
				}
			default:
				d[v] = g.Add(d[v], g.Diff(n, v))
			}
		}
		result.Nodes = append(result.Nodes, d[:]...)
	}
	return result, nil
}

// div is the divergence of a vector, or of each row of a matrix.
func (s *Scope) div(args []Tensor) (Tensor, error) {
	t := args[0]
	if t.Shape == nil || t.Shape[len(t.Shape)-1] != 2 {
		return Tensor{}, fmt.Errorf("expected a vector of length 2 or a matrix with 2 columns, got %s", t.describe())
	}
	var result Tensor
	if len(t.Shape) == 2 {
		result.Shape = t.Shape[:1]
	}
	for row := range slices.Chunk(t.Nodes, 2) {
		d, err := s.grad([]Tensor{{Shape: []int{2}, Nodes: row}})
		if err != nil {
			return Tensor{}, err
		}
		result.Nodes = append(result.Nodes, s.g.Add(d.Nodes[0], d.Nodes[3]))
	}
	return result, nil
}
