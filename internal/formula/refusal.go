package formula

import (
	"fmt"

	"github.com/femsolve/femsolve/internal/graph"
)

// A flaw is the reason why a summand cannot go into f.
type flaw struct {
	kind flawKind
	at   node // the operation that causes it
}

type flawKind int

const (
	kinked flawKind = iota + 1
	jumping
	doubtful // it could not be examined
	underivable
	intricate
)

// refusal quotes the summand and shows a smooth way to write it.
func (e *expander) refusal(summand *term, f *flaw) error {
	const exactOnes = "Kinks are exact as summands w*abs(u - a), w*max(u - a, 0), w*max(a - u, 0) and w*norm(u - a), with w >= 0"
	switch f.kind {
	case underivable:
		return fmt.Errorf("the term %q cannot be differentiated: gamma may depend on position only", summand)
	case intricate:
		return fmt.Errorf("the term %q has too many branches, roots and quotients in u to be checked for kinks; the limit is %d in a summand, and fewer if the summands are many or long", summand, maxSeams)
	case jumping:
		return fmt.Errorf("the term %q has a jump, which cannot be treated exactly; %s. %s", summand, e.remedy(f.at), exactOnes)
	case doubtful:
		return fmt.Errorf("the term %q may have a kink: no point was found at which to compare its branches; leave out a branch that is never taken, or %s", summand, e.remedy(f.at))
	}
	return fmt.Errorf("the term %q has a kink that cannot be treated exactly; %s. %s", summand, e.remedy(f.at), exactOnes)
}

// remedy says how to smooth the operation n.
func (e *expander) remedy(n node) string {
	op, _, _, _ := e.g.Op(n)
	t := e.origins[n]
	switch op {
	case graph.OpAbs, graph.OpPow, graph.OpCbrt:
		if t != nil && (t.name == "norm" || t.name == "hypot") {
			return fmt.Sprintf("write sqrt(%s^2 + eps^2) with a small eps, or %[1]s^p with p > 1", t)
		}
		if t != nil && t.name == "abs" {
			square := Call("^", Tree{t.args[0]}, Literal(2)).root
			return fmt.Sprintf("write sqrt(%s + eps^2) with a small eps, or %s^p with p > 1", square, t)
		}
		return "write (a^2 + eps^2)^(p/2) with a small eps in place of abs(a)^p or norm(a)^p, as in sqrt(norm(grad(u))^2 + eps^2)"
	case graph.OpMax:
		return "write max(a, b) as (a + b + sqrt((a - b)^2 + eps^2))/2 with a small eps, or use a square such as max(a - b, 0)^2"
	case graph.OpMin:
		return "write min(a, b) as (a + b - sqrt((a - b)^2 + eps^2))/2 with a small eps, or use a square such as min(a - b, 0)^2"
	}
	return "make the branches agree in value and slope, or write a step at a = 0 as (1 + tanh(a/eps))/2 and abs(a) as sqrt(a^2 + eps^2), with a small eps"
}
