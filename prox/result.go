package prox

// Status tells how a run ended.
type Status int

// The ends of a run.
const (
	Converged      Status = iota + 1 // X is stationary, and so a minimiser if f is convex
	IterationLimit                   // Settings.MaxIterations was reached
	Unbounded                        // F keeps falling as x grows: there seems to be no minimiser
	Stalled                          // no step makes progress, yet the tolerance is not met
	Interrupted                      // the context ended
	Stopped                          // Settings.Stop returned true
)

// String returns the name that reports use, such as "iteration-limit".
func (s Status) String() string {
	return nameOf(s, []string{"running", "converged", "iteration-limit", "unbounded", "stalled", "interrupted", "stopped"})
}

// A Step is the kind of move that an iteration made.
type Step int

// The kinds of step.
const (
	NewtonStep   Step = iota + 1 // along the solution of a second-order model
	GradientStep                 // first-order: the method's own, or its fallback
	NoStep                       // x stayed, and the regularisation rose
)

// String returns "newton", "gradient" or "none".
func (s Step) String() string { return nameOf(s, []string{"", "newton", "gradient", "none"}) }

// An Iteration records one pass of a method.
type Iteration struct {
	Number    int // from 1, unsuccessful passes included
	Step      Step
	Objective float64 // F after the step
	// Residual is what the stopping test compares with its tolerance. FISTA,
	// ACFISTA and PDFP2O estimate it, until the estimate passes the test.
	Residual        float64
	StepLength      float64 // the share of the direction that was taken
	Regularization  float64 // μ
	InnerIterations int
	Seconds         float64 // since the start
}

// Counts are the counters of the papers' tables.
type Counts struct {
	Iterations    int // unsuccessful ones included
	NewtonSteps   int
	GradientSteps int
	// The outcomes of the ratio test, in RPQN, IRPNM and their variants.
	HighlySuccessful, Successful, Unsuccessful int

	InnerIterations   int // of the subproblem solver, with its conjugate gradient steps
	Values, Gradients int // of f
	Proxes            int // but for those of the stopping test
	HessianProducts   int
	OperatorProducts  int // with A or Aᵀ, if f is a loss.Regression
}

// A Result is the outcome of a run, whatever its Status.
type Result struct {
	// X is the last iterate of a run that converged or was stopped, and
	// otherwise the one with the least F.
	X         []float64
	Objective float64 // F(X)
	Residual  float64 // at X; see Iteration
	Status    Status
	Reason    string // why a run did not converge, for the user
	Counts
	History []Iteration
}
