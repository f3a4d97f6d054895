package cases_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/femsolve/femsolve/cases"
	"github.com/femsolve/femsolve/internal/fault"
)

func FuzzParse(f *testing.F) {
	f.Add([]byte(membrane))
	f.Add([]byte("mesh = {shape = 'disc', box = [−1, '2*a', 0, 1]}\nparameters.a = 0x10\nenergy.density = '''u^2'''\nboundary = [{on = [1], lower = -inf}]"))
	for _, name := range cases.Gallery() {
		f.Add([]byte(builtin(f, name).Text()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := cases.Parse("my.toml", data)
		// A mesh file other than the gallery's would be one of this machine.
		if err == nil && strings.Count(c.Text(), "file") == strings.Count(c.Text(), `file = "gallery:`) {
			err = c.Check(t.Context(), cases.Settings{Refine: new(0), MaxMemory: 4 << 20})
		}
		if err != nil && (!errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "my.toml")) {
			t.Errorf("not bad input, or without its place: %v", err)
		}
	})
}
