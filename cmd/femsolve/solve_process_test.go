//go:build unix

package main

import (
	"bufio"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// childRole tells a copy of the test binary to be the command.
const childRole = "FEMSOLVE_TEST_CHILD"

// TestChildProcess is the body of the processes that child starts.
func TestChildProcess(t *testing.T) {
	switch os.Getenv(childRole) {
	case "":
		t.Skip("runs only as a child of another test")
	case "full-disk": // writes fail midway, as they do when space runs out
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 8192, Max: 8192}); err != nil {
			t.Fatal(err)
		}
	}
	os.Args = append([]string{"femsolve"}, flag.Args()...)
	main()
}

func child(t *testing.T, role string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, append([]string{"-test.run=^TestChildProcess$", "--"}, args...)...)
	cmd.Env = append(os.Environ(), childRole+"="+role)
	return cmd
}

func TestCtrlCSavesTheMarkedIterate(t *testing.T) {
	dir := t.TempDir()
	// Left alone, this takes thousands of steps.
	cmd := child(t, "command", "solve", "model", "--refine", "6", "--set", "alpha=1000", "--method", "hilbert-gradient", "--nested=false", "--out", dir)
	pipe, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	messages := bufio.NewReader(pipe)
	if _, err := messages.ReadString('\n'); err != nil { // the head of the iteration table
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	rest, _ := io.ReadAll(messages)
	if cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted || !strings.Contains(string(rest), "best iterate") {
		t.Errorf("%v, after\n%s", cmd.ProcessState, rest)
	}
	if s := savedSummary(t, dir); s.Status != "interrupted" || s.Converged || s.Vertices != 65*65 {
		t.Errorf("%+v", s)
	}
	// Processor time, unlike the clock, does not depend on the machine's load. The
	// race detector, which runs with -short, multiplies it.
	if used := cmd.ProcessState.UserTime(); used > time.Second && !testing.Short() {
		t.Errorf("the whole run took %v of processor time", used)
	}
}

func TestFullDiskIsAnErrorAndKeepsEarlierFilesWhole(t *testing.T) {
	dir := t.TempDir()
	if code, _, stderr := execute(t, "solve", "ball", "--refine", "2", "--out", dir); code != 0 {
		t.Fatal(stderr)
	}
	contents := func() (all []string) {
		for _, name := range folderNames(dir) {
			data, _ := os.ReadFile(filepath.Join(dir, name))
			all = append(all, string(data))
		}
		return all
	}
	before := contents()
	cmd := child(t, "full-disk", "solve", "ball", "--refine", "5", "--out", dir)
	output, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != exitFailed || !strings.Contains(string(output), "cannot write "+filepath.Join(dir, "solution.vtu")) {
		t.Errorf("%v, after\n%s", cmd.ProcessState, output)
	}
	if !slices.Equal(contents(), before) {
		t.Errorf("the earlier results have changed; the folder holds %q", folderNames(dir))
	}
}

// A fullDevice takes no bytes.
type fullDevice struct{}

func (fullDevice) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestFullStandardOutputIsAnError(t *testing.T) {
	for _, line := range []string{"solve ball --refine 2 --no-files", "solve ball --refine 2 --no-files --json", "cases", "cases ball"} {
		var messages strings.Builder
		if code := run(t.Context(), strings.Fields(line), nil, fullDevice{}, &messages); code != exitFailed || !strings.Contains(messages.String(), "no space") {
			t.Errorf("%s: exit code %d, messages %q", line, code, messages.String())
		}
	}
}
