package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
)

var comparisons = []comparison{
	{"petsc", "the obstacle problem against PETSc's own example of it", needsPETSc, againstPETSc},
	{"fenicsx", "the model problem against FEniCSx", needsFEniCSx, againstFEniCSx(10, 40, 8)},
	{"fenicsx-stiff", "the model problem with α = 240 against FEniCSx", needsFEniCSx, againstFEniCSx(9, 240, 4)},
	{"scaling", "from 1 to 17 million unknowns", nil, scaling},
	{"gmsh", "an unrefined Gmsh mesh, reading included, against a refined one", needsGmsh, unstructured},
	{"cold", "a start without coarser solutions", nil, coldStart},
	{"contrast", "a jump of 1e6 in the coefficient against one of 100", nil, contrast},
	{"threads", "two threads against one", nil, threads},
	{"files", "writing all output files against solving", nil, files},
	{"control", "a control problem against an obstacle problem", nil, control},
	{"adaptive", "adaptive refinement against one uniform solve of its final size", nil, adaptive},
	{"friction", "elasticity with friction against an obstacle problem", nil, friction},
	{"liblinear", "fit on a million sparse rows, 100 of 10⁴ features informative, against LIBLINEAR", needsLIBLINEAR, againstLIBLINEAR(100)},
	{"liblinear-all", "the same with all features informative", needsLIBLINEAR, againstLIBLINEAR(10_000)},
}

func againstPeer(name string, factor float64, s []sample) []figure {
	return []figure{
		atLeast(factor, "time, "+name+" / femsolve", s[1].seconds/s[0].seconds),
		plain("memory, "+name+" / femsolve", s[1].mebi/s[0].mebi),
	}
}

func sameEnergy(s []sample) error { return near("the energy", s[0].Energy, s[1].Energy, 1e-9) }

func sameBits(s []sample) error {
	if s[0].exact != s[1].exact {
		return fmt.Errorf("the answers differ: %s and %s", s[0].exact, s[1].exact)
	}
	return nil
}

func againstPETSc(b *bench) (plan, error) {
	peer, err := b.petsc(b.level(10))
	return plan{
		[]command{b.ours("solve ball --refine %d", b.level(10)), peer},
		// PETSc prints four digits.
		func(s []sample) error { return near("the largest error", s[0].Errors.Max, s[1].Errors.Max, 1e-3) },
		func(s []sample) []figure {
			return append(againstPeer("PETSc", 4, s), atMost(400, "femsolve's memory in MiB", s[0].mebi))
		},
	}, err
}

func againstFEniCSx(refine, alpha int, factor float64) func(*bench) (plan, error) {
	return func(b *bench) (plan, error) {
		peer, err := b.fenicsx(b.level(refine), alpha)
		return plan{
			[]command{b.ours("solve model --refine %d --set alpha=%d", b.level(refine), alpha), peer},
			sameEnergy,
			func(s []sample) []figure { return againstPeer("FEniCSx", factor, s) },
		}, err
	}
}

// firstOrder checks that two H¹ errors are in proportion to the meshes' widths.
func firstOrder(s []sample, tolerance float64) error {
	return near("the H¹ error times √N", s[0].Errors.H1*math.Sqrt(s[0].Vertices), s[1].Errors.H1*math.Sqrt(s[1].Vertices), tolerance)
}

func scaling(b *bench) (plan, error) {
	return plan{
		[]command{b.ours("solve ball --refine %d", b.level(10)), b.ours("solve ball --refine %d", b.level(12))},
		func(s []sample) error { return firstOrder(s, 0.1) },
		func(s []sample) []figure {
			size := s[1].Unknowns / s[0].Unknowns
			return []figure{
				atMost(1.5, "growth of time per unknown", s[1].seconds/s[0].seconds/size),
				atMost(1.5, "growth of memory per unknown", s[1].mebi/s[0].mebi/size),
			}
		},
	}, nil
}

func unstructured(b *bench) (plan, error) {
	path, err := b.gmshSquare(math.Ldexp(0.00786, 9-b.level(9))) // 300,000 vertices
	if err == nil {
		err = b.variant("ball-gmsh.toml", "ball", `^(box|refine) = .*`, "", `^shape = .*`, "file = "+strconv.Quote(filepath.ToSlash(path)))
	}
	return plan{
		[]command{b.ours("solve ball-gmsh.toml"), b.ours("solve ball --refine %d", b.level(9))},
		func(s []sample) error { return firstOrder(s, 0.3) },
		func(s []sample) []figure {
			return []figure{
				atMost(4, "time, Gmsh / refined", s[0].seconds/s[1].seconds),
				plain("memory, Gmsh / refined", s[0].mebi/s[1].mebi),
				atMost(40, "cycles on the Gmsh mesh", s[0].Cycles),
			}
		},
	}, err
}

