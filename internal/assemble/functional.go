package assemble

import (
	"context"

	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// A Piece is an integrand on some cells.
type Piece struct {
	*Integrand
	*Cells
}

// A Functional is a sum of pieces on one mesh, which have the same unknown.
type Functional struct {
	mesh    *mesh.Mesh
	unknown Unknown
	pieces  []Piece

	quadratic *quadratic // once assembled
	hessian   *csr.Matrix
}

// NewFunctional adds up one or more pieces.
func NewFunctional(pieces ...Piece) *Functional {
	return &Functional{mesh: pieces[0].Mesh, unknown: pieces[0].unknown, pieces: pieces}
}

func (f *Functional) newMatrix() *csr.Matrix {
	return csr.NewMatrix(topo.Of(f.mesh).Graph, f.unknown.Components)
}

// prepare assembles the quadratic part, and returns the unknown's values.
func (f *Functional) prepare(ctx context.Context, fields []Field) (u []float64, err error) {
	if f.quadratic == nil {
		f.quadratic, err = f.assembleQuadratic(ctx)
	}
	u, _ = column(fields, f.unknown.Slot)
	return u, err
}

// Value evaluates the functional.
func (f *Functional) Value(ctx context.Context, fields ...Field) (Sum, error) {
	u, err := f.prepare(ctx, fields)
	if err != nil {
		return Sum{}, err
	}
	rest, err := f.integrate(ctx, fields, func(p Piece) *kernel { return p.value() })
	return rest.plus(f.quadratic.evaluate(u, nil)), err
}

// Integrate is Value by quadrature alone. It needs no memory, and keeps the digits
// that the expanded form of (u − a)² loses.
func (f *Functional) Integrate(ctx context.Context, fields ...Field) (Sum, error) {
	return f.integrate(ctx, fields, func(p Piece) *kernel { return p.whole() })
}

func (f *Functional) integrate(ctx context.Context, fields []Field, of func(Piece) *kernel) (Sum, error) {
	var sums [2]float64
	for _, p := range f.pieces {
		if err := of(p).add(ctx, p.Cells, fields, sums[:], nil, nil); err != nil {
			return Sum{}, err
		}
	}
	return Sum{sums[0], sums[1]}, nil
}

// Gradient stores the derivative by each nodal value of the unknown.
func (f *Functional) Gradient(ctx context.Context, gradient []float64, fields ...Field) error {
	return f.expand(ctx, gradient, nil, fields)
}

// Hessian is Gradient with the matrix of second derivatives, which is f's own and
// is valid until the next call. If f is Quadratic it is always the same.
func (f *Functional) Hessian(ctx context.Context, gradient []float64, fields ...Field) (*csr.Matrix, error) {
	if _, err := f.prepare(ctx, fields); err != nil {
		return nil, err
	}
	fixed := f.quadratic.matrix
	if f.Quadratic() && fixed != nil {
		return fixed, f.expand(ctx, gradient, nil, fields)
	}
	if f.hessian == nil {
		f.hessian = f.newMatrix()
	} else if fixed == nil {
		vec.Zero(f.hessian.Diag)
		vec.Zero(f.hessian.Off)
	}
	if fixed != nil {
		vec.Copy(f.hessian.Diag, fixed.Diag)
		vec.Copy(f.hessian.Off, fixed.Off)
	}
	return f.hessian, f.expand(ctx, gradient, f.hessian, fields)
}

func (f *Functional) expand(ctx context.Context, gradient []float64, a *csr.Matrix, fields []Field) error {
	u, err := f.prepare(ctx, fields)
	if err != nil {
		return err
	}
	f.quadratic.evaluate(u, gradient)
	for _, p := range f.pieces {
		k := p.gradient
		if a != nil {
			k = p.hessian
		}
		if err = k().add(ctx, p.Cells, fields, nil, gradient, a); err != nil {
			return err
		}
	}
	return nil
}

// Quadratic tells whether the Hessian depends on no field.
func (f *Functional) Quadratic() bool {
	for _, p := range f.pieces {
		if p.hessian().matrix >= 0 {
			return false
		}
	}
	return true
}

// Isotropy is c if the Hessian is that of ½c∫|∇u|² for a scalar u, and otherwise 0.
func (f *Functional) Isotropy() (c float64) {
	for k, p := range f.pieces {
		g, vars, sum := p.graph, p.variables(), p.graph.Const(0)
		for _, t := range p.terms {
			sum = g.Add(sum, t.Node)
		}
		if k == 0 {
			c, _ = g.Constant(g.Diff(g.Diff(sum, vars[1]), vars[1]))
		}
		for i := range vars {
			for j := range i + 1 {
				want := 0.0
				if i == j && i > 0 && p.Shape == Triangle {
					want = c
				}
				if v, constant := g.Constant(g.Diff(g.Diff(sum, vars[i]), vars[j])); !constant || v != want || len(vars) > 3 {
					return 0
				}
			}
		}
	}
	return c
}

// Form is ½H(v,v) for a functional with an Isotropy, if its matrix is at hand.
func (f *Functional) Form(v []float64) (half float64, ok bool) {
	if f.quadratic == nil || f.quadratic.matrix == nil || !f.Quadratic() {
		return 0, false
	}
	return (&quadratic{components: 1, matrix: f.quadratic.matrix}).evaluate(v, nil).Value, true
}

// Release frees the matrices. They are assembled again if needed.
func (f *Functional) Release() { f.quadratic, f.hessian = nil, nil }

// QuadraticMatrix assembles, into a new matrix, the Hessian of the terms that are
// assembled once. It is nil if they have none.
func (f *Functional) QuadraticMatrix(ctx context.Context) (*csr.Matrix, error) {
	q, err := f.assembleQuadratic(ctx)
	if err != nil {
		return nil, err
	}
	return q.matrix, nil
}
