// Package release tells which release of femsolve is running, for stored results.
package release

import "runtime/debug"

const module = "github.com/femsolve/femsolve"

// Version is the version of this module, in the command or in a program that imports it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
