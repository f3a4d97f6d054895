package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/femsolve/femsolve/cases"
)

// TestDocs runs the examples of the README and of each page under docs/, from top to
// bottom in a folder of the page's own, which starts with the gallery's meshes.
//
//	```sh             femsolve commands run, on small meshes, and must exit with 0,
//	                  or with N after "# exit N"; other lines are left out
//	```sh add="ARGS"  the same with more arguments
//	```sh norun       the commands and their flags must exist
//	```text output    the block before runs at full size and must print these lines
//	```toml           a whole case must converge; any other text must be valid TOML
//	```go             a main package must compile and run
//	```any file=NAME  the block is saved for later commands
func TestDocs(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	readme, _ := filepath.Glob(filepath.Join(root, "README.md"))
	for _, path := range append(readme, paths...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			fences, prose := splitPage(readText(t, path))
			checkLinks(t, path, prose)
			if testing.Short() {
				return
			}
			t.Chdir(t.TempDir())
			for _, name := range []string{"inclusion.msh", "hertz.msh"} {
				saveText(t, name, readText(t, filepath.Join(root, "cases", "gallery", name)))
			}
			runFences(t, root, fences)
		})
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func saveText(t *testing.T, path, text string) {
	t.Helper()
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		err = os.WriteFile(path, []byte(text), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

var (
	codeSpan     = regexp.MustCompile("`[^`]*`")
	relativeLink = regexp.MustCompile(`(?:\]\(|src=")([^)":#\s]+)[)"#]`)
	mainPackage  = regexp.MustCompile(`(?m)^package main$`)
)

func checkLinks(t *testing.T, page, prose string) {
	for _, link := range relativeLink.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose, ""), -1) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
			t.Errorf("the link %s leads nowhere", link[1])
		}
	}
}

func runFences(t *testing.T, root string, fences []fence) {
	for i, f := range fences {
		if name := f.options["file"]; name != "" {
			saveText(t, name, f.text)
		}
		shown := i+1 < len(fences) && fences[i+1].has("output")
		var printed string
		switch {
		case f.language == "sh":
			printed = runCommands(t, f, shown)
		case f.language == "toml":
			runCaseFile(t, f)
		case f.language == "go" && mainPackage.MatchString(f.text):
			printed = runProgram(t, root, f)
		}
		if shown {
			if line, missing := missingLine(fences[i+1].text, printed); missing {
				t.Errorf("line %d: the page shows\n%s\nbut the output is\n%s", fences[i+1].line, line, printed)
			}
		}
	}
}

func runCommands(t *testing.T, f fence, fullSize bool) (printed string) {
	for line := range strings.Lines(strings.ReplaceAll(f.text, "\\\n", " ")) {
		args, comment := shellWords(strings.Replace(line, "go run ./cmd/femsolve ", "femsolve ", 1))
		if len(args) == 0 || args[0] != "femsolve" {
			continue
		}
		args, redirect := args[1:], ""
		if k := slices.IndexFunc(args, func(word string) bool { return word == ">" || word == "|" }); k >= 0 {
			if args[k] == ">" {
				redirect = args[k+1]
			}
			args = args[:k]
		}
		added, _ := shellWords(f.options["add"])
		want := 0
		if _, code, ok := strings.Cut(comment, "exit "); ok {
			want, _ = strconv.Atoi(strings.TrimSpace(code))
		}
		switch {
		case f.has("norun"):
			added, want, redirect = []string{"--help"}, 0, ""
		case !fullSize && want != exitBadInput:
			args = shrink(t, args)
		}
		code, stdout, stderr := execute(t, append(args, added...)...)
		if code != want {
			t.Errorf("line %d: femsolve %s: exit code %d, want %d\n%s", f.line, strings.Join(args, " "), code, want, stderr)
		}
		if redirect != "" {
			saveText(t, redirect, stdout)
		}
		printed += stdout + stderr
	}
	return printed
}

