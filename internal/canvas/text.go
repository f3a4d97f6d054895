package canvas

import (
	"image/color"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusans"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// A Text is one line of writing.
type Text struct {
	String string
	Size   float64
	Color  color.NRGBA
	Anchor float64 // the share of its width that lies before its place: 0, 0.5 or 1
	Upward bool    // turned to read from bottom to top
}

// Printable composes accents, and turns control characters into spaces.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, norm.NFC.String(strings.ToValidUTF8(s, "\uFFFD")))
}

// Width is the length of a line of text.
func Width(s string, size float64) (width float64) {
	var buffer sfnt.Buffer
	for _, r := range Printable(s) {
		width += findGlyph(&buffer, r).advance
	}
	return width * size
}

// Missing returns the characters of s that no font on this machine has.
func Missing(s string) (missing string) {
	var buffer sfnt.Buffer
	for _, r := range Printable(s) {
		if findGlyph(&buffer, r).index == 0 && !strings.ContainsRune(missing, r) {
			missing += string(r)
		}
	}
	return missing
}

var builtIn = sync.OnceValue(func() *sfnt.Font {
	f, err := sfnt.Parse(dejavusans.TTF)
	if err != nil {
		panic(err) // the font is part of the program
	}
	return f
})

// fallbacks are the system's fonts for Chinese, Japanese and Korean.
var fallbacks = sync.OnceValue(func() (fonts []*sfnt.Font) {
	windows := filepath.Join(os.Getenv("SystemRoot"), "Fonts")
	for _, pattern := range []string{
		"/usr/share/fonts/*/*/NotoSansCJK-Regular.ttc", "/usr/share/fonts/*/NotoSansCJK-Regular.ttc",
		"/usr/share/fonts/*/*/DroidSansFallback*.ttf", "/usr/share/fonts/*/*/wqy-*.ttc",
		"/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
		filepath.Join(windows, "msyh.ttc"), filepath.Join(windows, "malgun.ttf"),
	} {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			data, _ := os.ReadFile(path) // what cannot be read does not parse
			if collection, err := sfnt.ParseCollection(data); err == nil {
				if f, err := collection.Font(0); err == nil {
					fonts = append(fonts, f)
				}
			}
		}
	}
	return fonts
})

// em is the size, in the fonts' fixed-point numbers, at which glyphs are loaded.
const em = fixed.Int26_6(1 << 14)

type glyph struct {
	font    *sfnt.Font
	index   sfnt.GlyphIndex // 0 is the box that stands for a missing character
	advance float64         // at size 1
}

func findGlyph(buffer *sfnt.Buffer, r rune) glyph {
	g := glyph{font: builtIn()}
	if g.index, _ = g.font.GlyphIndex(buffer, r); g.index == 0 {
		for _, f := range fallbacks() {
			if index, _ := f.GlyphIndex(buffer, r); index != 0 {
				g.font, g.index = f, index
				break
			}
		}
	}
	advance, _ := g.font.GlyphAdvance(buffer, g.index, em, font.HintingNone)
	g.advance = float64(advance) / float64(em)
	return g
}

// builtInOnly reports whether a PDF file can hold t as text in the built-in font.
func (t Text) builtInOnly() bool {
	var buffer sfnt.Buffer
	return !strings.ContainsFunc(t.String, func(r rune) bool {
		index, _ := builtIn().GlyphIndex(&buffer, r)
		return index == 0 || r > 0xFFFF
	})
}

// outlines returns the shapes of the letters as polygons.
func (t Text) outlines(at Point) (polygons []Path) {
	var buffer sfnt.Buffer
	pen := -t.Anchor * Width(t.String, t.Size)
	place := func(p fixed.Point26_6) Point {
		x, y := pen+t.Size*float64(p.X)/float64(em), t.Size*float64(p.Y)/float64(em)
		if t.Upward {
			x, y = y, -x
		}
		return Point{at.X + x, at.Y + y}
	}
	for _, r := range t.String {
		g := findGlyph(&buffer, r)
		segments, _ := g.font.LoadGlyph(&buffer, g.index, em, nil) // a glyph without outlines stays blank
		for _, s := range segments {
			a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
			if s.Op == sfnt.SegmentOpMoveTo {
				polygons = append(polygons, Path{a})
				continue
			}
			switch path := &polygons[len(polygons)-1]; s.Op {
			case sfnt.SegmentOpLineTo:
				*path = append(*path, a)
			case sfnt.SegmentOpQuadTo:
				*path = path.curveTo((*path)[len(*path)-1].Lerp(a, 2.0/3), b.Lerp(a, 2.0/3), b)
			case sfnt.SegmentOpCubeTo:
				*path = path.curveTo(a, b, c)
			}
		}
		pen += t.Size * g.advance
	}
	return polygons
}

// curveTo appends a cubic Bézier curve, by de Casteljau's rule.
func (path Path) curveTo(b, c, d Point) Path {
	const pieces = 6
	a := path[len(path)-1]
	for k := 1.0; k <= pieces; k++ {
		t := k / pieces
		ab, bc, cd := a.Lerp(b, t), b.Lerp(c, t), c.Lerp(d, t)
		path = append(path, ab.Lerp(bc, t).Lerp(bc.Lerp(cd, t), t))
	}
	return path
}
