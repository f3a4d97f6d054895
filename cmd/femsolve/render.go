package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/internal/atomicfile"
	"github.com/femsolve/femsolve/internal/canvas"
	"github.com/femsolve/femsolve/internal/fault"
	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

func init() { commands = append(commands, newRenderCommand) }

type renderFlags struct {
	view                  render.View
	out, labels           []string
	format, title         string
	span, zoom, levelList string
	width, height         string
	deform                float64
}

func newRenderCommand() *cobra.Command {
	var f renderFlags
	cmd := &cobra.Command{
		Use:   "render FILE.vtu...",
		Short: "Draw saved solutions as PNG, SVG or PDF",
		Long: `Draw saved solutions as PNG, SVG or PDF. Several files, or several --show, give
one figure of several panels. A folder stands for the solution.vtu in it.

--show takes a field (u, multiplier; the magnitude if it is a vector), a component
(u[1], stress[0,1]), a plot along a curve (u@top, pressure@bottom), or mesh.
Write another name for it in front, as in "Deflection=u[1]".

Without --out the figure goes beside the first file, as NAME-figure.png.`,
		Example: `  femsolve render out/model/solution.vtu --out model.pdf --width 12cm
  femsolve render out/ball --contours 10 --mesh-lines --zoom 0,1,0,1
  femsolve render out/friction --show u --show pressure@bottom --deform 3
  femsolve render soft.vtu stiff.vtu --shared-scale --label soft --label stiff`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New(`render takes a VTU file, such as the solution.vtu that "femsolve solve" writes`)
			}
			return nil
		},
		RunE: f.run,
	}
	flags, v := cmd.Flags(), &f.view
	flags.SortFlags = false
	flags.StringArrayVar(&f.out, "out", nil, "write to this `PATH`: a .png, .svg or .pdf file, or a folder (repeatable)")
	flags.StringVar(&f.format, "format", "png", "png, svg or pdf, where --out names no file")
	flags.StringArrayVar(&v.Show, "show", nil, "draw this `FIELD` (repeatable; default as the solve drew it)")
	flags.StringVar(&v.Scale.Colormap, "colormap", "", "colour map `NAME`: "+strings.Join(render.Colormaps(), ", ")+", or NAME-reversed")
	flags.StringVar(&f.span, "range", "", "ends of the colour bar, as `MIN,MAX`; either may be left out")
	flags.BoolVar(&v.SharedScale, "shared-scale", false, "give all panels one colour bar")
	flags.IntVar(&v.Contours, "contours", 0, "draw about `N` contour lines")
	flags.StringVar(&f.levelList, "contour-levels", "", "draw contour lines at these `VALUES`, such as 0,0.5,1")
	flags.BoolVar(&v.MeshLines, "mesh-lines", false, "draw the edges of the mesh")
	flags.BoolVar(&v.NoSets, "no-sets", false, "leave out the free boundaries")
	flags.StringVar(&f.zoom, "zoom", "", "show only the box `X0,X1,Y0,Y1`, or all")
	flags.Float64Var(&f.deform, "deform", 0, "displace the mesh by `FACTOR` times u")
	flags.StringVar(&f.title, "title", "", "the figure's title; \"\" for none")
	flags.StringArrayVar(&f.labels, "label", nil, "with several files, the `NAME` of each in turn")
	flags.IntVar(&v.Columns, "columns", 0, "put `N` panels in a row")
	flags.StringVar(&f.width, "width", "", "`LENGTH` with its unit: in, cm, mm, pt or px")
	flags.StringVar(&f.height, "height", "", "`LENGTH`; by default it follows from the width")
	flags.Float64Var(&v.Page.DPI, "dpi", 240, "pixels to an inch")
	flags.Float64Var(&v.Page.FontSize, "font-size", 9, "in `POINTS`")
	cmd.MarkFlagsMutuallyExclusive("contours", "contour-levels")
	return cmd
}

func (f *renderFlags) run(cmd *cobra.Command, paths []string) error {
	if err := f.resolve(cmd); err != nil {
		return err
	}
	if len(f.labels) > 0 && len(f.labels) != len(paths) {
		return fault.Inputf("there are %d of --label for %d files: give one for each", len(f.labels), len(paths))
	}
	for k, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			paths[k] = filepath.Join(path, "solution.vtu")
		}
	}
	targets, err := f.targets(paths[0], cmd.Flags().Changed("format"))
	if err != nil {
		return err
	}
	figure, err := f.figure(cmd, paths)
	if err != nil {
		return err
	}
	if missing := canvas.Missing(figure.Title); missing != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "notice: no font on this machine has %q; an SVG file keeps them as text\n", missing)
	}
	if figure.Warning != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "notice:", canvas.Printable(figure.Warning))
	}
	for _, target := range targets {
		if err := atomicfile.Prepare(filepath.Dir(target)); err != nil {
			return err
		}
		if err := figure.Save(cmd.Context(), target); err != nil {
			return err
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), target); err != nil {
			return err
		}
	}
	return nil
}

