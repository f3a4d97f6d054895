"""Writes the files of this folder: one small mesh, in each encoding of VTK and meshio."""

import meshio
import numpy as np
import vtk

points = np.array([[x, y, 2.0] for y in (0, 1) for x in (0, 0.5, 1.5)])
x, y = points[:, 0], points[:, 1]
grid = meshio.Mesh(
    points,
    [("line", [[0, 1]]), ("triangle", [[0, 1, 4], [0, 4, 3]]), ("quad", [[1, 2, 5, 4]])],
    point_data={"T": (x - 2 * y).astype("f4"), "v": np.stack([x, y, x * y], 1), "id": -np.arange(6)},
)
meshio.write("meshio-ascii.vtu", grid, binary=False)
meshio.write("meshio-base64.vtu", grid, compression=None)
meshio.write("meshio-zlib.vtu", grid)

reader = vtk.vtkXMLUnstructuredGridReader()
reader.SetFileName("meshio-zlib.vtu")
for name, settings in {
    "ascii": ["SetDataModeToAscii"],
    "inline": ["SetDataModeToBinary", "SetCompressorTypeToNone"],
    "appended-zlib": ["SetHeaderTypeToUInt64"],
    "raw-lz4": ["EncodeAppendedDataOff", "SetCompressorTypeToLZ4"],
    "raw-bigendian": ["EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
}.items():
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(f"vtk-{name}.vtu")
    writer.SetBlockSize(64)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()
