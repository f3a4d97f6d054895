package study

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/femsolve/femsolve/internal/canvas"
)

// latexRows is about the most that a page holds. A longer table is continued.
const latexRows = 40

// WriteLaTeX writes table environments that need no package.
func (r *Report) WriteLaTeX(w io.Writer) error {
	var b strings.Builder
	for i, t := range r.tables() {
		alignment := ""
		for _, c := range t.Head {
			alignment += map[bool]string{false: "l", true: "r"}[c.Numeric]
		}
		caption := fmt.Sprintf("%s. %s.", strings.TrimSuffix(r.Title, "."), t.Caption)
		if i == 0 {
			caption += " " + strings.Join(r.explanations(), " ")
		}
		for rows := range slices.Chunk(t.Rows, latexRows) {
			fmt.Fprintf(&b, "\\begin{table}[htbp]\n\\centering\\footnotesize\\setlength{\\tabcolsep}{4pt}\\renewcommand{\\arraystretch}{1.2}\n\\caption[%s]{%s}\n\\smallskip\n", t.Caption, latexText(caption))
			// The box keeps a table that is wider than the text centred.
			fmt.Fprintf(&b, "\\makebox[\\linewidth]{\\begin{tabular}{%s}\n\\hline\n", alignment)
			latexRow(&b, t.Head, false)
			for k, row := range rows {
				if k == 0 || row.Starts {
					b.WriteString("\\hline\n")
				}
				latexRow(&b, row.Cells, true)
			}
			b.WriteString("\\hline\n\\end{tabular}}\n\\end{table}\n\n")
			caption = t.Caption + ", continued."
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func latexRow(b *strings.Builder, cells []cell, numbers bool) {
	for k, c := range cells {
		if k > 0 {
			b.WriteString(" & ")
		}
		if c.Numeric && numbers {
			b.WriteString(latexNumber(c.Text))
		} else {
			b.WriteString(latexText(c.Text))
		}
	}
	b.WriteString(" \\\\\n")
}

func latexNumber(text string) string {
	if mantissa, power, found := strings.Cut(text, "e"); found {
		e, _ := strconv.Atoi(power)
		text = fmt.Sprintf(`%s{\cdot}10^{%d}`, mantissa, e)
	}
	if text == "" {
		return ""
	}
	return "$" + strings.Replace(text, "Inf", `\infty`, 1) + "$"
}

// latexText keeps text from being read as commands, ligatures or optional
// arguments, and spells out the mathematical signs that pdfLaTeX lacks.
func latexText(text string) string { return latexSigns.Replace(canvas.Printable(text)) }

var latexSigns = func() *strings.Replacer {
	pairs := []string{
		`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
		"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
		`"`, `\texttt{\char34}`, "`", `\textasciigrave{}`, "[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-{}",
		"√N", `$\sqrt{N}$`, "−", "$-$", "⁻", "$^-$", "‖", `$\|$`, "′", "$'$",
	}
	for k := range 10 {
		pairs = append(pairs, string([]rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[k]), fmt.Sprintf("$^%d$", k), string('₀'+rune(k)), fmt.Sprintf("$_%d$", k))
	}
	for word := range strings.FieldsSeq(`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho
		σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega
		≤leq ≥geq ≠neq ≈approx ∞infty ∇nabla ∂partial ∫int ∈in →to √surd ×times ·cdot ±pm`) {
		sign := string([]rune(word)[0])
		pairs = append(pairs, sign, `$\`+word[len(sign):]+"$")
	}
	return strings.NewReplacer(pairs...)
}()
