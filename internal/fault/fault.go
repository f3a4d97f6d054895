// Package fault tells errors in what the user gave from failures of the run.
package fault

import (
	"errors"
	"fmt"
)

// ErrInput matches, by errors.Is, every error that bad input caused.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Input marks err as caused by bad input and keeps its text. Nil stays nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Inputf is Input(fmt.Errorf(format, args...)).
func Inputf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
