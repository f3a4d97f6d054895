// The source of the .msh files in this folder, which Gmsh 4.8 wrote:
//
//   gmsh -2 plate.geo -o NAME.msh OPTIONS
//
//   NAME                   OPTIONS
//   text2, text40, text41  -format msh22, msh40, msh41
//   binary2, binary41      the same, with -bin
//   …-parametric           -save_parametric
//   …-all                  -save_all
//   …-parts                -part 3
//   …-cubic                -order 3
//
// Two unit squares, of triangles and of quadrangles, and a line outside them.
Point(1) = {0, 0, 0, 0.7}; Point(2) = {1, 0, 0, 0.7}; Point(3) = {2, 0, 0, 0.7};
Point(4) = {2, 1, 0, 0.7}; Point(5) = {1, 1, 0, 0.7}; Point(6) = {0, 1, 0, 0.7};
Point(7) = {3, 3, 0, 9};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5}; Line(8) = {4, 7};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Transfinite Curve{2, 3, 4, 7} = 3; Transfinite Surface{2}; Recombine Surface{2};
Physical Curve("bottom", 1) = {1, -2};
Physical Curve("lower left", 2) = {1, 6};
Physical Curve(3) = {7};
Physical Surface("left", 1) = {1};
Physical Surface("plate", 7) = {1, 2};