// resolve completes the view from the flags that need parsing.
func (f *renderFlags) resolve(cmd *cobra.Command) (err error) {
	v, given := &f.view, cmd.Flags().Changed
	if given("title") {
		v.Title = &f.title
	}
	if given("deform") {
		v.Deform = &f.deform
	}
	if given("range") {
		ends, err := parseNumberList(f.span)
		if err != nil || len(ends) != 2 {
			return fault.Inputf("--range %q: write MIN,MAX, such as 0,1 or ,1", f.span)
		}
		for k, end := range []**float64{&v.Scale.Min, &v.Scale.Max} {
			if !math.IsNaN(ends[k]) {
				*end = &ends[k]
			}
		}
	}
	if given("zoom") && f.zoom != "all" {
		b, err := parseNumberList(f.zoom)
		if err != nil || len(b) != 4 || b[0] == b[1] {
			return fault.Inputf("--zoom %q: write X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1", f.zoom)
		}
		v.Zoom = mesh.Box{X0: b[0], X1: b[1], Y0: b[2], Y1: b[3]}
	}
	if given("contour-levels") {
		if v.Levels, err = parseNumberList(f.levelList); err != nil {
			return fault.Inputf("--contour-levels %q: write numbers with commas between them", f.levelList)
		}
	}
	if v.Page.DPI == 0 || v.Page.FontSize == 0 {
		return fault.Inputf("--dpi and --font-size must be positive")
	}
	if v.Page.Width, err = parseInches("width", f.width, v.Page.DPI); err != nil {
		return err
	}
	if v.Page.Height, err = parseInches("height", f.height, v.Page.DPI); err != nil {
		return err
	}
	return v.Check()
}

// parseNumberList gives NaN for an entry that is left out.
func parseNumberList(list string) (numbers []float64, err error) {
	for word := range strings.SplitSeq(strings.ReplaceAll(list, "−", "-"), ",") {
		v := math.NaN()
		if word = strings.TrimSpace(word); word != "" {
			if v, err = strconv.ParseFloat(word, 64); err != nil || math.IsNaN(v) {
				return nil, fmt.Errorf("%q is no number", word)
			}
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

func parseInches(flag, length string, dpi float64) (float64, error) {
	if length == "" {
		return 0, nil
	}
	cut := max(0, len(length)-2)
	perInch := map[string]float64{"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72, "px": dpi}[length[cut:]]
	v, err := strconv.ParseFloat(strings.TrimSpace(length[:cut]), 64)
	if err != nil || perInch == 0 || !(v > 0) {
		return 0, fault.Inputf("--%s %q: give a length with its unit, such as 12cm, 5in or 1600px", flag, length)
	}
	return v / perInch, nil
}

// targets never chooses solution.png, which is the solve's.
func (f *renderFlags) targets(first string, formatGiven bool) (targets []string, err error) {
	format, err := render.FormatOf("." + f.format)
	if err != nil {
		return nil, fault.Inputf("--format %q: it is png, svg or pdf", f.format)
	}
	name := strings.TrimSuffix(filepath.Base(first), filepath.Ext(first)) + "-figure." + string(format)
	if f.out == nil {
		return []string{filepath.Join(filepath.Dir(first), name)}, nil
	}
	for _, out := range f.out {
		named, err := render.FormatOf(out)
		switch extension := filepath.Ext(out); {
		case out == "":
			return nil, fault.Inputf("--out needs a file or a folder")
		case err == nil && formatGiven && named != format:
			return nil, fault.Inputf("--out %s does not go with --format %s", out, format)
		case err == nil:
			targets = append(targets, out)
		case len(extension) < 2 || extension[1] <= '9': // a folder, such as alpha-0.5
			targets = append(targets, filepath.Join(out, name))
		default:
			return nil, err
		}
	}
	return targets, nil
}

func (f *renderFlags) figure(cmd *cobra.Command, paths []string) (*render.Figure, error) {
	var files []*vtk.File
	for _, path := range paths {
		file, err := vtk.ReadFile(cmd.Context(), path)
		if err != nil {
			return nil, err
		}
		if f.zoom == "all" {
			file.Zoom = mesh.Box{}
		}
		if cmd.Flags().Changed("mesh-lines") {
			file.MeshLines = false
		}
		files = append(files, file)
	}
	if len(files) == 1 && f.labels == nil {
		figure, err := render.Solution(files[0], f.view)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", paths[0], err)
		}
		return figure, nil
	}
	if f.labels == nil {
		for _, path := range paths {
			name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
			if folder := filepath.Base(filepath.Dir(path)); name == "solution" && folder != "." {
				name = folder
			}
			f.labels = append(f.labels, cmp.Or(name, path))
		}
	}
	return render.Compare(files, f.labels, f.view)
}
