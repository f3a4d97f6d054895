package discrete

import (
	"context"
	"math"
	"slices"

	"github.com/femsolve/femsolve/internal/assemble"
	"github.com/femsolve/femsolve/internal/csr"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/mg"
	"github.com/femsolve/femsolve/internal/topo"
	"github.com/femsolve/femsolve/internal/vec"
	"github.com/femsolve/femsolve/mesh"
)

// A space is X, with ‖v‖² = ∫ |∇v|² + mass·|v|².
type space struct {
	anchored bool    // Dirichlet data hold each component on each piece of the mesh
	multiple float64 // if positive, the Hessian of f is this times the Riesz map, and gives the norm
	metric   *assemble.Functional
	riesz    *csr.Matrix // once assembled
}

// defineSpace takes the H¹ seminorm where that is a norm. Otherwise it adds the
// mass, over the squared size of the domain so that units do not matter.
func (p *Problem) defineSpace() {
	m := p.Components
	pieces, pieceOf := findPieces(p.Mesh)
	held := make([]bool, pieces*m)
	for _, i := range p.fixed.unknowns {
		held[pieceOf(i/m)*m+i%m] = true
	}
	mass := 0.0
	if p.space.anchored = !slices.Contains(held, false); !p.space.anchored {
		b := p.Mesh.Bounds()
		mass = math.Pow(max(b.X1-b.X0, b.Y1-b.Y0), -2)
	}
	if p.space.anchored {
		p.space.multiple = p.Smooth.Isotropy()
	}
	if p.metrics[mass] == nil {
		g := p.Graph
		square := func(v int, weight float64) assemble.Term {
			return assemble.Term{Node: g.Mul(g.Const(weight/2), g.Mul(g.Var(v), g.Var(v)))}
		}
		var terms []assemble.Term
		for c := range m {
			terms = append(terms, assemble.Term{Node: g.Add(square(formula.DX(c), 1).Node, square(formula.DY(c), 1).Node)}, square(formula.Value(c), mass))
		}
		p.metrics[mass] = assemble.NewIntegrand(g, assemble.Triangle, assemble.Unknown{Components: m}, terms...)
	}
	cells := p.Domain[0].Cells
	if p.classOf != nil {
		cells = assemble.Triangles(p.Mesh, nil)
	}
	p.space.metric = assemble.NewFunctional(assemble.Piece{Integrand: p.metrics[mass], Cells: cells})
}

// findPieces counts the connected pieces of m, and tells in which a vertex lies.
func findPieces(m *mesh.Mesh) (count int, pieceOf func(vertex int) int) {
	var chain [][][2]int32
	for ; m.Coarser() != nil; m = m.Coarser() {
		chain = append(chain, m.Parents())
	}
	g := topo.Of(m).Graph
	label := make([]int32, g.Nodes()) // 1 + the piece
	var stack []int32
	for seed := range label {
		if label[seed] != 0 {
			continue
		}
		count++
		for label[seed], stack = int32(count), append(stack, int32(seed)); len(stack) > 0; {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, w := range g.Row(int(v)) {
				if label[w] == 0 {
					label[w], stack = int32(count), append(stack, w)
				}
			}
		}
	}
	return count, func(vertex int) int {
		if count == 1 {
			return 0
		}
		for _, parents := range chain {
			vertex = int(parents[vertex][0])
		}
		return int(label[vertex]) - 1
	}
}

func verticesByPiece(m *mesh.Mesh) [][]int {
	count, pieceOf := findPieces(m)
	pieces := make([][]int, count)
	for v := range m.Vertices() {
		pieces[pieceOf(v)] = append(pieces[pieceOf(v)], v)
	}
	return pieces
}

// areas gives each vertex its share of the domain.
func (p *Problem) areas() []float64 {
	area := vec.New(len(p.Mesh.Vertices()))
	for _, z := range p.Domain {
		assemble.Lump(p.Graph, z.Cells, nil, area, p.Graph.Const(1))
	}
	return area
}

// Norm is the norm of X.
func (p *Problem) Norm(v []float64) float64 {
	if c := p.space.multiple; c > 0 {
		if half, ok := p.Smooth.Form(v); ok {
			return math.Sqrt(max(2*half/c, 0))
		}
	}
	half, _ := p.space.metric.Integrate(context.Background(), assemble.Field{Values: v, Components: p.Components})
	return math.Sqrt(2 * half.Value)
}

// Riesz is the matrix of the inner product of X, Dirichlet rows included.
func (p *Problem) Riesz(ctx context.Context) (_ *csr.Matrix, err error) {
	if p.space.riesz == nil {
		p.space.riesz, err = p.space.metric.QuadraticMatrix(ctx)
	}
	return p.space.riesz, err
}

// InverseRiesz solves Rv = r on the unknowns, and gives 0 on Dirichlet data.
func (p *Problem) InverseRiesz(ctx context.Context, r []float64, tolerance float64) ([]float64, mg.Report, error) {
	riesz, err := p.Riesz(ctx)
	if err != nil {
		return nil, mg.Report{}, err
	}
	v := vec.New(len(r))
	report, err := p.Solver(riesz, false).Solve(ctx, v, r, p.Term.Fixed, tolerance)
	return v, report, err
}

// Grids gives the coarser meshes as far as each is much smaller than the last.
// Below them, and below an adaptively refined mesh, algebraic levels serve better.
func (e *Energy) Grids(m *mesh.Mesh, components int) (grids mg.Grids) {
	grids.FinePoints = m.Vertices()
	limit := mg.DirectLimit(len(m.Vertices()) * components)
	for ; m.Coarser() != nil && len(m.Vertices())*components > limit && 2*len(m.Vertices()) >= 5*len(m.Coarser().Vertices()); m = m.Coarser() {
		if e.transfers[m] == nil {
			transfer := mg.Nested
			if topo.Of(m).Quartered {
				transfer = mg.Quartered
			}
			e.transfers[m] = transfer(m.Parents(), topo.Of(m).Graph, topo.Of(m.Coarser()).Graph)
		}
		grids.Transfers = append(grids.Transfers, e.transfers[m])
	}
	grids.Points = m.Vertices()
	return grids
}
