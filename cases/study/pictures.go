package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/femsolve/femsolve/mesh/vtk"
	"github.com/femsolve/femsolve/render"
)

// pictures draws a saved solution for each swept value and, if it is adaptive, its mesh.
func (r *Report) pictures(ctx context.Context) ([]figure, error) {
	const enoughVertices = 300e3 // more do not show, and take long to read
	solutions, meshes := figure{name: "solution", caption: "The solution."}, figure{name: "mesh", caption: "The last mesh."}
	var chosen []series
	for _, s := range r.series {
		s.rows = slices.DeleteFunc(slices.Clone(s.rows), func(row Row) bool { return !row.Converged || !r.study.store.hasSolution(row.Folder) })
		for len(s.rows) > 1 && s.last().Vertices > enoughVertices {
			s.rows = s.rows[:len(s.rows)-1]
		}
		if len(s.rows) > 0 && (chosen == nil || chosen[len(chosen)-1].point != s.point) {
			chosen = append(chosen, s)
		}
	}
	var files []*vtk.File
	var names []string
	for _, s := range first(&solutions, chosen, maxSolutions) {
		file, err := r.study.store.solution(ctx, strings.TrimPrefix(s.last().Folder, runsFolder+"/"))
		if err != nil {
			return nil, err
		}
		file.Show = first(&solutions, file.Show, 6)
		files, names = append(files, file), append(names, cmp.Or(s.point, fmt.Sprint(s.last().Unknowns, " unknowns")))
	}
	if files == nil {
		return []figure{solutions, meshes}, nil
	}
	draw := func(f *figure, v render.View) error {
		drawn, err := render.Compare(files, names, v)
		if len(files) == 1 {
			drawn, err = render.Solution(files[0], v)
			f.caption = strings.TrimSuffix(f.caption, ".") + " (" + names[0] + ")."
		}
		if err == nil {
			f.Figure = *drawn
		}
		return err
	}
	err := draw(&solutions, render.View{SharedScale: len(files[0].Show) < 2})
	if err == nil && r.study.Adaptive {
		err = draw(&meshes, render.View{Show: []string{"mesh"}, NoSets: true})
	}
	return []figure{solutions, meshes}, err
}
