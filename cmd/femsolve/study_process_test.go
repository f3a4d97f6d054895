//go:build unix

package main

import (
	"bufio"
	"regexp"
	"strings"
	"testing"
)

func TestKilledStudyResumesToTheSameTable(t *testing.T) {
	// After the first run, the second takes hundreds of steps.
	line := "study model --refine 3 --nested=false --methods hilbert-newton,hilbert-gradient --sweep alpha=200 --json"
	args := append(strings.Fields(line), "--out", t.TempDir())
	cmd := child(t, "command", args...)
	pipe, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		_, err = bufio.NewReader(pipe).ReadString('\n')
	}
	if err != nil {
		t.Fatal(err)
	}
	cmd.Process.Kill()
	cmd.Wait()

	code, resumed, messages := execute(t, args...)
	_, straight, _ := execute(t, strings.Fields(line+" --no-files")...)
	varying := regexp.MustCompile(`"seconds": .*|,\s*"folder": .*`)
	if code != 0 || strings.Contains(messages, "[1/2]") || varying.ReplaceAllString(resumed, "") != varying.ReplaceAllString(straight, "") {
		t.Errorf("exit code %d after\n%s\n%s\n%s", code, messages, resumed, straight)
	}
}