func coldStart(b *bench) (plan, error) {
	return plan{
		[]command{b.ours("solve ball --refine %d --nested=false", b.level(10)), b.ours("solve ball --refine %d", b.level(10))},
		sameEnergy,
		func(s []sample) []figure {
			return []figure{atMost(40, "cycles, cold", s[0].Cycles), plain("time, cold / nested", s[0].seconds/s[1].seconds)}
		},
	}, nil
}

func contrast(b *bench) (plan, error) {
	err := b.variant("inclusion-1e6.toml", "inclusion", `k = 100\b`, "k = 1e6")
	return plan{
		[]command{b.ours("solve inclusion-1e6.toml"), b.ours("solve inclusion")},
		// Inclusions that are a hundred times stiffer are all but rigid already.
		func(s []sample) error { return near("the energy", s[0].Energy, s[1].Energy, 0.05) },
		func(s []sample) []figure {
			return []figure{
				plain("cycles at 100", s[1].Cycles),
				atMost(2, "cycles, 1e6 / 100", s[0].Cycles/s[1].Cycles),
				plain("time, 1e6 / 100", s[0].seconds/s[1].seconds),
			}
		},
	}, err
}

func threads(b *bench) (plan, error) {
	return plan{
		[]command{b.ours("solve model --refine %d --threads 1", b.level(10)), b.ours("solve model --refine %d --threads 2", b.level(10))},
		sameBits,
		func(s []sample) []figure {
			return []figure{atLeast(1.5, "time, one thread / two", s[0].seconds/s[1].seconds)}
		},
	}, nil
}

func files(b *bench) (plan, error) {
	return plan{
		[]command{b.ours("solve ball --refine %d --out out", b.level(10)), b.ours("solve ball --refine %d", b.level(10))},
		sameBits,
		func(s []sample) []figure {
			return []figure{
				atMost(1, "time, writing / solving", s[0].seconds/s[1].seconds-1),
				plain("memory, with files / without", s[0].mebi/s[1].mebi),
			}
		},
	}, nil
}

func control(b *bench) (plan, error) {
	return plan{
		[]command{
			b.ours("solve sparse-control --refine %d", b.level(9)),
			b.ours("solve sparse-control --refine %d", b.level(10)),
			b.ours("solve ball --refine %d", b.level(9)),
		},
		func(s []sample) error { return near("the cost", s[0].Energy, s[1].Energy, 50/s[0].Vertices) }, // O(h²)
		func(s []sample) []figure {
			return []figure{
				atMost(40, "time, control / obstacle", s[0].seconds/s[2].seconds),
				atMost(5, "growth of time by one refinement", s[1].seconds/s[0].seconds),
				atMost(1, "KiB a vertex, the larger of both", 1024*max(s[0].mebi/s[0].Vertices, s[1].mebi/s[1].Vertices)),
			}
		},
	}, nil
}

// adaptive compares with a uniform mesh of about the same size, and corrects for the rest.
func adaptive(b *bench) (plan, error) {
	unknowns, refine := 100_000, 6
	if b.quick {
		unknowns, refine = 6000, 4
	}
	err := b.variant("corner-uniform.toml", "corner", `^shape = .*`, "$0\ncells = [6, 6]")
	return plan{
		[]command{b.ours("study corner --adaptive --refine 1 --max-unknowns %d", unknowns), b.ours("solve corner-uniform.toml --refine %d", refine)},
		func(s []sample) error {
			if len(s[0].Rows) < 2 {
				return errors.New("the study has fewer than two rows")
			}
			return near("the energy", s[0].Rows[len(s[0].Rows)-1].Energy, s[1].Energy, 2e-3)
		},
		func(s []sample) []figure {
			rows := s[0].Rows
			last := rows[len(rows)-1]
			for rows[1].Unknowns <= last.Unknowns/10 {
				rows = rows[1:]
			}
			least, most := math.Inf(1), 0.0
			for _, row := range s[0].Rows {
				least, most = min(least, row.Estimate/row.Errors.H1), max(most, row.Estimate/row.Errors.H1)
			}
			return []figure{
				atMost(10, "time per unknown, adaptive / uniform", s[0].seconds/s[1].seconds*s[1].Unknowns/last.Unknowns),
				atLeast(0.47, "order in N over the last decade", math.Log(rows[0].Errors.H1/last.Errors.H1)/math.Log(last.Unknowns/rows[0].Unknowns)),
				atMost(2, "estimate / error, largest / smallest", most/least),
			}
		},
	}, err
}

func friction(b *bench) (plan, error) {
	return plan{
		[]command{b.ours("solve friction --refine %d", b.level(9)), b.ours("solve ball --refine %d", b.level(10))},
		// A separate code gives this energy at refinement 6, and 0.37795 at 4.
		func(s []sample) error { return near("the energy", s[0].Energy, 0.376306280477, 5e-3) },
		func(s []sample) []figure {
			return []figure{
				atMost(6, "time, friction / obstacle", s[0].seconds/s[1].seconds),
				plain("memory, friction / obstacle", s[0].mebi/s[1].mebi),
				plain("cycles of friction", s[0].Cycles),
			}
		},
	}, nil
}
