package cases

import (
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
)

func euclideanMethods() (names []string) {
	for _, m := range prox.Methods() {
		names = append(names, m.String())
	}
	return names
}

// checkEuclidean completes the settings of a Euclidean method.
func (r *run) checkEuclidean() (err error) {
	s := r.settings
	if r.components > 1 || r.control != nil {
		return fault.Inputf("%s: %s solves scalar cases without [control]; use a hilbert method", r.root.file, s.Method)
	}
	r.euclidean = &prox.Settings{Memory: s.Memory, Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, EscapeSaddles: true}
	if r.euclidean.Method, err = prox.ParseMethod(s.Method); err == nil && s.Hessian != "" {
		r.euclidean.Hessian, err = prox.ParseHessian(s.Hessian)
	}
	if err == nil && !r.euclidean.Method.UsesHessian() && (s.Hessian != "" || s.Memory != 0) {
		return fault.Inputf("%s is a first-order method: it takes no Hessian approximation and no memory", s.Method)
	}
	return err
}
