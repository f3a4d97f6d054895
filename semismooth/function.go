package semismooth

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/formula"
	"github.com/femsolve/femsolve/internal/graph"
)

// maxVariables keeps the dense derivatives within memory.
const maxVariables = 500

// A Function is a compiled scalar formula. Its methods may be called from several
// goroutines, and fit gonum's optimize.Problem. As in gonum, they panic on a slice
// or a matrix of the wrong size.
type Function struct {
	value, gradient *table
	hessian         func() *table // made on first use
}

// Compile makes e a function of the variables, in that order: 500 at most.
func Compile(e Expr, variables ...string) (*Function, error) {
	g, nodes, err := read(variables, e)
	if err != nil {
		return nil, err
	}
	n := len(variables)
	gradient := make([]graph.Node, n)
	for v := range gradient {
		gradient[v] = g.Diff(nodes[0], v)
	}
	return &Function{
		value:    newTable(g, n, nodes),
		gradient: newTable(g, n, gradient),
		hessian:  sync.OnceValue(func() *table { return newTable(g, n, jacobian(g, gradient, true)) }),
	}, nil
}

// Value is the function at x.
func (f *Function) Value(x []float64) (value float64) {
	f.value.each(x, func(_ int, v float64) { value = v })
	return value
}

// Gradient sets dst to the first Newton derivative at x.
func (f *Function) Gradient(dst, x []float64) { f.gradient.vector(dst, x) }

// Hessian sets dst to the second Newton derivative at x. An empty dst is resized.
func (f *Function) Hessian(dst *mat.SymDense, x []float64) {
	n := len(x)
	if dst.IsEmpty() {
		dst.ReuseAsSym(n)
	}
	checkSize(dst.SymmetricDim(), n)
	dst.Zero()
	f.hessian().each(x, func(k int, v float64) { dst.SetSym(k/n, k%n, v) })
}

// Equations compiles the system "each of residuals is 0" in as many variables: 500
// at most.
func Equations(residuals []Expr, variables ...string) (System, error) {
	n := len(variables)
	if len(residuals) != n {
		return System{}, fault.Inputf("there are %d equations in %d variables; expected as many of each", len(residuals), n)
	}
	g, nodes, err := read(variables, residuals...)
	if err != nil {
		return System{}, err
	}
	derivative := newTable(g, n, jacobian(g, nodes, false))
	return System{
		Size:     n,
		Residual: newTable(g, n, nodes).vector,
		Jacobian: func(dst *mat.Dense, x []float64) {
			rows, columns := dst.Dims()
			checkSize(rows, n)
			checkSize(columns, n)
			dst.Zero()
			derivative.each(x, func(k int, v float64) { dst.Set(k/n, k%n, v) })
		},
	}, nil
}

// read turns formulas into nodes of a new graph.
func read(variables []string, exprs ...Expr) (*graph.Graph, []graph.Node, error) {
	if len(variables) > maxVariables {
		return nil, nil, fault.Inputf("there are %d variables; the limit is %d", len(variables), maxVariables)
	}
	sources := make([]formula.Source, len(exprs))
	for i, e := range exprs {
		sources[i] = formula.Built(formula.Tree(e))
	}
	g := graph.New()
	nodes, err := formula.Plain(g, variables, sources...)
	for i, n := range nodes {
		for _, v := range g.Vars(n) {
			if !g.Differentiable(n, v) {
				return nil, nil, fault.Inputf("%q has no known derivative by %s: gamma takes constants only", exprs[i], variables[v])
			}
		}
	}
	return g, nodes, err
}

// jacobian lists by rows the derivatives of n nodes by n variables, or only those
// of the upper triangle.
func jacobian(g *graph.Graph, nodes []graph.Node, upper bool) []graph.Node {
	entries := make([]graph.Node, len(nodes)*len(nodes))
	for i, n := range nodes {
		for _, v := range g.Vars(n) {
			if v >= i || !upper {
				entries[i*len(nodes)+v] = g.Diff(n, v)
			}
		}
	}
	return entries
}

// A table evaluates the entries of a list of nodes that are not always 0.
type table struct {
	size   int
	places []int
	frames sync.Pool
}

func newTable(g *graph.Graph, size int, entries []graph.Node) *table {
	t := &table{size: size}
	var outputs []graph.Node
	for k, n := range entries {
		if !g.IsZero(n) {
			t.places, outputs = append(t.places, k), append(outputs, n)
		}
	}
	program := g.Compile(outputs...)
	t.frames.New = func() any { return program.NewFrame() }
	return t
}

func (t *table) each(x []float64, set func(place int, v float64)) {
	checkSize(len(x), t.size)
	f := t.frames.Get().(*graph.Frame)
	defer t.frames.Put(f)
	for v, value := range x {
		if in := f.In(v); in != nil {
			in[0] = value
		}
	}
	f.Run(1)
	for k, place := range t.places {
		set(place, f.Out(k)[0])
	}
}

func (t *table) vector(dst, x []float64) {
	checkSize(len(dst), t.size)
	clear(dst)
	t.each(x, func(k int, v float64) { dst[k] = v })
}

func checkSize(got, want int) {
	if got != want {
		panic("semismooth: a size differs from the number of variables")
	}
}
