package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"
)

func TestMarkSurvivesWrapping(t *testing.T) {
	cause := &fs.PathError{Op: "open", Path: "a.toml", Err: fs.ErrNotExist}
	for _, err := range []error{Input(cause), Inputf("%w", cause)} {
		if err.Error() != cause.Error() {
			t.Errorf("the text became %q", err)
		}
		err = errors.Join(errors.New("other"), fmt.Errorf("case: %w", err))
		if found, _ := errors.AsType[*fs.PathError](err); found != cause || !errors.Is(err, ErrInput) || !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%v has lost its mark or its cause", err)
		}
	}
}

func TestNilStaysNil(t *testing.T) {
	if err := Input(nil); err != nil {
		t.Errorf("got %#v", err)
	}
}
