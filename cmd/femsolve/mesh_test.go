package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

const plateMesh = "../../mesh/gmsh/testdata/binary2.msh"

func TestMeshJSON(t *testing.T) {
	code, stdout, stderr := execute(t, "mesh", plateMesh, "--json")
	var got struct {
		Vertices, Triangles int
		Area                float64
		Boundary            int     `json:"boundary_edges"`
		Unnamed             int     `json:"unnamed_boundary_edges"`
		MaxAngle            float64 `json:"max_angle"`
		MaxEdge             float64 `json:"max_edge"`
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != 0 {
		t.Fatal(code, err, stderr)
	}
	if got.Vertices != 18 || got.Triangles != 22 || got.Boundary != 12 || got.Unnamed != 6 ||
		math.Abs(got.Area-2) > 1e-12 || math.Abs(got.MaxEdge-math.Sqrt(0.5)) > 1e-9 || got.MaxAngle < 90 || got.MaxAngle > 120 {
		t.Errorf("got %+v", got)
	}
	if !strings.Contains(stderr, "4 quadrangles") {
		t.Errorf("notices: %q", stderr)
	}
}

func TestMeshTable(t *testing.T) {
	_, stdout, _ := execute(t, "mesh", plateMesh)
	for _, want := range []string{"Gmsh 2.2, binary", `"lower left" 2 4 0 2`, "- 3 2 2 1", `"left" 1 14 1`} {
		if !strings.Contains(strings.Join(strings.Fields(stdout), " "), want) {
			t.Errorf("no %q in\n%s", want, stdout)
		}
	}
}

func TestMeshOfAnotherFileIsBadInput(t *testing.T) {
	code, stdout, stderr := execute(t, "mesh", "../../mesh/gmsh/testdata/plate.geo")
	if code != exitBadInput || stdout != "" || !strings.Contains(stderr, "geometry script") {
		t.Errorf("exit code %d, message %q", code, stderr)
	}
}
