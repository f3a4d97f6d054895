// Femsolve minimises energies with kinks and bounds on triangle meshes.
// Run "femsolve help" for its commands.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/internal/release"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// commands holds a constructor for each subcommand; each file adds its own.
var commands = []func() *cobra.Command{
	experimentCommand,
	meshCommand,
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run executes one command line and returns its exit code.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	var threads int
	parsed := false
	root := &cobra.Command{
		Use:   "femsolve",
		Short: "Exact minimisers of energies with kinks and bounds on triangle meshes",
		Example: `  femsolve solve model            solve a built-in case and draw it
  femsolve cases ball > my.toml   start a case of your own`,
		Version:       release.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if threads < 0 || threads > 4096 {
				return fmt.Errorf("--threads %d: give a number from 1 to 4096, or 0 for all cores", threads)
			}
			if threads > 0 {
				runtime.GOMAXPROCS(threads)
			}
			err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
			parsed = err == nil
			return err
		},
	}
	root.CompletionOptions.DisableDefaultCmd = true
	root.PersistentFlags().IntVar(&threads, "threads", 0, "number of threads (default all cores)")
	for _, command := range commands {
		root.AddCommand(command())
	}
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "femsolve: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "femsolve:", err)
	if !parsed || errors.Is(err, fault.ErrInput) {
		return exitBadInput
	}
	return exitFailed
}

// printJSON writes the one object that --json puts on standard output.
func printJSON[T any](w io.Writer, object T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(object)
}
