package main

import (
	"embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

//go:embed peers
var scripts embed.FS

// python is Debian's interpreter, the one that finds python3-dolfinx.
const python = "/usr/bin/python3"

// A requirement is a Debian package, and a command that succeeds if it is there.
type requirement struct {
	debian string
	probe  []string
}

var (
	needsPETSc = []requirement{
		{"petsc-dev", []string{"sh", "-c", "pkg-config --exists PETSc && command -v mpicc"}},
		{"libpetsc3.18-dev-examples", []string{"dpkg", "-L", "libpetsc3.18-dev-examples"}},
	}
	needsFEniCSx = []requirement{{"python3-dolfinx", []string{python, "-c", "import importlib.util as u; assert u.find_spec('dolfinx')"}}}
	needsGmsh    = []requirement{{"gmsh", []string{"gmsh", "--version"}}}
)

func (b *bench) missing(needs []requirement) (packages []string) {
	for _, need := range needs {
		if _, _, err := b.output(need.probe...); err != nil {
			packages = append(packages, need.debian)
		}
	}
	return packages
}

// level is a refinement, lowered in quick mode.
func (b *bench) level(refine int) int {
	if b.quick {
		return refine - 5
	}
	return refine
}

func (b *bench) write(name, text string) error {
	return os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o600)
}

// ours is a femsolve command line, which writes no files unless it has --out.
func (b *bench) ours(format string, args ...any) command {
	line := fmt.Sprintf(format, args...)
	words := append([]string{b.femsolve}, strings.Fields(line+" --json")...)
	if !strings.Contains(line, "--out") {
		words = append(words, "--no-files")
	}
	return command{"femsolve " + line, words, func(stdout []byte) (a answer, err error) {
		err = json.Unmarshal(stdout, &a)
		a.exact = fmt.Sprintf("%+v", a)
		return a, err
	}}
}

// variant saves a built-in case as name, after replacements of pairs of a pattern and its new text.
func (b *bench) variant(name, builtIn string, replacements ...string) error {
	text, _, err := b.output(b.femsolve, "cases", builtIn)
	if err != nil {
		return err
	}
	for k := 0; k < len(replacements); k += 2 {
		pattern := regexp.MustCompile("(?m)" + replacements[k])
		if !pattern.Match(text) {
			return fmt.Errorf("the case %s has no %s", builtIn, replacements[k])
		}
		text = pattern.ReplaceAll(text, []byte(replacements[k+1]))
	}
	return b.write(name, string(text))
}

// peer is a script of ours for another program. It is run once with warmUp, as
// its first run compiles. The number that follows marker in its output goes to store.
func (b *bench) peer(interpreter, script string, warmUp, args []string, marker string, store func(*answer, float64)) (command, error) {
	text, err := scripts.ReadFile("peers/" + script)
	if err == nil {
		err = b.write(script, string(text))
	}
	if err == nil {
		_, _, err = b.output(append([]string{interpreter, script}, warmUp...)...)
	}
	args = append([]string{script}, args...)
	return command{strings.Join(args, " "), append([]string{interpreter}, args...), func(stdout []byte) (a answer, err error) {
		_, rest, _ := strings.Cut(string(stdout), marker)
		var value float64
		if _, err := fmt.Sscan(rest, &value); err != nil {
			return a, fmt.Errorf("no number after %q in %q", marker, stdout)
		}
		store(&a, value)
		return a, nil
	}}, err
}

func (b *bench) petsc(refine int) (command, error) {
	return b.peer("bash", "petsc_ball.sh", []string{"3"}, []string{strconv.Itoa(refine)},
		"|u-uexact|_inf =", func(a *answer, v float64) { a.Errors.Max = v })
}

func (b *bench) fenicsx(refine, alpha int) (command, error) {
	return b.peer(python, "fenicsx_model.py", []string{"3", "0"}, []string{strconv.Itoa(refine), strconv.Itoa(alpha)},
		"energy", func(a *answer, v float64) { a.Energy = v })
}

// gmshSquare has Gmsh mesh the square of the case ball, with edges of length h.
// That takes half a minute, so the file is kept in the user's cache folder.
func (b *bench) gmshSquare(h float64) (path string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = b.dir
	}
	path = filepath.Join(cache, "femsolve-peers", fmt.Sprintf("square-%g.msh", h))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	fmt.Fprintln(b.log, "    meshing", path)
	geometry, err := scripts.ReadFile("peers/square.geo")
	if err == nil {
		err = b.write("square.geo", string(geometry))
	}
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o755)
	}
	if err == nil {
		_, _, err = b.output("gmsh", "-2", "square.geo", "-setnumber", "h", fmt.Sprint(h), "-format", "msh41", "-o", path+".part")
	}
	if err != nil {
		return "", err
	}
	return path, os.Rename(path+".part", path)
}