// shrink makes the meshes of solve and study small.
func shrink(t *testing.T, args []string) []string {
	if len(args) < 2 || args[0] != "solve" && args[0] != "study" {
		return args
	}
	c, err := cases.Load(args[1])
	if err != nil {
		return args
	}
	small := smallRefinement(t, c)
	set := func(flag, value string) bool {
		k := slices.Index(args, flag)
		if k >= 0 {
			args[k+1] = value
		}
		return k >= 0
	}
	if slices.Contains(args, "--adaptive") {
		if !set("--max-unknowns", "1000") {
			args = append(args, "--max-unknowns", "1000")
		}
	}
	if !set("--levels", fmt.Sprintf("%d:%d", max(0, small-2), max(1, small))) && !set("--refine", strconv.Itoa(small)) {
		args = append(args, "--refine", strconv.Itoa(small))
	}
	return args
}

// smallRefinement is the first one that gives 200 vertices.
func smallRefinement(t *testing.T, c *cases.Case) int {
	for level := 0; ; level++ {
		if m, err := c.Mesh(t.Context(), cases.Settings{Refine: &level}); err != nil || len(m.Vertices()) >= 200 {
			return level
		}
	}
}

func runCaseFile(t *testing.T, f fence) {
	var sections struct{ Mesh, Energy *struct{} }
	if err := toml.Unmarshal([]byte(f.text), &sections); err != nil {
		t.Errorf("line %d: %v", f.line, err)
	}
	if sections.Mesh == nil || sections.Energy == nil {
		return
	}
	c, err := cases.Parse("example.toml", []byte(f.text))
	if err == nil && !f.has("norun") {
		var r *cases.Result
		if r, err = c.Solve(t.Context(), cases.Settings{Refine: new(smallRefinement(t, c))}); err == nil && !r.Summary.Converged {
			err = fmt.Errorf("%s: %s", r.Summary.Status, r.Summary.Reason)
		}
	}
	if err != nil {
		t.Errorf("line %d: %v", f.line, err)
	}
}

// runProgram builds a program in a module of its own, as a user's would be, which
// requires this one, and runs it in the page's folder.
func runProgram(t *testing.T, root string, f fence) string {
	const library = "github.com/femsolve/femsolve"
	dir := t.TempDir()
	requirements := strings.Replace(readText(t, filepath.Join(root, "go.mod")), "module "+library, "module example", 1)
	saveText(t, filepath.Join(dir, "go.mod"), fmt.Sprintf("%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", requirements, library, root))
	saveText(t, filepath.Join(dir, "go.sum"), readText(t, filepath.Join(root, "go.sum")))
	saveText(t, filepath.Join(dir, "main.go"), f.text)
	program := filepath.Join(dir, "example.exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-buildvcs=false", "-o", program)
	build.Dir, build.Env = dir, append(os.Environ(), "GOWORK=off")
	output, err := build.CombinedOutput()
	if err == nil && !f.has("norun") {
		output, err = exec.CommandContext(t.Context(), program).CombinedOutput()
	}
	if err != nil {
		t.Errorf("line %d: %v\n%s", f.line, err, output)
	}
	return string(output)
}

func TestDocsNameEachFlagAndKey(t *testing.T) {
	page := readText(t, "../../docs/command.md")
	for _, command := range commands {
		if c := command(); !c.Hidden && !strings.Contains(page, "`femsolve "+c.Name()) {
			t.Errorf("docs/command.md lacks the command %s", c.Name())
		}
	}
	_, help, _ := execute(t, "solve", "--help")
	for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(help, -1) {
		if !strings.Contains(page, "`"+flag) {
			t.Errorf("docs/command.md lacks %s", flag)
		}
	}
	n := new(cases.Number)
	full, err := json.Marshal(cases.Summary{
		Reason: "r", OmegaRule: "r", Hessian: "h", Memory: 1, Estimate: n, Errors: &cases.Errors{L2: n, H1: n, Max: n, ControlL2: n},
		Integrals: map[string]cases.Number{"": 0}, Contact: []cases.Contact{{}},
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, key := range regexp.MustCompile(`"(\w+)":`).FindAllStringSubmatch(string(full), -1) {
		if !strings.Contains(page, "`"+key[1]+"`") {
			t.Errorf("docs/command.md lacks the key %s", key[1])
		}
	}
}
