package fem

// An Energy describes F(u) = ∫ Density dx + Σ ∫ boundary densities ds, with its
// bounds and Dirichlet data, apart from any mesh.
//
// Lists have one entry for each component, or none.
type Energy struct {
	Components   int // of u; 0 stands for 1
	Density      Expr
	Lower, Upper []Expr // bounds, which hold exactly at the vertices
	Start        []Expr // a first guess, which is made feasible; default 0

	Parameters map[string]float64 // named numbers for formulas
	Define     map[string]Expr    // named formulas, in any order; they may use u
	Regions    []Region
	Boundaries []Boundary
}

// A Region gives parameters other values on part of the domain. Where regions
// overlap, the later one wins.
type Region struct {
	On         []string // names or tag numbers of the mesh's regions
	Parameters map[string]float64
	Label      string // starts each error about this entry
}

// A Boundary puts conditions on curves of the mesh. Edges that no Boundary names
// are free. Where Dirichlet data meet the later entry wins; densities add up, and
// all bounds hold.
type Boundary struct {
	On           []string // names or tag numbers of curves, or "all" for the whole boundary
	Value        []Expr   // Dirichlet data; the zero Expr leaves a component free
	Lower, Upper []Expr   // one-sided conditions
	Density      Expr     // an integrand: a flux, a Robin term, friction
	Label        string   // starts each error about this entry
}
