"""Opens a file with meshio and with VTK, prints what each finds, and has VTK save it again."""

import json
import sys

import meshio
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

source, copy = sys.argv[1:]
m = meshio.read(source)
by_meshio = {**m.point_data, "points": m.points, "cells": m.cells_dict["triangle"], "region": m.cell_data["region"][0]}

reader = vtkXMLUnstructuredGridReader()
reader.SetFileName(source)
reader.Update()
grid = reader.GetOutput()
data = grid.GetPointData()
by_vtk = {data.GetArrayName(k): data.GetArray(k) for k in range(data.GetNumberOfArrays())}
by_vtk.update(points=grid.GetPoints().GetData(), cells=grid.GetCells().GetConnectivityArray(), region=grid.GetCellData().GetArray("region"))
assert (data.GetScalars().GetName(), data.GetVectors().GetName(), data.GetTensors().GetName()) == ("q <&\"é>", "u", "stress")

for name in [name for name in by_vtk if "<" in name]:  # VTK would write it unescaped
    data.RemoveArray(name)
writer = vtkXMLUnstructuredGridWriter()
writer.SetInputData(grid)
writer.SetFileName(copy)
writer.Write()

by_vtk = {name: vtk_to_numpy(a) for name, a in by_vtk.items()}
json.dump([{name: a.ravel().tolist() for name, a in found.items()} for found in (by_meshio, by_vtk)], sys.stdout)
