package study

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/render"
)

const oddTitle = `=1+1 </title><script>alert(1)</script> \input{x} 50% $a_1^2$ & #[~] "α" H¹ Pötzl`

func oddStudy(t testing.TB, dir string) *Report {
	text := "title = '" + oddTitle + "'\n" + membrane + exactSolution + "[output.integrals]\nmean_u = 'u'\n"
	r, _ := complete(t, parse(t, text), Plan{Levels: []int{2, 3}, Sweeps: []Sweep{{"h", []float64{1}}, {"c", []float64{0, -1}}}}, dir)
	return r
}

func TestSavedFiles(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	dir := t.TempDir()
	r := oddStudy(t, dir)
	stale := filepath.Join(dir, figuresFolder, "mesh.pdf")
	os.WriteFile(stale, nil, 0o666)
	if err := r.Save(t.Context()); err != nil {
		t.Fatal(err)
	}
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}

	var again Report
	if err := json.Unmarshal(read("study.json"), &again); err != nil || again.FormatVersion != 1 || again.Title != oddTitle || withoutTimes(t, &again) != withoutTimes(t, r) {
		t.Errorf("%+v, %v", again, err)
	}

	table, err := csv.NewReader(bytes.NewReader(read("study.csv"))).ReadAll()
	if err != nil || len(table) != 5 {
		t.Fatal(table, err)
	}
	for key, want := range map[string]float64{"parameter_h": 1, "h": r.Rows[1].H, "energy": float64(r.Rows[1].Energy), "rate_h1": *r.Rows[1].Rates.H1, "integral_mean_u": float64(r.Rows[1].Integrals["mean_u"])} {
		if got, _ := strconv.ParseFloat(table[2][max(0, slices.Index(table[0], key))], 64); got != want {
			t.Errorf("%s is %v in the CSV file, want %v", key, got, want)
		}
	}
	if failed := table[4]; failed[slices.Index(table[0], "status")] != "failed" || failed[slices.Index(table[0], "iterations")] != "" {
		t.Error(failed)
	}

	html := string(read("report.html"))
	if outside := regexp.MustCompile(`<script|<link|<img|url\(|(href|src)="[^d]`).FindString(html); outside != "" || !strings.Contains(html, "&lt;script&gt;") || !strings.Contains(html, `unmet"`) {
		t.Errorf("the report has %q, or lacks its title or its marked rows", outside)
	}
	for _, name := range []string{"errors", "work", "sweep", "steps", "solution"} {
		if !strings.Contains(html, `<figure id="`+name+`"><svg`) || len(read("figures/"+name+".pdf")) == 0 || len(read("figures/"+name+".png")) == 0 {
			t.Errorf("no figure %s", name)
		}
	}
	if _, err := os.Stat(stale); err == nil {
		t.Error("a figure of an earlier study remains")
	}
}

func TestText(t *testing.T) {
	var b strings.Builder
	oddStudy(t, "").WriteText(&b)
	for _, want := range []string{`(?m)^h +c +refine +unknowns +energy +L² error +order .* mean_u .* status$`, `(?m)^1 +0 +3 +49 .* converged$`, `(?m)^1 +-1 +3 +failed$`, `(?m)^h = 1, c = 0 +\d \+ 0 +\d \+ 0$`, `c = -1, refine 2: failed: test.toml`} {
		if !regexp.MustCompile(want).MatchString(b.String()) {
			t.Errorf("no %q in\n%s", want, b.String())
		}
	}
}

func TestLaTeX(t *testing.T) {
	if got := latexText(`\x{}$&#^_%~[a]--α²`); got != `\textbackslash{}x\{\}\$\&\#\textasciicircum{}\_\%\textasciitilde{}{[}a{]}-{}-{}$\alpha$$^2$` {
		t.Error(got)
	}
	if got := latexNumber("-2.50e-03"); got != `$-2.50{\cdot}10^{-3}$` {
		t.Error(got)
	}
	if _, err := exec.LookPath("pdflatex"); err != nil || testing.Short() {
		t.Skip("needs pdflatex")
	}
	var tables strings.Builder
	oddStudy(t, "").WriteLaTeX(&tables)
	t.Chdir(t.TempDir())
	os.WriteFile("a.tex", []byte(`\documentclass{article}\begin{document}`+tables.String()+`\end{document}`), 0o666)
	if output, err := exec.Command("pdflatex", "-halt-on-error", "-draftmode", "-no-shell-escape", "a.tex").CombinedOutput(); err != nil || bytes.Contains(output, []byte("Overfull")) {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestPlots(t *testing.T) {
	r, _ := complete(t, builtin(t, "corner"), Plan{Levels: []int{2, 3, 4}}, "")
	errors := r.errorFigure().Panels[0].(render.Plot)
	if s := errors.Slopes; len(errors.Series) != 3 || len(s) != 2 || s[0].Label != "order 4/3" || s[1].Order != 2.0/3 || errors.Series[s[1].Series].Label != "H¹ error" {
		t.Errorf("%+v", errors)
	}
	r, _ = complete(t, builtin(t, "model"), Plan{Sweeps: []Sweep{{"alpha", []float64{1, 0}}}, Methods: []string{"hilbert-newton:published", "hilbert-fista"},
		Settings: cases.Settings{Refine: new(2), NoNesting: true}}, "")
	figures := r.plots()
	sweep, steps := figures[2].Panels[0].(render.Plot).Series[1], figures[3].Panels[1].(render.Plot)
	if figures[0].Panels != nil || !slices.Equal(sweep.X, []float64{0, 1}) || sweep.Y[0] != float64(r.Rows[3].Energy) ||
		steps.Title != "hilbert-fista" || steps.Series[0].Label != "alpha = 1" || len(steps.Series[0].Y) != r.Rows[1].Iterations {
		t.Errorf("%+v\n%+v", sweep, steps)
	}
}

// FuzzRecord stands for a record that was edited or damaged.
func FuzzRecord(f *testing.F) {
	r, _ := complete(f, parse(f, membrane+exactSolution), Plan{Levels: []int{1, 2}}, "")
	seed, _ := json.Marshal(r.study.records[1])
	f.Add(seed)
	f.Add([]byte(`{"format_version":1,"stages":[{"converged":true,"estimate":1,"unknowns":1},{}],"omegas":[null,1]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		rec, err := decodeVersioned[record]("run.json", data)
		if err != nil {
			return
		}
		r.study.records[1], r.study.Adaptive = &rec, rec.Stages != nil
		report, err := r.study.Report(t.Context())
		if err == nil {
			report.plots()
			report.WriteText(io.Discard)
			report.WriteCSV(io.Discard)
			report.WriteLaTeX(io.Discard)
			_, err = json.Marshal(report)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
