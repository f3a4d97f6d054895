package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
)

// A planner turns a plan into an agenda.
type planner struct {
	Plan
	agenda agenda
	c      *cases.Case
	points []map[string]float64
}

func newAgenda(ctx context.Context, c *cases.Case, plan Plan) (agenda, error) {
	if err := plan.check(); err != nil {
		return agenda{}, err
	}
	plan.Settings.Show, plan.Settings.Deform, plan.Settings.Progress = nil, nil, nil
	p := &planner{Plan: plan, c: c, points: plan.points(), agenda: agenda{Sweeps: slices.Clone(plan.Sweeps), Adaptive: plan.Settings.MaxUnknowns > 0}}
	if len(p.Levels) > 0 {
		p.Settings.Refine = new(slices.Max(p.Levels))
	}
	methods, finest, err := p.methods(ctx)
	if err != nil {
		return agenda{}, err
	}
	if len(p.Levels)+len(p.Sweeps)+len(p.Methods) == 0 && !p.agenda.Adaptive {
		for level := max(0, finest.Refine-3); level <= finest.Refine; level++ {
			p.Levels = append(p.Levels, level)
		}
	}
	if len(p.Levels) > 1 {
		p.agenda.Levels = slices.Clone(p.Levels)
	}
	reference, err := p.reference(ctx, finest)
	if err != nil {
		return agenda{}, err
	}
	if p.agenda.Digest, err = c.Digest(ctx); err != nil {
		return agenda{}, err
	}
	for point := range p.points {
		for method, s := range methods {
			for k := range max(1, len(p.Levels)) {
				if len(p.Levels) > 0 {
					s.Refine = new(p.Levels[k])
				}
				p.add(ctx, run{Point: point, Method: method}, s)
			}
		}
	}
	for point := range p.points {
		if p.agenda.Reference > 0 {
			p.add(ctx, run{Point: point, IsReference: true}, reference)
		}
	}
	return p.agenda, ctx.Err()
}

// admit checks settings. One swept value that passes is enough: the others become failed rows.
func (p *planner) admit(ctx context.Context, s cases.Settings) (preview cases.Summary, first error) {
	for _, s.Parameters = range p.points {
		err := cmp.Or(ctx.Err(), p.c.Check(ctx, s))
		if err == nil {
			return p.c.Preview(ctx, s)
		}
		if first = cmp.Or(first, err); ctx.Err() != nil {
			break
		}
	}
	return preview, first
}

// methods returns the settings of each method, and the preview of the finest run.
func (p *planner) methods(ctx context.Context) (all []cases.Settings, finest cases.Summary, err error) {
	names, taken := p.Methods, cases.Settings{}
	if len(names) == 0 {
		names = []string{p.Settings.Method}
	}
	for _, name := range names {
		s, err := withMethod(p.Settings, name)
		if err != nil {
			return nil, finest, err
		}
		if finest, err = p.admit(ctx, s); err != nil {
			return nil, finest, err
		}
		label := strings.TrimSuffix(finest.Method+":"+s.OmegaRule+s.Hessian, ":")
		if slices.Contains(p.agenda.Methods, label) {
			return nil, finest, fault.Inputf("the method %s is listed twice", label)
		}
		all, p.agenda.Methods = append(all, s), append(p.agenda.Methods, label)
		if s.OmegaRule == p.Settings.OmegaRule {
			taken.OmegaRule = s.OmegaRule
		}
		if s.Hessian == p.Settings.Hessian {
			taken.Hessian = s.Hessian
		}
		taken.Memory = cmp.Or(taken.Memory, s.Memory)
	}
	if given := p.Settings; taken.OmegaRule != given.OmegaRule || taken.Hessian != given.Hessian || taken.Memory != given.Memory {
		return nil, finest, fault.Inputf("none of the methods takes the rule for ω, the Hessian or the memory that is given")
	}
	return all, finest, nil
}

