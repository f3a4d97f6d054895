package experiment

import (
	"context"
	"encoding/json"
	"errors"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/prox"
)

// tiny holds sizes at which every method takes milliseconds.
var tiny = map[string]map[string]float64{
	"logistic":         {"m": 600, "n": 30, "s": 2},
	"group-logistic":   {"m": 600, "n": 30, "s": 2, "groups": 6},
	"group-lasso":      {"m": 32, "n": 50},
	"student":          {"n": 512},
	"student-sparse":   {"m": 600, "n": 40, "s": 2},
	"group-student":    {"n": 256, "groups": 64, "d": 20},
	"deblur":           {"side": 12, "lambda": 0.01},
	"overlap-logistic": {"m": 20, "n": 80},
	"covariance":       {"p": 12},
}

func run(t *testing.T, name string, s Settings) *Report {
	t.Helper()
	if s.Set == nil {
		s.Set = tiny[name]
	}
	r, err := Run(t.Context(), name, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestEveryExperimentConverges(t *testing.T) {
	for _, e := range List() {
		for _, row := range run(t, e.Name, Settings{Seed: 1}).Rows {
			if !row.Converged || row.Iterations == 0 || e.Convex && math.Abs(row.Error) > 1e-6 {
				t.Errorf("%s: %+v", e.Name, row)
			}
		}
		if !e.Convex {
			continue
		}
		// Under their own stopping test the methods know nothing of one another.
		for _, row := range run(t, e.Name, Settings{Seed: 2, Stop: Relative}).Rows {
			if !row.Converged || row.Error > 1e-9 {
				t.Errorf("%s, relative test: %+v", e.Name, row)
			}
		}
	}
}

// Just above λ_max the penalised unknowns are all zero, and just below they are not.
func TestLambdaMax(t *testing.T) {
	for _, name := range []string{"logistic", "overlap-logistic", "student-sparse"} {
		for _, c := range []float64{0.99, 1.01} {
			set := map[string]float64{"c": c}
			for key, value := range tiny[name] {
				set[key] = value
			}
			x := run(t, name, Settings{Set: set, Methods: []string{"gipn"}, Stop: Relative}).solves[0][0].X
			if zero := floats.Norm(x[:int(set["n"])], 1) == 0; zero != (c > 1) {
				t.Errorf("%s, c = %g: x = %v", name, c, x)
			}
		}
	}
}

func TestSparseRowsAreUniform(t *testing.T) {
	const m, n, perRow = 20000, 7, 3
	a, err := source{values: values{"m": m, "n": n, "s": perRow}, Rand: rand.New(rand.NewPCG(1, 1))}.sparseMatrix()
	if err != nil {
		t.Fatal(err)
	}
	column := make([]float64, m)
	for j := range n {
		e := make([]float64, n)
		e[j] = 1
		if a.Apply(column, e); math.Abs(floats.Dot(column, column)/(m*perRow/n)-1) > 0.06 {
			t.Errorf("column %d has the squared norm %g", j, floats.Dot(column, column))
		}
	}
}

func TestChainedGroups(t *testing.T) {
	sets := chainedGroups(1000).Sets
	for k, want := range map[int][]int{4: {16, 17, 18, 19, 20}, 5: {3, 21, 22, 23, 24, 25, 26, 27, 28, 29}, 9: {19, 60, 61, 62, 63, 64, 65, 66, 67, 68, 69}} {
		if !slices.Equal(sets[k], want) || len(sets) != 103 {
			t.Errorf("group %d of %d is %v", k, len(sets), sets[k])
		}
	}
}

func TestSeedDecidesTheProblems(t *testing.T) {
	objective := func(seed uint64, runs int) float64 {
		return run(t, "group-lasso", Settings{Seed: seed, Runs: runs, Methods: []string{"rpqn"}}).Rows[0].Objective
	}
	if first := objective(1, 1); first != objective(1, 1) || first == objective(2, 1) || first == objective(1, 2) {
		t.Error("the same seed must give the same problem, and another seed or run a different one")
	}
}

func TestPerformanceRatios(t *testing.T) {
	inf := math.Inf(1)
	got := performanceRatios([][]float64{{1, 6, inf, inf}, {4, 2, 5, inf}})
	if want := [][]float64{{1, 3}, {1, 1, 4}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDeblurRestoresAnImageAndSavesIt(t *testing.T) {
	// An odd size, with a transparent bar that counts as white.
	img := image.NewNRGBA(image.Rect(3, 3, 24, 20))
	for y := 3; y < 20; y++ {
		for x := 3; x < 24; x++ {
			if x < 10 || x > 14 {
				img.Set(x, y, color.Black)
			}
		}
	}
	r := run(t, "deblur", Settings{Image: img, Set: map[string]float64{"lambda": 0.01}, Methods: []string{"irpnm"}, Stop: Residual, Tolerance: 1e-4})
	original := r.restoration.original.values
	before, after := floats.Distance(r.restoration.blurred.values, original, 2), floats.Distance(r.restoration.picture(r.solves[0][0].X).values, original, 2)
	if original[0] != 0 || original[8] != 255 || after > before/20 {
		t.Errorf("levels %g and %g; the error went from %g to %g", original[0], original[8], before, after)
	}
	if testing.Short() {
		return
	}
	dir := t.TempDir()
	names, err := r.Save(t.Context(), dir)
	if entries, _ := os.ReadDir(dir); err != nil || len(names) != 9 || len(entries) != 9 {
		t.Fatalf("saved %v, %v", names, err)
	}
	restored, err := ReadImage(filepath.Join(dir, "restored-irpnm.png"))
	if err != nil || restored.Bounds() != image.Rect(0, 0, 21, 17) || restored.(*image.Gray).Pix[8] < 250 {
		t.Errorf("the restored image is wrong: %v", err)
	}
	var read Report
	data, _ := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err := json.Unmarshal(data, &read); err != nil || read.FormatVersion != 1 || !reflect.DeepEqual(read.Rows, r.Rows) {
		t.Errorf("summary.json holds %+v, %v", read, err)
	}
}

func TestUnreadableImages(t *testing.T) {
	var whole strings.Builder
	png.Encode(&whole, testCard(40).gray(1))
	hugeGIF := "GIF89a\xff\xff\xff\xff\x00\x00\x00"
	for want, content := range map[string]string{"cannot be read as": "P2 1 1", "cut off": whole.String()[:100], "the limit is": hugeGIF} {
		path := filepath.Join(t.TempDir(), "picture")
		os.WriteFile(path, []byte(content), 0o666)
		if _, err := ReadImage(path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestInterruptedRunKeepsItsRows(t *testing.T) {
	for cancelAt, rows := range map[string]int{"reference": 0, "pg": 2} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r, err := Run(ctx, "quartic", Settings{Runs: 2, Methods: []string{"gipn", "pg", "snf"}, Progress: func(_ int, method string) {
			if method == cancelAt {
				cancel()
			}
		}})
		if err != nil || !r.Interrupted || r.Converged || len(r.Rows) != rows || rows > 0 && (!r.Rows[0].Converged || r.Rows[1].Converged) {
			t.Fatalf("%+v, %v", r, err)
		}
		if _, err := json.Marshal(r); err != nil {
			t.Error(err)
		}
	}
}

func TestRefusals(t *testing.T) {
	methods := func(names ...string) Settings { return Settings{Methods: names} }
	set := func(name string, value float64) Settings { return Settings{Set: map[string]float64{name: value}} }
	for _, c := range []struct {
		name, want string
		s          Settings
	}{
		{"logistc", `"logistic"`, Settings{}},
		{"quartic", `"paper"`, Settings{Size: "papr"}},
		{"quartic", "stopping test", Settings{Stop: "never"}},
		{"quartic", "takes no image", Settings{Image: image.Black}},
		{"quartic", `"rpqn"`, methods("rpnq")},
		{"quartic", `"lbfgs"`, methods("gipn:lbgfs")},
		{"quartic", "contradicts", methods("gipn:lbfgs:exact")},
		{"quartic", "positive whole", methods("rpqn:memory=0")},
		{"quartic", "twice", methods("pg", "pg")},
		{"quartic", "first-order", methods("gipn", "fista:lsr1")},
		{"quartic", "none of the methods", Settings{Methods: []string{"pg"}, Hessian: prox.LSR1}},
		{"overlap-logistic", "Newton derivative", methods("snf")},
		{"student", `"noise"`, set("nose", 1)},
		{"student", "whole number", set("n", 100.5)},
		{"student", "from 0 to 200", set("d", math.NaN())},
		{"group-lasso", "would need about", Settings{Set: map[string]float64{"m": 2e9, "n": 2e9}}},
		{"logistic", "do not fit", set("n", 5)},
		{"group-student", "equal groups", set("groups", 7)},
		{"deblur", "would need about", Settings{Image: image.Black}},
	} {
		if _, err := Run(t.Context(), c.name, c.s); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an error with %q", c.name, err, c.want)
		}
	}
}

func FuzzParseVariant(f *testing.F) {
	for _, text := range []string{"gipn", "pn : lbfgs:fista:rule=exact:memory=5:inner=3", "gipn:convexify", "fista:no-restart", ":="} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := parseVariant(text)
		if err != nil {
			return
		}
		// The name becomes part of a file's name, and must parse to the same.
		if again, err := parseVariant(v.name); err != nil || !reflect.DeepEqual(again, v) || strings.ContainsAny(v.name, `/\.`) {
			t.Errorf("%q became %q: %v", text, v.name, err)
		}
	})
}
