// The mesh of the case "inclusion":  gmsh -2 -format msh22 inclusion.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.27, 0.72, 0, 0.15};
Disk(3) = {0.76, 0.58, 0, 0.12};
Disk(4) = {0.42, 0.24, 0, 0.13};
BooleanFragments{ Surface{1}; Delete; }{ Surface{2:4}; Delete; }
e = 1e-6;
Physical Surface("matrix") = {5};
Physical Surface("inclusions") = {2:4};
Physical Curve("left") = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
Physical Curve("right") = Curve In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, e};
Physical Curve("bottom") = Curve In BoundingBox{-e, -e, -e, 1 + e, e, e};
Physical Curve("top") = Curve In BoundingBox{-e, 1 - e, -e, 1 + e, 1 + e, e};
Mesh.MeshSizeMax = 0.12;
Mesh.MeshSizeFromCurvature = 20;
