package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestImportsFollowTheArchitecturePage(t *testing.T) {
	const module = "github.com/femsolve/femsolve/"
	page, err := os.ReadFile("../../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	table, _, _ := strings.Cut(string(page), "\n## ")
	rows := map[string]int{}
	for row, cell := range regexp.MustCompile(`(?m)^\| [^|]*`).FindAllString(table, -1) {
		for _, name := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(cell, -1) {
			rows[name[1]] = row
		}
	}
	list, err := exec.Command("go", "list", "-f", "{{.ImportPath}} {{join .Imports \" \"}}", module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	found := 0
	for line := range strings.Lines(string(list)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module)
		row, listed := rows[name]
		if !listed {
			if !strings.Contains(name, "internal/") && name != "bench" {
				t.Errorf("the page lacks %s", name)
			}
			continue
		}
		found++
		for _, path := range paths[1:] {
			if other, ours := strings.CutPrefix(path, module); ours && rows[other] != 0 && rows[other] <= row {
				t.Errorf("%s imports %s, which is not in a row below it", name, other)
			}
		}
	}
	if found != len(rows) {
		t.Errorf("the page lists %d packages, of which %d exist", len(rows), found)
	}
}
