// Pack builds the release archives of femsolve and their checksums.
//
//	go run ./internal/release/pack [-out dist] [-targets linux/amd64,windows/arm64]
package main

import (
	"bytes"
	"crypto/sha256"
	"debug/buildinfo"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/femsolve/femsolve/internal/atomicfile"
)

const (
	command    = "github.com/femsolve/femsolve/cmd/femsolve"
	allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"
)

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	targets := flag.String("targets", allTargets, "the systems to build for")
	flag.Parse()
	if err := packAll(*out, strings.Split(*targets, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "pack:", err)
		os.Exit(1)
	}
}

func packAll(out string, targets []string) error {
	if err := atomicfile.Prepare(out); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, name := range targets {
		system, arch, ok := strings.Cut(name, "/")
		if !ok {
			return fmt.Errorf("the target %q is not of the form linux/amd64", name)
		}
		a, err := target{system, arch}.build()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		file, write := a.folder+".tar.gz", a.writeTar
		if system == "windows" {
			file, write = a.folder+".zip", a.writeZip
		}
		sum, path := sha256.New(), filepath.Join(out, file)
		if err := atomicfile.Write(path, func(w io.Writer) error { return write(io.MultiWriter(w, sum)) }); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sum.Sum(nil), file)
		fmt.Println(path)
	}
	return atomicfile.WriteBytes(filepath.Join(out, "SHA256SUMS"), sums.Bytes())
}

type target struct{ system, arch string }

// goTool runs the go command for t, and for the oldest processors of its kind.
func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.arch, "GOAMD64=v1", "GOARM64=v8.0")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

// build compiles the command and gathers what is shipped with it.
func (t target) build() (*archive, error) {
	scratch, err := os.MkdirTemp("", "femsolve-pack")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	program := filepath.Join(scratch, "femsolve")
	if t.system == "windows" {
		program += ".exe"
	}
	if _, err := t.goTool("build", "-trimpath", "-ldflags=-s -w", "-o", program, command); err != nil {
		return nil, err
	}
	info, err := buildinfo.ReadFile(program)
	if err != nil {
		return nil, err
	}
	root, err := t.goTool("list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return nil, err
	}
	licences, err := t.licences()
	if err != nil {
		return nil, err
	}
	a := &archive{
		folder:  fmt.Sprintf("femsolve_%s_%s_%s", strings.Trim(info.Main.Version, "()"), t.system, t.arch),
		time:    commitTime(info),
		members: []member{{"THIRD_PARTY_LICENSES", 0o644, licences}},
	}
	if err := a.add(program, 0o755); err != nil {
		return nil, err
	}
	return a, a.add(filepath.Join(root, "LICENSE"), 0o644)
}

// commitTime dates the members, so that one commit always gives the same bytes.
func commitTime(info *buildinfo.BuildInfo) time.Time {
	for _, s := range info.Settings {
		if t, err := time.Parse(time.RFC3339, s.Value); s.Key == "vcs.time" && err == nil {
			return t
		}
	}
	return time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
}
