package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/mesh"
	"github.com/femsolve/femsolve/mesh/gmsh"
)

func meshCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "mesh FILE",
		Short: "Say what a Gmsh file holds: counts, names, area, quality",
		Long: `Say what a Gmsh file holds, as femsolve reads it. The names and tags of the
curves are those that [[boundary]] takes; those of the regions are for [[region]].`,
		Example: `  femsolve mesh plate.msh
  femsolve mesh plate.msh --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := gmsh.ReadFile(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			for _, notice := range file.Notices {
				fmt.Fprintf(cmd.ErrOrStderr(), "notice: %s: %s\n", args[0], notice)
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), describeMesh(file))
			}
			return describeMesh(file).print(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

type meshReport struct {
	Version       string         `json:"gmsh_format"`
	Binary        bool           `json:"binary"`
	Vertices      int            `json:"vertices"`
	Triangles     int            `json:"triangles"`
	Area          float64        `json:"area"`
	BoundaryEdges int            `json:"boundary_edges"`
	UnnamedEdges  int            `json:"unnamed_boundary_edges"`
	Box           [4]float64     `json:"box"`
	MinEdge       float64        `json:"min_edge"`
	MaxEdge       float64        `json:"max_edge"`
	MinAngle      float64        `json:"min_angle"`
	MaxAngle      float64        `json:"max_angle"`
	Curves        []curveReport  `json:"curves"`
	Regions       []regionReport `json:"regions"`
	Notices       []string       `json:"notices"`
}

type curveReport struct {
	Name       string  `json:"name"`
	Tag        int     `json:"tag"`
	Edges      int     `json:"edges"`
	InnerEdges int     `json:"inner_edges"`
	Length     float64 `json:"length"`
}

type regionReport struct {
	Name      string  `json:"name"`
	Tag       int     `json:"tag"`
	Triangles int     `json:"triangles"`
	Area      float64 `json:"area"`
}

func describeMesh(file *gmsh.File) *meshReport {
	m := file.Mesh
	box, quality := m.Bounds(), m.Quality()
	r := &meshReport{
		Version: file.Version, Binary: file.Binary,
		Vertices: len(m.Vertices()), Triangles: len(m.Triangles()), Area: m.Area(), BoundaryEdges: len(m.BoundaryEdges()),
		Box:     [4]float64{box.X0, box.X1, box.Y0, box.Y1},
		MinEdge: quality.MinEdge, MaxEdge: quality.MaxEdge, MinAngle: quality.MinAngle, MaxAngle: quality.MaxAngle,
		Regions: []regionReport{}, Notices: append([]string{}, file.Notices...),
	}
	r.Curves, r.UnnamedEdges = describeCurves(m)
	for _, region := range m.Regions() {
		area := 0.0
		for _, k := range region.Triangles {
			t := m.Triangles()[k]
			a, b, c := m.Vertices()[t[0]], m.Vertices()[t[1]], m.Vertices()[t[2]]
			area += ((b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])) / 2
		}
		r.Regions = append(r.Regions, regionReport{region.Name, region.Tag, len(region.Triangles), area})
	}
	return r
}

// describeCurves also counts the boundary edges that are in no curve.
func describeCurves(m *mesh.Mesh) (curves []curveReport, unnamed int) {
	undirected := func(e [2]int32) [2]int32 { return [2]int32{min(e[0], e[1]), max(e[0], e[1])} }
	named := map[[2]int32]bool{}
	for _, e := range m.BoundaryEdges() {
		named[undirected(e)] = false
	}
	curves, unnamed = []curveReport{}, len(named)
	for _, c := range m.Curves() {
		report := curveReport{Name: c.Name, Tag: c.Tag, Edges: len(c.Edges)}
		for _, e := range c.Edges {
			a, b := m.Vertices()[e[0]], m.Vertices()[e[1]]
			report.Length += math.Hypot(b[0]-a[0], b[1]-a[1])
			if seen, onBoundary := named[undirected(e)]; !onBoundary {
				report.InnerEdges++
			} else if !seen {
				named[undirected(e)] = true
				unnamed--
			}
		}
		curves = append(curves, report)
	}
	return curves, unnamed
}

func (r *meshReport) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	encoding := "text"
	if r.Binary {
		encoding = "binary"
	}
	fmt.Fprintf(w, "format\tGmsh %s, %s\n", r.Version, encoding)
	fmt.Fprintf(w, "vertices\t%d\ntriangles\t%d\n", r.Vertices, r.Triangles)
	fmt.Fprintf(w, "boundary edges\t%d (%d in no curve)\n", r.BoundaryEdges, r.UnnamedEdges)
	fmt.Fprintf(w, "area\t%.9g\n", r.Area)
	fmt.Fprintf(w, "box\tx from %.9g to %.9g, y from %.9g to %.9g\n", r.Box[0], r.Box[1], r.Box[2], r.Box[3])
	fmt.Fprintf(w, "edge lengths\t%.3g to %.3g\n", r.MinEdge, r.MaxEdge)
	fmt.Fprintf(w, "angles\t%.4g° to %.4g°\n", r.MinAngle, r.MaxAngle)
	name := func(text string) string {
		if text == "" {
			return "-"
		}
		return strconv.Quote(text)
	}
	if len(r.Curves) > 0 {
		fmt.Fprint(w, "\ncurve\ttag\tedges\tinside\tlength\n")
	}
	for _, c := range r.Curves {
		fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%.6g\n", name(c.Name), c.Tag, c.Edges, c.InnerEdges, c.Length)
	}
	if len(r.Regions) > 0 {
		fmt.Fprint(w, "\nregion\ttag\ttriangles\tarea\n")
	}
	for _, region := range r.Regions {
		fmt.Fprintf(w, "%s\t%d\t%d\t%.6g\n", name(region.Name), region.Tag, region.Triangles, region.Area)
	}
	return w.Flush()
}
