package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
)

var needsLIBLINEAR = []requirement{{"liblinear-tools", []string{"sh", "-c", "command -v liblinear-train"}}}

// labelledRows are sparse normal rows, labelled by a noisy linear model with so
// many nonzero coefficients. They are drawn anew on each use: what this process
// holds would count towards its children's peak memory.
type labelledRows struct{ rows, features, informative int }

type labelledRow struct {
	label float64
	index [10]int
	value [10]float64
}

func (r *labelledRow) dot(w []float64) (z float64) {
	for k, j := range r.index {
		z += w[j] * r.value[k]
	}
	return z
}

func (d labelledRows) all() iter.Seq[*labelledRow] {
	return func(yield func(*labelledRow) bool) {
		random := rand.New(rand.NewPCG(1, 2))
		truth := make([]float64, d.features)
		for _, j := range random.Perm(d.features)[:d.informative] {
			truth[j] = random.NormFloat64()
		}
		var r labelledRow
		for range d.rows {
			for k := 0; k < len(r.index); {
				if r.index[k], r.value[k] = random.IntN(d.features), random.NormFloat64(); !slices.Contains(r.index[:k], r.index[k]) {
					k++
				}
			}
			slices.Sort(r.index[:])
			if r.label = math.Copysign(1, r.dot(truth)+math.Sqrt(0.1)*random.NormFloat64()); !yield(&r) {
				return
			}
		}
	}
}

// save writes a LIBSVM file, and returns λ_max of the logistic loss without an intercept.
func (d labelledRows) save(path string) (lambdaMax float64, err error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	out, sums := bufio.NewWriterSize(file, 1<<20), make([]float64, d.features)
	for r := range d.all() {
		line := strconv.AppendInt(out.AvailableBuffer(), int64(r.label), 10)
		for k, j := range r.index {
			line = strconv.AppendInt(append(line, ' '), int64(j+1), 10)
			line = strconv.AppendFloat(append(line, ':'), r.value[k], 'g', -1, 64)
			sums[j] += r.label * r.value[k]
		}
		out.Write(append(line, '\n'))
	}
	return floats.Norm(sums, math.Inf(1)) / float64(2*d.rows), errors.Join(out.Flush(), file.Sync(), file.Close())
}

// objective judges both programs' coefficients by the same compensated sum.
func (d labelledRows) objective(w []float64, lambda float64) float64 {
	var sum, lost float64
	for r := range d.all() {
		term := math.Log1p(math.Exp(-r.label*r.dot(w))) - lost
		sum, lost = sum+term, (sum+term)-sum-term
	}
	return sum/float64(d.rows) + lambda*floats.Norm(w, 1)
}

func (d labelledRows) fromSummary(text []byte) ([]float64, error) {
	var summary struct {
		Coefficients []struct {
			Name  int `json:",string"`
			Value float64
		}
	}
	err := json.Unmarshal(text, &summary)
	w := make([]float64, d.features)
	for _, c := range summary.Coefficients {
		w[c.Name-1] = c.Value
	}
	return w, err
}

// fromModel reads LIBLINEAR's model file, whose coefficients favour its first label.
func (d labelledRows) fromModel(path string) (w []float64, err error) {
	text, err := os.ReadFile(path)
	head, body, _ := strings.Cut(string(text), "\nw\n")
	for field := range strings.FieldsSeq(body) {
		v, bad := strconv.ParseFloat(field, 64)
		w, err = append(w, v), errors.Join(err, bad)
	}
	if err == nil && len(w) != d.features {
		err = fmt.Errorf("%s has %d coefficients, not %d", path, len(w), d.features)
	}
	if strings.Contains(head, "label -1") {
		floats.Scale(-1, w)
	}
	return w, err
}

func againstLIBLINEAR(informative int) func(*bench) (plan, error) {
	return func(b *bench) (plan, error) {
		d := labelledRows{1_000_000, 10_000, informative}
		if b.quick {
			d = labelledRows{20_000, 1000, informative / 10}
		}
		lambdaMax, err := d.save(filepath.Join(b.dir, "rows.svm"))
		lambda := 0.1 * lambdaMax
		judge := func(w []float64, err error) (answer, error) {
			if err != nil {
				return answer{}, err
			}
			return answer{Energy: d.objective(w, lambda)}, nil
		}
		ours := b.ours("fit rows.svm --loss logistic --no-intercept --lambda-ratio 0.1 --out out")
		ours.parse = func(stdout []byte) (answer, error) { return judge(d.fromSummary(stdout)) }
		cost := fmt.Sprint(1 / (lambda * float64(d.rows))) // LIBLINEAR minimises ‖w‖₁ + C Σ loss
		peer := command{"liblinear-train -s 6 -e 1e-6", []string{"liblinear-train", "-s", "6", "-e", "1e-6", "-c", cost, "rows.svm", "rows.model"},
			func([]byte) (answer, error) { return judge(d.fromModel(filepath.Join(b.dir, "rows.model"))) }}
		return plan{
			[]command{ours, peer},
			func(s []sample) error { return near("the objective", s[0].Energy, s[1].Energy, 1e-6) },
			func(s []sample) []figure {
				return []figure{
					atLeast(3, "time, LIBLINEAR / femsolve", s[1].seconds/s[0].seconds),
					atLeast(1, "memory, LIBLINEAR / femsolve", s[1].mebi/s[0].mebi),
					atLeast(0, "objective, LIBLINEAR / femsolve − 1", s[1].Energy/s[0].Energy-1),
				}
			},
		}, err
	}
}
