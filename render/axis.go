package render

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/internal/canvas"
)

// An axis maps the interval from lo to hi onto a side of a frame.
type axis struct {
	label  string
	lo, hi float64
	log    bool
	whole  bool // ticks are whole numbers
	hidden bool
}

func (a axis) span() float64 { return a.hi - a.lo }

// share is 0 at lo and 1 at hi. It is NaN where the axis has no place.
func (a axis) share(v float64) float64 {
	switch {
	case !drawable(v) || a.log && v <= 0:
		return math.NaN()
	case a.log:
		return (math.Log(v) - math.Log(a.lo)) / (math.Log(a.hi) - math.Log(a.lo))
	}
	return (v - a.lo) / (a.hi - a.lo)
}

// drawable excludes NaN, infinities, and numbers whose differences overflow.
func drawable(v float64) bool { return math.Abs(v) <= 1e300 }

// An extent is the least and the greatest of some numbers.
type extent struct{ lo, hi float64 }

var nothing = extent{math.Inf(1), math.Inf(-1)}

func (e extent) empty() bool          { return e.lo > e.hi }
func (e extent) join(f extent) extent { return extent{min(e.lo, f.lo), max(e.hi, f.hi)} }

// add ignores NaN.
func (e *extent) add(v float64) {
	if v < e.lo {
		e.lo = v
	}
	if v > e.hi {
		e.hi = v
	}
}

// flat reports that the ends differ by rounding at most.
func (e extent) flat() bool { return e.hi-e.lo <= max(1e-13*max(-e.lo, e.hi), 1e-290) }

// A tick without a label is a minor one.
type tick struct {
	at    float64
	label string
}

func (t tick) length() float64 {
	if t.label == "" {
		return 0.55 * tickLength
	}
	return tickLength
}

// A ruler is the ticks of an axis, and a label that tells their unit and offset.
type ruler struct {
	label string
	ticks []tick
	step  float64
}

func (r ruler) widest(em float64) (width float64) {
	for _, t := range r.ticks {
		width = max(width, canvas.Width(t.label, smallText*em))
	}
	return width
}

// breadth is the room that a vertical ruler takes.
func (r ruler) breadth(em float64) float64 {
	room := labelGap*em + r.widest(em)
	if r.label != "" {
		room += 1.6 * em
	}
	return room
}

// ruler chooses ticks for a side of this length, in units of the font size.
func (a axis) ruler(length float64, horizontal bool) ruler {
	if a.hidden {
		return ruler{}
	}
	length = max(length, 1)
	if a.log && a.hi >= 3*a.lo {
		r := a.logarithmic(length, horizontal)
		if named := slices.DeleteFunc(slices.Clone(r.ticks), func(t tick) bool { return t.label == "" }); len(named) >= 2 || a.hi > 30*a.lo {
			return r
		}
	}
	step := roundUp(a.span() / min(10, max(2.2, length/2.3)))
	if a.whole {
		step = max(step, 1)
	}
	r := a.linear(step)
	roomy := !horizontal && length*roundUp(0.4*step)/a.span() > 1.5
	if (len(r.ticks) < 2 || len(r.ticks) == 2 && roomy) && (!a.whole || step > 1) {
		return a.linear(roundUp(0.4 * step))
	}
	for horizontal && length*r.step/a.span() < r.widest(1)+1.7 {
		sparser := a.linear(roundUp(1.5 * r.step))
		if len(sparser.ticks) < 2 {
			break
		}
		r = sparser
	}
	return r
}

// roundUp returns the next number of the form 1, 2 or 5 times a power of ten.
func roundUp(x float64) float64 {
	unit := math.Pow10(exponent(x))
	for _, m := range []float64{1, 2, 5} {
		if m*unit >= x*(1-1e-9) {
			return m * unit
		}
	}
	return 10 * unit
}

func exponent(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)) + 1e-9)) }

// linear puts ticks at the multiples of step. Where numbers would be long, the
// label takes their common part, as in (x − 1000) / 10⁻⁶.
func (a axis) linear(step float64) ruler {
	r := ruler{label: a.label, step: step}
	offset := 0.0
	if max(-a.lo, a.hi) > 1e5*step {
		unit := math.Pow10(exponent(a.span()) + 1)
		offset = math.Round(a.lo/unit) * unit
		digits := max(1, exponent(offset)-exponent(unit)+1)
		r.label = strings.Replace(a.label+" − "+number(offset, digits), "− −", "+ ", 1)
	}
	power := exponent(max(offset-a.lo, a.hi-offset))
	switch {
	case -3 < power && power < 5:
		power = 0
	case offset != 0:
		r.label = "(" + r.label + ") / " + powerOfTen(power)
	case a.label == "":
		r.label = "× " + powerOfTen(power)
	default:
		r.label += " / " + powerOfTen(power)
	}
	decimals := max(0, power-exponent(step))
	for k := math.Ceil((a.lo-offset)/step - 1e-6); k <= (a.hi-offset)/step+1e-6; k++ {
		if a.log && offset+k*step <= 0 {
			continue
		}
		text := "0"
		if k != 0 {
			text = minus(strconv.FormatFloat(k*step/math.Pow10(power), 'f', decimals, 64))
		}
		r.ticks = append(r.ticks, tick{offset + k*step, text})
	}
	return r
}

func (a axis) logarithmic(length float64, horizontal bool) ruler {
	r := ruler{label: a.label}
	decades := math.Log10(a.hi) - math.Log10(a.lo)
	room := 2.0
	if horizontal {
		room = 3.2
	}
	every := int(math.Ceil(decades * room / length))
	if every > 4 {
		every = int(roundUp(float64(every)))
	}
	finer := decades < 2 && length > 3.3*room*decades || exponent(a.hi)+exponent(1/a.lo) < 1 // than two powers of ten
	plain := a.lo >= 1e-3 && a.hi < 1e4 && decades < 3.2
	for e := exponent(a.lo); e <= exponent(a.hi); e++ {
		for m := 1; m <= 9; m++ {
			t := tick{at: float64(m) * math.Pow10(e)}
			named := m == 1 && e%every == 0 || (m == 2 || m == 5) && finer
			switch {
			case t.at < a.lo*(1-1e-9) || t.at > a.hi*(1+1e-9):
				continue
			case named && plain:
				t.label = strconv.FormatFloat(t.at, 'f', max(0, -e), 64)
			case named && m == 1:
				t.label = powerOfTen(e)
			case named:
				t.label = strconv.Itoa(m) + "×" + powerOfTen(e)
			case m == 1 && every > 10 || m > 1 && length < 2.8*decades:
				continue
			}
			r.ticks = append(r.ticks, t)
		}
	}
	return r
}

var superscripts = strings.NewReplacer("-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

func powerOfTen(e int) string { return "10" + superscripts.Replace(strconv.Itoa(e)) }

func minus(s string) string { return strings.Replace(s, "-", "−", 1) }

// number writes v with at most so many digits.
func number(v float64, digits int) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	if v == 0 {
		return "0"
	}
	if e := exponent(v); -4 < e && e < 7 {
		return minus(strconv.FormatFloat(v, 'f', -1, 64))
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	e, _ := strconv.Atoi(power)
	return strings.TrimPrefix(minus(mantissa)+"×"+powerOfTen(e), "1×")
}
