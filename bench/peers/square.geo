// The square of the case ball. Usage: gmsh -2 square.geo -setnumber h 0.00786
Point(1) = {-2, -2, 0, h}; Point(2) = {2, -2, 0, h}; Point(3) = {2, 2, 0, h}; Point(4) = {-2, 2, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
Physical Curve("sides") = {1, 2, 3, 4}; Physical Surface("square") = {1};
