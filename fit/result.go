package fit

import (
	"gonum.org/v1/gonum/mat"
)

// A Result is what a fit found. As JSON it is the file summary.json.
type Result struct {
	FormatVersion int    `json:"format_version"`
	Femsolve      string `json:"femsolve"` // the release that fitted
	Data          string `json:"data"`
	Target        string `json:"target,omitempty"`
	Rows          int    `json:"rows"`
	Features      int    `json:"features"`

	Loss         Loss     `json:"loss"`
	Nu           float64  `json:"nu,omitempty"`
	Classes      []string `json:"classes,omitempty"` // those taken as −1 and as 1
	Penalty      Penalty  `json:"penalty"`
	L1Ratio      float64  `json:"l1_ratio,omitempty"`
	Standardized bool     `json:"standardized"`
	Method       string   `json:"method"`
	Hessian      string   `json:"hessian,omitempty"`
	Tolerance    float64  `json:"tolerance"`
	LambdaMax    float64  `json:"lambda_max"` // the least λ that leaves no feature in the model

	// Model is the one for the λ that was asked for. After a path it is the last,
	// counts the iterations of all, and is converged only if all are.
	Model
	Path []Model `json:"path,omitempty"` // from λ_max down

	Seconds float64  `json:"seconds"`
	Notices []string `json:"notices,omitempty"` // for the user, beside those of the data

	test *Data
}

// A Model is the minimiser for one λ or, if it is not converged, the best iterate.
type Model struct {
	Status     string  `json:"status"` // "converged", "iteration-limit", "unbounded", "stalled" or "interrupted"
	Converged  bool    `json:"converged"`
	Reason     string  `json:"reason,omitempty"` // why it did not converge
	Lambda     float64 `json:"lambda"`
	Objective  float64 `json:"objective"`
	Iterations int     `json:"iterations"`
	// Nonzeros counts coefficients without the intercept, or all nonzero entries
	// of an inverse covariance matrix.
	Nonzeros int `json:"nonzeros"`

	Intercept    float64       `json:"intercept"`
	Coefficients []Coefficient `json:"coefficients"`      // those that are not zero, by rising Feature
	Entries      []Entry       `json:"entries,omitempty"` // with the loss Covariance
	Test         *Score        `json:"test,omitempty"`    // if Settings.Test has a target

	origin *origin
}

// A Coefficient is the factor of one feature, in the data's own units.
type Coefficient struct {
	Feature int     `json:"-"` // counted from 0
	Name    string  `json:"name"`
	Value   float64 `json:"value"`
}

// An Entry is a nonzero of the inverse covariance matrix, in the data's own
// units. Row and Column count features from 0, and Row ≤ Column.
type Entry struct {
	Row    int     `json:"row"`
	Column int     `json:"column"`
	Value  float64 `json:"value"`
}

// A Score tells how well a model predicts.
type Score struct {
	Rows int     `json:"rows"`
	Loss float64 `json:"loss"` // the mean loss, without the penalty
	// Error is, as Measure says, "rmse": the root mean square error, or
	// "misclassified": the share of rows that get the wrong class.
	Error   float64 `json:"error"`
	Measure string  `json:"measure"`
}

// Precision returns the inverse covariance matrix, or nil for a regression.
func (m *Model) Precision() *mat.SymDense {
	if len(m.Entries) == 0 {
		return nil
	}
	t := mat.NewSymDense(m.Entries[len(m.Entries)-1].Row+1, nil)
	for _, e := range m.Entries {
		t.SetSym(e.Row, e.Column, e.Value)
	}
	return t
}