// withMethod returns s for one method, with the common options that it takes. The
// empty name stands for the case's own method, which gets them all.
func withMethod(s cases.Settings, name string) (cases.Settings, error) {
	if name == "" {
		return s, nil
	}
	method, option, own := strings.Cut(name, ":")
	euclidean, err := prox.ParseMethod(method)
	switch s.Method = method; {
	case method == cases.Methods()[0]:
		s.OmegaRule, s.Hessian, s.Memory = cmp.Or(option, s.OmegaRule), "", 0
	case err == nil && euclidean.UsesHessian():
		if s.OmegaRule, s.Hessian = "", cmp.Or(option, s.Hessian); s.Hessian == prox.ExactHessian.String() || s.Hessian == prox.BFGS.String() {
			s.Memory = 0
		}
	case own && slices.Contains(cases.Methods(), method):
		return s, fault.Inputf("%q: %s takes neither a rule for ω nor a Hessian", name, method)
	default:
		s.OmegaRule, s.Hessian, s.Memory = "", "", 0
	}
	return s, nil
}

// reference chooses the finer mesh, on which the default method solves.
func (p *planner) reference(ctx context.Context, finest cases.Summary) (s cases.Settings, err error) {
	if p.NoReference || p.c.HasExact() || len(p.Levels) < 2 {
		if p.Reference != 0 {
			err = fault.Inputf("a reference level is for studies of several levels, of cases without [exact]")
		}
		return s, err
	}
	candidates := []int{finest.Refine + 2, finest.Refine + 1}
	if p.Reference != 0 {
		if candidates = []int{p.Reference}; p.Reference <= finest.Refine {
			return s, fault.Inputf("the reference level must be above the last level, %d, but is %d", finest.Refine, p.Reference)
		}
	} else if 16*float64(finest.Vertices*finest.Components) > smallReference {
		candidates = candidates[1:]
	}
	s = cases.Settings{Method: cases.Methods()[0], Tolerance: min(finest.Tolerance, 1e-8), MaxMemory: p.Settings.MaxMemory}
	for _, p.agenda.Reference = range candidates {
		s.Refine = new(p.agenda.Reference)
		if _, err = p.admit(ctx, s); err == nil {
			return s, nil
		}
	}
	return s, fmt.Errorf("without [exact], errors need a solution on a finer mesh; lower the levels, or ask for no reference (--no-reference): %w", err)
}

func (p *planner) add(ctx context.Context, r run, s cases.Settings) {
	s.Parameters, r.MaxMemory = p.points[r.Point], s.MaxMemory
	r.Settings = settings{s.Refine, s.Parameters, s.Method, s.OmegaRule, s.Hessian, s.Memory, s.Tolerance, s.MaxIterations, s.NoNesting, s.MaxUnknowns}
	var err error
	if r.Preview, err = p.c.Preview(ctx, s); err == nil {
		// Spelling out the defaults lets studies that differ in wording share runs.
		r.Settings.Refine, r.Settings.Method, r.Settings.Tolerance = new(r.Preview.Refine), r.Preview.Method, r.Preview.Tolerance
	} else {
		unknown := cases.Number(math.NaN())
		r.Preview = cases.Summary{Case: p.c.Name(), Method: s.Method, Parameters: s.Parameters, Refine: *cmp.Or(s.Refine, new(0)), Energy: unknown, Min: unknown, Max: unknown}
	}
	words := p.agenda.pointWords(s.Parameters)
	if len(p.agenda.Methods) > 1 && !r.IsReference {
		words = append(words, p.agenda.Methods[r.Method])
	}
	if words = append(words, fmt.Sprint("refine ", r.Preview.Refine)); p.agenda.Adaptive {
		words[len(words)-1] = "adaptive"
	}
	if r.Label = strings.Join(words, ", "); r.IsReference {
		r.Label += " (reference)"
	}
	key := r.Settings
	key.Parameters = r.Preview.Parameters
	text, _ := json.Marshal(key) // all its numbers are finite
	hash := sha256.Sum256(append(text, p.agenda.Digest...))
	r.Folder = fmt.Sprintf("%s_%x", safeName(strings.Join(words, "_")), hash[:hashBytes])
	p.agenda.Runs = append(p.agenda.Runs, r)
}

func (a *agenda) pointWords(parameters map[string]float64) (words []string) {
	for _, sweep := range a.Sweeps {
		words = append(words, sweep.Name+" = "+shortest(parameters[sweep.Name]))
	}
	return words
}

func shortest(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// safeName keeps what any file system and any shell takes as it is.
func safeName(text string) string {
	name := strings.Map(func(r rune) rune {
		if 'a' <= r|0x20 && r|0x20 <= 'z' || '0' <= r && r <= '9' || strings.ContainsRune("._-", r) {
			return r
		}
		return -1
	}, text)
	return name[:min(len(name), 80)]
}
