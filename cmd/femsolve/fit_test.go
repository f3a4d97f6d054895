package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/fit"
	"github.com/femsolve/femsolve/internal/testenv"
)

// The features are orthogonal with variance 1, so the lasso takes λ off their effects 3, 2 and 0.
const trials = "=heat,time,stirring,yield\n-1,-1,1,5\n1,-1,-1,11\n-1,1,-1,9\n1,1,1,15\n"

// inFitFolder moves to an empty folder with the given pairs of a file's name and content.
func inFitFolder(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for k := 0; k < len(files); k += 2 {
		if err := os.WriteFile(files[k], []byte(files[k+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func runFit(t *testing.T, wantCode int, line string) (r fit.Result, stderr string) {
	t.Helper()
	code, stdout, stderr := execute(t, strings.Fields("fit --json "+line)...)
	if err := json.Unmarshal([]byte(stdout), &r); code != wantCode || err != nil {
		t.Fatalf("%s: exit code %d, %v, %s", line, code, err, stderr)
	}
	return r, stderr
}

// checkFitTable compares a CSV file with want, in which numbers have 6 digits and ; ends a row.
func checkFitTable(t *testing.T, path, want string) {
	t.Helper()
	text, _ := os.ReadFile(path)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	var got string
	for _, row := range rows {
		for k, cell := range row {
			if v, err := strconv.ParseFloat(cell, 64); err == nil {
				row[k] = fmt.Sprintf("%.6g", v)
			}
		}
		got += strings.Join(row, ",") + ";"
	}
	if err != nil || !strings.HasPrefix(got, want) {
		t.Errorf("%s (%v):\n got %s\nwant %s", path, err, got, want)
	}
}

func checkFitPicture(t *testing.T, path string) {
	t.Helper()
	text, _ := os.ReadFile(path)
	if c, err := png.DecodeConfig(bytes.NewReader(text)); err != nil || c.Width < 500 {
		t.Errorf("%s: %+v, %v", path, c, err)
	}
}

func TestFitWritesItsFiles(t *testing.T) {
	inFitFolder(t, "trials.csv", trials, "new.csv", "yield;time;=heat;stirring\n13;0,5;1;7\n")
	r, _ := runFit(t, 0, "trials.csv --lambda 0.75 --test new.csv --path --path-length 3")
	if !r.Converged || r.Nonzeros != 2 || r.LambdaMax != 3 || math.Abs(r.Objective-3.1875) > 1e-12 || math.Abs(r.Test.Error-0.125) > 1e-7 {
		t.Errorf("got %+v", r)
	}
	checkFitTable(t, "out/trials/coefficients.csv", "name,coefficient;(intercept),10;'=heat,2.25;time,1.25;stirring,0;")
	checkFitTable(t, "out/trials/predictions.csv", "row,prediction,observed;1,12.875,13;")
	checkFitTable(t, "out/trials/path.csv", "lambda,status,objective,nonzeros,iterations,test_loss,test_error,(intercept),'=heat,time;3,converged,6.5,0,0,4.5,3,10,0,0;1.5,converged,5.25,2,")
	checkFitPicture(t, "out/trials/path.png")
	summary, _ := os.ReadFile("out/trials/summary.json")
	for _, key := range strings.Fields("format_version converged objective lambda lambda_max nonzeros iterations seconds") {
		if !bytes.Contains(summary, []byte("\n  \""+key+"\":")) {
			t.Errorf("summary.json lacks %s", key)
		}
	}
}

func TestFitClassesFromCompressedInput(t *testing.T) {
	inFitFolder(t, "new.svm", "ham 1:1\n")
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	fmt.Fprint(w, "spam 1:1\nham 1:-1\n")
	w.Close()
	var stdout, stderr strings.Builder
	code := run(t.Context(), strings.Fields("fit - --loss logistic --lambda 0.25 --test new.svm"), &zipped, &stdout, &stderr)
	for _, want := range []string{"label = spam against ham", "100 % of 1 rows misclassified", "1.098612"} { // 1/(1 + eʷ) = λ
		if code != 0 || !strings.Contains(stdout.String(), want) {
			t.Errorf("exit code %d, and no %q in\n%s%s", code, want, &stdout, &stderr)
		}
	}
	checkFitTable(t, "out/stdin/predictions.csv", "row,prediction,probability,observed;1,spam,0.75,ham;")
}

func TestFitGroups(t *testing.T) {
	inFitFolder(t, "trials.csv", trials, "groups.txt", "\ufeff=heat, time\r\n")
	for _, flags := range []string{"--penalty group --group-size 2", "--groups groups.txt"} {
		r, _ := runFit(t, 0, "trials.csv --no-files --lambda-ratio 0.5 "+flags)
		if math.Abs(r.LambdaMax-math.Sqrt(13)) > 1e-14 || r.Nonzeros != 2 || math.Abs(r.Coefficients[1].Value-1) > 1e-7 {
			t.Errorf("%s: got %+v", flags, r)
		}
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("--no-files made a folder")
	}
}

func TestFitCovariance(t *testing.T) {
	inFitFolder(t, "pair.csv", "a,b,y\n-2,-1,0\n2,1,0\n")
	// T⁻¹ is S with λ more on the diagonal and λ less beside it.
	_, stderr := runFit(t, 0, "pair.csv --loss covariance --lambda 0.5")
	checkFitTable(t, "out/pair/precision.csv", "name,a,b;a,0.1875,-0.125;b,-0.125,0.75;")
	checkFitPicture(t, "out/pair/pattern.png")
	if !strings.Contains(stderr, `"y" is left out`) {
		t.Errorf("no notice in %q", stderr)
	}
	runFit(t, 0, "pair.csv --loss covariance --lambda 1 --standardize=false --target none")
	checkFitTable(t, "out/pair/precision.csv", "name,a,b,y;a,0.222222,-0.111111,0;b,-0.111111,0.555556,0;y,0,0,1;")
}

func TestFitMarksWhatDidNotConverge(t *testing.T) {
	inFitFolder(t, "apart.csv", "x,y\n1,no\n2,yes\n")
	if r, stderr := runFit(t, exitFailed, "apart.csv --loss logistic --lambda 0"); r.Converged || r.Status != "unbounded" || !strings.Contains(stderr, "separable") {
		t.Errorf("got %+v, %s", r, stderr)
	}
	checkFitTable(t, "out/apart/coefficients.csv", "name,coefficient,not_converged;")
}

func TestFitBadInput(t *testing.T) {
	inFitFolder(t, "trials.csv", trials, "path.csv", trials, "gap.csv", "a,y\n1,2\n,3\n")
	for line, want := range map[string]string{
		"":                                       "one data file",
		"absent.csv":                             "absent.csv",
		"gap.csv":                                `gap.csv: line 3, column 1 ("a"): the value is missing`,
		"trials.csv --target yeild":              `did you mean "yield"?`,
		"trials.csv --test gap.csv":              `"=heat" of trials.csv is missing`,
		"trials.csv --lambda -1":                 "not negative",
		"trials.csv --lambda 1 --lambda-ratio 1": "lambda-ratio",
		"trials.csv --penalty group":             "--group-size",
		"trials.csv --penalty l1 --group-size 2": "--penalty group",
		"trials.csv --group-size 0":              "positive",
		"trials.csv --groups gap.csv":            "gap.csv: line 1, column 1",
		"trials.csv --hessian bgfs":              `did you mean "bfgs"?`,
		"trials.csv --out trials.csv/below":      "cannot write",
		"path.csv --out .":                       "is an input",
		"- --test -":                             "not both",
	} {
		if code, stdout, stderr := execute(t, strings.Fields("fit "+line)...); code != exitBadInput || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit code %d, message %q, want %q", line, code, stderr, want)
		}
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("bad input left a folder behind")
	}
}

func TestFitPublicTables(t *testing.T) {
	refused := map[string]string{
		"svmlight_invalid.txt":    `line 1, column 1: the target "python" is not a number`,
		"svmlight_multilabel.txt": `line 2, column 1: "1,0" is a list of labels`,
	}
	files, _ := filepath.Glob(testenv.Data(t, "tables/*"))
	if len(files) == 0 {
		t.Fatal("no tables")
	}
	for _, path := range files {
		code, _, stderr := execute(t, "fit", path, "--no-files")
		if want, bad := refused[filepath.Base(path)]; !bad && code != 0 || bad && (code != exitBadInput || !strings.Contains(stderr, want)) {
			t.Errorf("%s: exit code %d, %s", path, code, stderr)
		}
	}
}
