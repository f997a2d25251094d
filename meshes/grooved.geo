// A quarter of a sheet with two edge notches, or the section of half a grooved bar, pulled along y.
// `gross` and `net` are half widths, and the notch is a U with this root radius.
SetFactory("OpenCASCADE");
DefineConstant[ gross = 28.575, net = 19.05, radius = 1.448 ];
Rectangle(1) = {0, 0, 0, gross, 3 * gross};
Disk(2) = {net + radius, 0, 0, radius};
Rectangle(3) = {net + radius, -radius, 0, gross, 2 * radius};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2, 3}; Delete; };
Mesh.MeshSizeMax = gross / 4;
Mesh.MeshSizeFromCurvature = 24;
Mesh.ElementOrder = 2;
