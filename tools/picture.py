#!/usr/bin/env python3
"""Draw a row of snapshots of a 2D run around its first body: the water, the bodies and the mesh's patches."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy.ndimage import zoom

from runs import Array, Field, Frame, Run, count

AIR, WATER, SURFACE, BODY, INK = "#f5f9fc", "#5aa9e0", "#17609c", "#f5a03c", "#1b3044"
PANEL_INCHES, GAP = 3.2, 0.02


def interpolated(field: Field) -> tuple[Array, Array, Array]:
    """Like `Field.flatten`, but linear between coarse cells, so that a contour has no steps."""
    x, y, _ = field.flatten()
    top = len(field.spacings) - 1
    values: Array = np.empty((len(y) >> top, len(x) >> top))
    for level in range(top + 1):
        if level > 0:
            values = zoom(values, 2, order=1, mode="nearest", grid_mode=True)
        for patch in (patch for patch in field.patches if patch.level == level):
            (i, j), (height, width) = patch.corner, patch.values.shape
            values[j : j + height, i : i + width] = patch.values
    return x, y, values


def draw(axes: Axes, frame: Frame) -> None:
    liquid = frame.field("liquid")
    axes.set_facecolor(AIR)
    for field, fill, edge, order in ((liquid, WATER, SURFACE, 1), (frame.field("solid"), BODY, INK, 3)):
        x, y, distance = interpolated(field)
        # One more cell on each side takes the colours up to the walls.
        x, y = (np.pad(centres, 1, "reflect", reflect_type="odd") for centres in (x, y))
        distance = np.pad(distance, 1, "edge")
        if distance.min() < 0:
            axes.contourf(x, y, distance, [2 * distance.min(), 0], colors=[fill], zorder=order)
            axes.contour(x, y, distance, [0], colors=[edge], linewidths=0.9, zorder=order)
    outlines = []
    for patch in liquid.patches:
        spacing = liquid.spacings[patch.level]
        left, bottom = liquid.origin + spacing * patch.corner
        width, height = spacing * patch.values.shape[::-1]
        outlines.append(Rectangle((left, bottom), width, height))
    axes.add_collection(PatchCollection(outlines, facecolor="none", edgecolor=INK, linewidth=0.4, alpha=0.2, zorder=2))
    axes.text(0.04, 0.96, f"t = {frame.time:.2f} s", transform=axes.transAxes, va="top", color=INK, size=12)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="RUN_FOLDER")
    parser.add_argument("out", type=Path, metavar="OUT.png")
    parser.add_argument("--times", type=float, nargs="+", required=True, help="s; each takes the nearest frame")
    parser.add_argument("--view", type=float, nargs=2, metavar=("WIDTH", "HEIGHT"), help="m; default: 6 body sizes")
    parser.add_argument("--pixels", type=count, default=1800, help="the picture's width (default: 1800)")
    arguments = parser.parse_args()
    run = Run(arguments.folder)
    if not (run.folder / "fields.hdf.series").exists():
        parser.error(f"{run.folder} holds no run with fields")
    if len(run.case["domain"]["size"]) != 2 or not run.case.get("body"):
        parser.error("the run must be 2D and have a body")
    if not {"liquid", "solid"} <= set(run.case["output"]["fields"]):
        parser.error("the run must have the fields `liquid` and `solid`")
    if arguments.view and min(arguments.view) <= 0:
        parser.error("the view's width and height must be positive")
    if max(arguments.times) > run.frames[-1].time:
        parser.error(f"the last frame is at {run.frames[-1].time} s")
    frames = [run.frames[np.argmin([abs(frame.time - time) for frame in run.frames])] for time in arguments.times]

    # All panels share one view, which is centred on the body's places and kept inside the tank.
    body = run.case["body"][0]
    motion = run.series(f"body-{body['name']}")
    places = np.array([np.interp([frame.time for frame in frames], motion["t"], motion[axis]) for axis in "xy"])
    origin, tank = (np.array(run.case["domain"][key]) for key in ("origin", "size"))
    body_size = np.max(body.get("diameter") or body.get("width") or body.get("size") or tank / 6)
    view = np.minimum(arguments.view or np.maximum(6 * body_size, np.ptp(places, axis=1) + 2 * body_size), tank)
    low = np.clip((places.min(axis=1) + places.max(axis=1) - view) / 2, origin, origin + tank - view)

    width = PANEL_INCHES * (len(frames) + GAP * (len(frames) - 1))
    figure = Figure(figsize=(width, PANEL_INCHES * view[1] / view[0]))
    figure.subplots_adjust(left=0, right=1, bottom=0, top=1, wspace=GAP)
    for axes, frame in zip(figure.subplots(1, len(frames), squeeze=False).flat, frames, strict=True):
        draw(axes, frame)
        axes.set(xlim=(low[0], low[0] + view[0]), ylim=(low[1], low[1] + view[1]))
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(arguments.out, dpi=arguments.pixels / width, pil_kwargs={"optimize": True})


if __name__ == "__main__":
    main()
