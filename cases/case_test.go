package cases_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/femsolve/femsolve/cases"
)

func TestTextAsEditorsSaveIt(t *testing.T) {
	const title = "Größe: 5 µm"
	text := edit(t, membrane, "A membrane", title)
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	encode := func(e encoding.Encoding) string {
		encoded, err := e.NewEncoder().String(windows)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	want := solve(t, parse(t, text), cases.Settings{}).Summary.Energy
	for name, saved := range map[string]string{
		"byte-order mark":       "\ufeff" + text,
		"CRLF":                  windows,
		"CR":                    strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":              encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 without a mark": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":          encode(charmap.Windows1252),
		"Unicode minus":         strings.ReplaceAll(text, "-", "−"),
		"en dash":               strings.ReplaceAll(text, "-", "–"),
		"minus in an exponent":  edit(t, text, "-0.25", "−25e−2"),
		"no-break spaces":       strings.ReplaceAll(strings.ReplaceAll(text, " = ", "\u00a0=\u00a0"), " - ", "\u00a0-\u00a0"),
		"no final line end":     strings.TrimSpace(text),
		"formula on two lines":  edit(t, text, `"0.5*norm(grad(u))^2 - load*u"`, "\"\"\"\n0.5*norm(grad(u))^2\n  - load*u\n\"\"\""),
		"Greek parameter":       edit(t, text, "load =", `"λ" =`, "load*", "λ*"),
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "my.toml")
			if err := os.WriteFile(path, []byte(saved), 0o666); err != nil {
				t.Fatal(err)
			}
			c, err := cases.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			if got := solve(t, c, cases.Settings{}).Summary; got.Energy != want || got.Title != title {
				t.Errorf("energy %v, title %q; want %v, %q", got.Energy, got.Title, want, title)
			}
			if guessed := name == "Windows-1252"; guessed != (len(c.Notices()) > 0) {
				t.Errorf("notices: %q", c.Notices())
			}
		})
	}
}

func TestTitleStaysText(t *testing.T) {
	c := parse(t, edit(t, membrane, "A membrane", `a − b\n<c> \u001b[2J`))
	if want := "a − b <c>  [2J"; c.Title() != want {
		t.Errorf("the title is %q, want %q", c.Title(), want)
	}
}

func TestFormulasStandForNumbers(t *testing.T) {
	c := parse(t, `[mesh]
shape = "rectangle"
box = ["-width/2", "width/2", 0, "height"]
cells = ["width/0.1", 1]
refine = "1 + 1"
[parameters]
width = "3*unit"
unit = 0.1
[define]
height = "2*pi"
[energy]
density = "u^2"
`)
	for unit, triangles := range map[float64]int{0.1: 96, 0.2: 192} {
		m, err := c.Mesh(t.Context(), cases.Settings{Parameters: map[string]float64{"unit": unit}})
		if err != nil {
			t.Fatal(err)
		}
		if near(t, "the area", m.Area(), 3*unit*2*math.Pi, 1e-13); len(m.Triangles()) != triangles {
			t.Errorf("%d triangles, want %d", len(m.Triangles()), triangles)
		}
	}
}

func TestRegionChangesDerivedParameters(t *testing.T) {
	text := builtin(t, "inclusion").Text()
	derived := edit(t, text, "k = 1\n", "k = 'root^2'\nroot = 1\n", "k = 100", "root = 10")
	if got, want := solve(t, parse(t, derived), refine(0)).Summary.Energy, solve(t, parse(t, text), refine(0)).Summary.Energy; got != want {
		t.Errorf("the energy is %v, want %v", got, want)
	}
}

func TestSettingsOverrideTheFile(t *testing.T) {
	c := parse(t, membrane+"[solver]\nmethod = 'hilbert-gradient'\ntolerance = 1e-3\n")
	if s := solve(t, c, cases.Settings{}).Summary; s.Method != "hilbert-gradient" || s.Tolerance != 1e-3 || s.Refine != 2 {
		t.Errorf("from the file: %+v", s)
	}
	s := solve(t, c, cases.Settings{Method: "hilbert-fista", Tolerance: 1e-9, Refine: new(0), Parameters: map[string]float64{"load": 1}}).Summary
	if s.Method != "hilbert-fista" || s.Tolerance != 1e-9 || s.Vertices != 4 || s.Parameters["load"] != 1 {
		t.Errorf("overridden: %+v", s)
	}
}

func TestOutputIntegrals(t *testing.T) {
	r := solve(t, parse(t, `[mesh]
file = "gallery:inclusion.msh"
[energy]
density = "norm(grad(u))^2"
[[boundary]]
on = "all"
value = "2*x + y"
[output.integrals]
mass = "u"
edge = { density = "u^2", on = "right" }
sides = { density = "1", on = ["left", "top"] }
hard = { density = "norm(grad(u))^2", on = "inclusions" }
soft = { density = "norm(grad(u))^2", on = "matrix" }
`), cases.Settings{Tolerance: 1e-12})
	got := r.Summary.Integrals
	near(t, "mass", got["mass"], 1.5, 1e-11)
	near(t, "edge", got["edge"], 19.0/3, 1e-11)
	near(t, "sides", got["sides"], 2, 1e-11)
	near(t, "hard + soft", got["hard"]+got["soft"], 5, 1e-11)
	near(t, "hard", got["hard"], 5*math.Pi*(0.15*0.15+0.12*0.12+0.13*0.13), 0.03) // the discs are polygons
}

func TestExportAndDigest(t *testing.T) {
	digest := func(c *cases.Case) string {
		d, err := c.Digest(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return d
	}
	c := builtin(t, "inclusion")
	dir := t.TempDir()
	path, err := c.Export(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	copied, err := cases.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if solve(t, copied, refine(0)).Summary.Energy != solve(t, c, refine(0)).Summary.Energy || digest(copied) != digest(c) {
		t.Error("the copy differs")
	}
	if digest(parse(t, edit(t, c.Text(), "Two materials", "Retitled", "# Stiff", "# Hard"))) != digest(c) {
		t.Error("the title or a comment changes the digest")
	}
	if digest(parse(t, edit(t, c.Text(), "0.6", "0.7"))) == digest(c) {
		t.Error("a bound does not change the digest")
	}
	if err := os.WriteFile(filepath.Join(dir, "mesh.msh"), []byte("another"), 0o666); err != nil {
		t.Fatal(err)
	}
	if digest(copied) == digest(c) {
		t.Error("the mesh file does not change the digest")
	}
}
