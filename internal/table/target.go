package table

import (
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"
)

// A Target is the column to predict, kept so that it serves as numbers or as
// classes, whichever the loss turns out to need.
type Target struct {
	Name   string
	Values []float64 // NaN for a word
	Labels []Label   // the first three distinct values
	Class  []uint8   // for each row its index in Labels, or 3
	Word   *Label    // the first value that is not a number
}

const keptLabels = 3

// A Label is a value of the target, and where it first stands.
type Label struct {
	Text  string
	Value float64 // NaN for a word
	Place Place
}

// IsWord tells whether the label is not a number.
func (l Label) IsWord() bool { return math.IsNaN(l.Value) }

// Same compares numbers by value, so that 1, +1 and 1.0 are one class.
func (l Label) Same(other Label) bool {
	return l.Value == other.Value || l.IsWord() && l.Text == other.Text
}

// Add appends a row. The value of a word is NaN.
func (t *Target) Add(text []byte, value float64, place Place) {
	word := math.IsNaN(value)
	if word { // an accent may be saved with its letter or after it
		text = norm.NFC.Bytes(text)
	}
	class := 0
	for ; class < len(t.Labels); class++ {
		if l := &t.Labels[class]; l.Value == value || word && l.Text == string(text) {
			break
		}
	}
	if class == len(t.Labels) && class < keptLabels {
		t.Labels = append(t.Labels, Label{string(text), value, place})
	}
	if word && t.Word == nil {
		t.Word = &Label{string(text), value, place}
	}
	t.Values, t.Class = append(t.Values, value), append(t.Class, uint8(class))
}

// extend appends the rows of next, for which t has room.
func (t *Target) extend(next *Target) {
	renumber := [keptLabels + 1]uint8{keptLabels: keptLabels}
	for k, label := range next.Labels {
		class := slices.IndexFunc(t.Labels, label.Same)
		if class < 0 {
			if class = len(t.Labels); class < keptLabels {
				t.Labels = append(t.Labels, label)
			}
		}
		renumber[k] = uint8(class)
	}
	if t.Word == nil {
		t.Word = next.Word
	}
	t.Values = append(t.Values, next.Values...)
	for _, class := range next.Class {
		t.Class = append(t.Class, renumber[class])
	}
}
