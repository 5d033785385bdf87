#!/usr/bin/env python3
"""Open every frame of some runs with VTK's own reader, and check what it sees against the case and the history."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSetAttributes, vtkPlane
from vtkmodules.vtkFiltersCore import vtkCellDataToPointData, vtkContourFilter, vtkCutter
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

from runs import Array, Frame, Run

FIELDS = ("velocity", "pressure", "liquid", "solid", "density", "vorticity")
VOLUME_TOLERANCE = 1e-3


def inside(distance: Array, cell: float | Array) -> Array:
    """The fraction of each cell that is inside a level set, by a step that is smoothed over a `cell` to either side."""
    x = np.clip(-distance / cell, -1, 1)
    return np.asarray(0.5 + x * (1 - 0.5 * np.abs(x)))


def area(surface: vtkCutter | vtkContourFilter) -> float:
    integral = vtkIntegrateAttributes()
    integral.SetInputConnection(surface.GetOutputPort())
    integral.Update()
    areas = integral.GetOutput().GetCellData().GetArray("Area")
    return float(areas.GetTuple1(0)) if areas else 0.0


def section_faults(reader: vtkHDFReader, origin: Array, size: Array, is_level: bool) -> Iterator[str]:
    """A slice of a 3D frame, and the contour of a level surface, cover the domain's section once."""
    plane, cutter = vtkPlane(), vtkCutter()
    plane.SetOrigin(*(origin + 0.4871 * size))
    plane.SetNormal(0, 1, 0)
    cutter.SetCutFunction(plane)
    cutter.SetInputConnection(reader.GetOutputPort())
    if not np.isclose(ratio := area(cutter) / (size[0] * size[2]), 1, rtol=1e-5):
        yield f"a slice has {ratio:.3f} times the area of the domain's section"
    points, contour = vtkCellDataToPointData(), vtkContourFilter()
    points.SetInputConnection(reader.GetOutputPort())
    contour.SetInputConnection(points.GetOutputPort())
    contour.SetInputArrayToProcess(0, 0, 0, vtkDataObject.FIELD_ASSOCIATION_POINTS, "liquid")
    contour.SetValue(0, 0)
    if is_level and not np.isclose(ratio := area(contour) / (size[0] * size[1]), 1, rtol=0.02):
        yield f"the contour of the surface has {ratio:.3f} times its area"


def faults(run: Run, frame: Frame, history: dict[str, Array]) -> Iterator[str]:
    reader = vtkHDFReader()
    if not reader.CanReadFile(str(frame.path)):
        yield "VTK cannot read it"
        return
    reader.SetFileName(str(frame.path))
    reader.Update()
    mesh = reader.GetOutputDataObject(0)
    if not mesh.CheckValidity():
        yield "VTK finds its levels inconsistent"
    origin, size = (np.array(run.case["domain"][key]) for key in ("origin", "size"))
    dimension, finest = len(size), max(size / run.case["grid"]["cells"])

    if dimension == 3:
        yield from section_faults(reader, origin, size, frame.time == 0 and "level" in run.case["liquid"])

    cells, volume, liquid, boxes = 0, 0.0, 0.0, []
    for level in range(mesh.GetNumberOfLevels()):
        for index in range(mesh.GetNumberOfBlocks(level)):
            block = mesh.GetDataSetAsImageData(level, index)
            arrays = {name: block.GetCellData().GetArray(name) for name in FIELDS}
            if missing := [name for name, array in arrays.items() if array is None]:
                yield f"level {level} lacks {', '.join(missing)}"
                return
            values = {name: vtk_to_numpy(array).astype(np.float64) for name, array in arrays.items()}
            for name, array in values.items():
                if len(array) != block.GetNumberOfCells() or not np.isfinite(array).all():
                    yield f"{name} does not have a finite value in each cell of level {level}"
                    return
            visible = np.ones(block.GetNumberOfCells(), dtype=np.bool_)
            if (ghosts := block.GetCellGhostArray()) is not None:
                visible = vtk_to_numpy(ghosts) & vtkDataSetAttributes.HIDDENCELL == 0
            cell = max(block.GetSpacing()[:dimension])
            wet = inside(values["liquid"], cell) * inside(-values["solid"], cell)
            cell_volume = np.prod(block.GetSpacing()[:dimension])
            cells += visible.sum()
            volume += visible.sum() * cell_volume
            liquid += wet[visible].sum() * cell_volume
            boxes.append(np.reshape(block.GetBounds(), (3, 2))[:dimension])

    rows = np.flatnonzero(history["t"] == frame.time)
    if len(rows) != 1 or not boxes:
        yield f"the history has no row at {frame.time} s" if boxes else "VTK finds no cells"
        return
    if cells != (expected := history["cells"][rows[0]]):
        yield f"{cells} cells are visible, and the history has {expected:.0f}"
    low, high = np.min(boxes, axis=(0, 2)), np.max(boxes, axis=(0, 2))
    if not np.allclose([low, high], [origin, origin + size], rtol=0, atol=1e-6 * finest):
        yield f"the bounds are {low} to {high}, and the domain is {origin} to {origin + size}"
    if not np.isclose(volume, size.prod(), rtol=1e-9, atol=0):
        yield f"the visible cells fill {volume / size.prod():.6f} of the domain"
    if not np.isclose(liquid, expected := history["liquid_volume"][rows[0]], rtol=VOLUME_TOLERANCE, atol=0):
        yield f"the liquid's volume is {liquid:.6g}, and the history has {expected:.6g}"


def surface_faults(run: Run, frame: Frame) -> Iterator[str]:
    if not run.case.get("body") or "pressure" not in run.case["output"]["fields"]:
        return
    path = frame.path.with_name(frame.path.stem.replace("frame", "surface") + ".vtp")
    try:
        ElementTree.parse(path)
    except ElementTree.ParseError as error:
        yield f"the surface's file is not XML: {error}"
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    surface = reader.GetOutput()
    if not surface.GetNumberOfCells():
        yield "VTK finds no surface of the bodies"
        return
    pressure, peak = (vtk_to_numpy(surface.GetPointData().GetArray(name)) for name in ("pressure", "peak_pressure"))
    if np.any((peak < pressure) & (pressure != 0)):
        yield "the pressure on a body is above its peak"


def tally(checked: Iterable[tuple[Path, Iterable[str]]]) -> int:
    """Prints each frame's faults, and returns the exit code."""
    found = [(path, "; ".join(own)) for path, own in checked]
    failures = [f"{path}: {text}" for path, text in found if text]
    print(*failures, f"frames: {len(found) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return 1 if failures else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="RUN_FOLDER")
    runs = [Run(folder) for folder in parser.parse_args().folders]
    for run in runs:
        if not (run.folder / "fields.hdf.series").exists() or not run.frames:
            parser.error(f"{run.folder} holds no run with fields")
    frames = [(run, frame) for run in runs for frame in run.frames]
    return tally(
        (frame.path, [*faults(run, frame, run.series("history")), *surface_faults(run, frame)]) for run, frame in frames
    )


if __name__ == "__main__":
    sys.exit(main())
