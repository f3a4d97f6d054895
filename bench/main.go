// Bench runs femsolve and its peers in turn as whole processes, checks that their
// answers agree, and prints median ratios of wall time and peak memory.
//
//	go run ./bench                   every comparison whose peers are installed
//	go run ./bench -list             their names
//	go run ./bench -n 5 petsc gmsh   two of them, five rounds each
//	go run ./bench -quick            small sizes, to try the set-up
//
// It installs nothing: for a missing peer it names the Debian packages. The exit
// code is 1 if a run fails, answers differ, or a comparison that was asked for by
// name lacks its peer. A missed target is only marked.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/femsolve/femsolve/internal/suggest"
)

// A bench is what all comparisons share.
type bench struct {
	ctx      context.Context
	femsolve string // the binary
	dir      string // scratch space, removed at the end
	rounds   int
	quick    bool
	log      io.Writer
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	b := &bench{ctx: ctx, log: os.Stderr}
	flag.StringVar(&b.femsolve, "binary", "", "a femsolve `binary` to measure (default: build this checkout)")
	flag.IntVar(&b.rounds, "n", 3, "`rounds` of each comparison")
	flag.BoolVar(&b.quick, "quick", false, "use small sizes, at which the targets do not apply")
	list := flag.Bool("list", false, "list the comparisons")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: go run ./bench [flags] [comparison…]")
		flag.PrintDefaults()
	}
	flag.Parse()
	if *list {
		for _, c := range comparisons {
			fmt.Printf("%-14s %s\n", c.name, c.about)
		}
		return
	}
	chosen, err := choose(flag.Args())
	if b.rounds < 1 {
		err = errors.New("-n must be at least 1")
	}
	code := 2
	if err == nil {
		code, err = 1, b.runAll(os.Stdout, chosen, flag.NArg() == 0)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(code)
	}
}

func choose(names []string) (chosen []comparison, err error) {
	if len(names) == 0 {
		return comparisons, nil
	}
	var known []string
	for _, c := range comparisons {
		known = append(known, c.name)
	}
	for _, name := range names {
		k := slices.Index(known, name)
		if strings.HasPrefix(name, "-") {
			return nil, fmt.Errorf("%s: flags go before the names of comparisons", name)
		} else if k < 0 {
			return nil, fmt.Errorf("no comparison %q%s", name, suggest.Hint(name, known))
		}
		chosen = append(chosen, comparisons[k])
	}
	return chosen, nil
}

// runAll goes on after a comparison fails, and then names those that did.
func (b *bench) runAll(out io.Writer, chosen []comparison, maySkip bool) (err error) {
	if b.dir, err = os.MkdirTemp("", "femsolve-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.build(); err != nil {
		return err
	}
	fmt.Fprintf(out, "%s, %d cores; medians of %d rounds\n", processor(), runtime.NumCPU(), b.rounds)
	var failed []string
	for _, c := range chosen {
		fmt.Fprintf(out, "\n%s: %s\n", c.name, c.about)
		if packages := b.missing(c.needs); packages != nil {
			fmt.Fprintf(out, "  skipped: on Debian it needs `apt-get install %s`\n", strings.Join(packages, " "))
			if !maySkip {
				failed = append(failed, c.name)
			}
		} else if err := b.compare(out, c); b.ctx.Err() != nil {
			return errors.New("interrupted")
		} else if err != nil {
			fmt.Fprintf(out, "  FAILED: %v\n", err)
			failed = append(failed, c.name)
		}
	}
	if failed != nil {
		return fmt.Errorf("no result for %s", strings.Join(failed, ", "))
	}
	return nil
}

// build makes the binary, unless one was given.
func (b *bench) build() (err error) {
	if b.femsolve != "" {
		if b.femsolve, err = exec.LookPath(b.femsolve); err == nil {
			b.femsolve, err = filepath.Abs(b.femsolve)
		}
		return err
	}
	b.femsolve = filepath.Join(b.dir, "femsolve.exe")
	cmd := exec.CommandContext(b.ctx, "go", "build", "-o", b.femsolve, "github.com/femsolve/femsolve/cmd/femsolve")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building femsolve: %w\n%s", err, output)
	}
	return nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOOS + "/" + runtime.GOARCH
}
