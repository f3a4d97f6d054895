package cases

import (
	"encoding/json"
	"math"
)

// summaryVersion is the format of summary.json. Keys may be added within a version.
const summaryVersion = 1

// A Summary is what a solve found. As JSON it is the file summary.json.
type Summary struct {
	FormatVersion int    `json:"format_version"`
	Femsolve      string `json:"femsolve"` // the release that solved
	Case          string `json:"case"`
	Title         string `json:"title"`

	Status    string `json:"status"` // "converged", "iteration-limit", "unbounded", "stalled" or "interrupted"
	Converged bool   `json:"converged"`
	Reason    string `json:"reason,omitempty"` // why it did not converge, or a caveat if it did

	Method     string             `json:"method"`
	OmegaRule  string             `json:"omega_rule,omitempty"`
	Hessian    string             `json:"hessian,omitempty"`
	Memory     int                `json:"memory,omitempty"`
	Tolerance  float64            `json:"tolerance"`
	Nested     bool               `json:"nested"`
	Parameters map[string]float64 `json:"parameters"`
	Refine     int                `json:"refine"` // uniform refinements

	Vertices   int `json:"vertices"`
	Triangles  int `json:"triangles"`
	Components int `json:"components"`
	Unknowns   int `json:"unknowns"`

	Energy Number `json:"energy"` // the cost, in a control problem
	Min    Number `json:"min"`    // over all nodal values of u
	Max    Number `json:"max"`

	Iterations      int     `json:"iterations"` // accepted steps on the finest mesh
	Rejected        int     `json:"rejected"`
	InnerIterations int     `json:"inner_iterations"`
	Seconds         float64 `json:"seconds"` // for meshes and solves on all levels

	Errors    *Errors           `json:"errors,omitempty"`
	Estimate  *Number           `json:"estimate,omitempty"` // of the H¹ error, in an adaptive solve
	Integrals map[string]Number `json:"integrals,omitempty"`
	Contact   []Contact         `json:"contact,omitempty"`
	Control   *ControlSummary   `json:"control,omitempty"`
}

// Errors are distances from the exact solution. Those that the case gives no
// exact solution for are nil.
type Errors struct {
	L2        *Number `json:"l2,omitempty"`
	H1        *Number `json:"h1,omitempty"`  // the seminorm
	Max       *Number `json:"max,omitempty"` // at the vertices
	ControlL2 *Number `json:"control_l2,omitempty"`
}

// A Contact describes where one component of u touches the bounds of a [[boundary]] entry.
type Contact struct {
	On           []string `json:"on"`
	Component    int      `json:"component"`
	Vertices     int      `json:"vertices"`      // on a bound
	Length       Number   `json:"length"`        // half of each edge at such a vertex
	Force        Number   `json:"force"`         // the integral of the pressure
	PeakPressure Number   `json:"peak_pressure"` // the largest magnitude of the multiplier
}

// A Number is a float64 that JSON can always hold: NaN and infinities are written
// as null, and null is read as NaN.
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if v := float64(n); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return json.Marshal(v)
	}
	return []byte("null"), nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Number) UnmarshalJSON(data []byte) error {
	v := math.NaN()
	err := json.Unmarshal(data, &v)
	*n = Number(v)
	return err
}
