package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os/exec"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// A comparison runs some commands in turn, and takes figures from each round.
type comparison struct {
	name, about string
	needs       []requirement
	// prepare writes the inputs and warms up the peers. It is not timed.
	prepare func(b *bench) (plan, error)
}

// A plan is a comparison that is ready to run. Its functions get one round:
// a sample for each command.
type plan struct {
	commands []command
	agree    func(round []sample) error // may be nil
	figures  func(round []sample) []figure
}

// A command is one process. It runs in the scratch folder.
type command struct {
	label string
	args  []string
	parse func(stdout []byte) (answer, error)
}

// An answer is what a command says of its solution. Peers give only a part.
type answer struct {
	Energy   float64
	Vertices float64
	Unknowns float64
	Cycles   float64 `json:"inner_iterations"`
	Estimate float64
	Min, Max float64
	Errors   struct{ H1, Max float64 }
	Rows     []answer // of a study

	exact string // what must not differ by a bit between runs; empty for a peer
}

type sample struct {
	answer
	seconds float64
	mebi    float64 // peak resident memory in MiB
}

// A figure is a number with its target, a range whose ends may be infinite.
type figure struct {
	label     string
	value     float64
	low, high float64
}

func plain(label string, value float64) figure {
	return figure{label, value, math.Inf(-1), math.Inf(1)}
}

func atLeast(low float64, label string, value float64) figure {
	return figure{label, value, low, math.Inf(1)}
}

func atMost(high float64, label string, value float64) figure {
	return figure{label, value, math.Inf(-1), high}
}

// output runs a process to its end.
func (b *bench) output(args ...string) (stdout []byte, s sample, err error) {
	cmd := exec.CommandContext(b.ctx, args[0], args[1:]...)
	var out, log bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = b.dir, &out, &log, time.Second
	start := time.Now()
	if err := cmd.Run(); err != nil {
		lines := strings.Split(strings.TrimSpace(out.String()+log.String()), "\n")
		return nil, s, fmt.Errorf("%s: %w\n    %s", strings.Join(args, " "), err, strings.Join(lines[max(0, len(lines)-5):], "\n    "))
	}
	return out.Bytes(), sample{seconds: time.Since(start).Seconds(), mebi: peakBytes(cmd.ProcessState) / (1 << 20)}, nil
}

func (b *bench) measure(c command) (sample, error) {
	stdout, s, err := b.output(c.args...)
	if err != nil {
		return s, err
	}
	if s.answer, err = c.parse(stdout); err != nil {
		return s, fmt.Errorf("%s: %w", c.label, err)
	}
	return s, nil
}

// compare runs the rounds of c. Commands alternate and ratios are taken within a
// round, so that a machine whose speed drifts favours neither.
func (b *bench) compare(out io.Writer, c comparison) error {
	p, err := c.prepare(b)
	if err != nil {
		return err
	}
	rounds := make([][]sample, b.rounds)
	for r := range rounds {
		for k, command := range p.commands {
			s, err := b.measure(command)
			if err != nil {
				return err
			}
			fmt.Fprintf(b.log, "    round %d: %s: %.3f s\n", r+1, command.label, s.seconds)
			if rounds[r] = append(rounds[r], s); s.exact != rounds[0][k].exact {
				return fmt.Errorf("%s gave %s, and then %s", command.label, rounds[0][k].exact, s.exact)
			}
		}
		if p.agree != nil {
			if err := p.agree(rounds[r]); err != nil {
				return err
			}
		}
	}
	return b.report(out, p, rounds)
}

func (b *bench) report(out io.Writer, p plan, rounds [][]sample) error {
	over := func(value func(round []sample) float64) (median, least, most float64) {
		var values []float64
		for _, round := range rounds {
			values = append(values, value(round))
		}
		slices.Sort(values)
		n := len(values)
		return (values[(n-1)/2] + values[n/2]) / 2, values[0], values[n-1]
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for k, command := range p.commands {
		seconds, _, _ := over(func(round []sample) float64 { return round[k].seconds })
		mebi, _, _ := over(func(round []sample) float64 { return round[k].mebi })
		fmt.Fprintf(w, "  %s\t%.3f s\t%.0f MiB\n", command.label, seconds, mebi)
	}
	for k, f := range p.figures(rounds[0]) {
		median, least, most := over(func(round []sample) float64 { return p.figures(round)[k].value })
		fmt.Fprintf(w, "  %s\t%.3g\t", f.label, median)
		if least != most {
			fmt.Fprintf(w, "(%.3g to %.3g)", least, most)
		}
		if f.value = median; !b.quick {
			fmt.Fprint(w, f.verdict())
		}
		fmt.Fprintln(w)
	}
	return w.Flush()
}

func (f figure) verdict() string {
	word := "MISSED"
	if f.low <= f.value && f.value <= f.high {
		word = "met"
	}
	switch {
	case !math.IsInf(f.low, 0):
		return fmt.Sprintf("\ttarget ≥ %g: %s", f.low, word)
	case !math.IsInf(f.high, 0):
		return fmt.Sprintf("\ttarget ≤ %g: %s", f.high, word)
	}
	return ""
}

// near checks that two answers agree to a relative tolerance.
func near(what string, a, b, tolerance float64) error {
	if !(math.Abs(a-b) <= tolerance*math.Abs(b)) || b == 0 {
		return fmt.Errorf("the answers differ: %s is %.13g and %.13g", what, a, b)
	}
	return nil
}
