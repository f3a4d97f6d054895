// The mesh of the case "hertz":  gmsh -2 -format msh22 hertz.geo
// The lower half of a disc of radius 50 mm, in metres, graded towards its lowest point.
R = 0.05;
Point(1) = {0, R, 0};
Point(2) = {-R, R, 0};
Point(3) = {0, 0, 0};
Point(4) = {R, R, 0};
Circle(1) = {2, 1, 3};
Circle(2) = {3, 1, 4};
Line(3) = {4, 1};
Line(4) = {1, 2};
Line(5) = {3, 1};
Curve Loop(1) = {1, 5, 4};
Curve Loop(2) = {2, 3, -5};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("cylinder") = {1, 2};
Physical Curve("arc") = {1, 2};
Physical Curve("top") = {3, 4};
Physical Curve("axis") = {5};
Field[1] = MathEval;
Field[1].F = "max(0.00016, 0.22*sqrt(x^2 + y^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
