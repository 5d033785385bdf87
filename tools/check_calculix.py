#!/usr/bin/env python3
"""Load shells in CalculiX with the decks of Plunge's panels, and check that the reactions balance the load."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from runs import Array, Run, executable, launch

# Every node rests on three springs, whose forces are the reactions.
MODEL = """*INCLUDE, INPUT=mesh.inp
{springs}
*MATERIAL, NAME=STEEL
*ELASTIC
2.1e11, 0.3
*SHELL SECTION, ELSET=PANELS, MATERIAL=STEEL
0.002
*STEP
*STATIC
*INCLUDE, INPUT=worst-force.inp
*NODE PRINT, NSET=PANEL_NODES
U
*END STEP
"""
STIFFNESS = 1e9

# A box whose floor is 0.2 m deep in still water.
BOX = """domain.size = [1, 1, 1]
boundary.z_max = "open"
grid.cells = [24, 24, 24]
liquid.level = 0.5
time = { end = 0.01, max_steps = 2 }
output = { every = 0, pictures = 0 }
body = [{ name = "box", shape = "box", size = [0.4, 0.4, 0.4], position = [0.5, 0.5, 0.5], free = [] }]
panels = [{ name = "floor", body = "box", file = "model.inp", scale = 0.001 }]
"""
BUOYANCY = 1000 * 9.81 * 0.2 * 0.4**2
# Its floor, in millimetres and newtons. Plunge reads the very file that CalculiX solves.
STIFFENED = """*NODE, NSET=PANEL_NODES
{nodes}
*ELEMENT, TYPE=S4, ELSET=PANELS
{plating}
*INCLUDE, INPUT=stiffeners.msh
{springs}
*MATERIAL, NAME=STEEL
*ELASTIC
2.1e5, 0.3
*SHELL SECTION, ELSET=PANELS, MATERIAL=STEEL
4
*STEP
*STATIC
*INCLUDE, INPUT=out/panels/floor/worst-force.inp
*NODE PRINT, NSET=PANEL_NODES
U
*END STEP
"""


def springs(nodes: list[int]) -> str:
    lines = []
    for axis in (1, 2, 3):
        lines.append(f"*ELEMENT, TYPE=SPRING1, ELSET=SPRINGS{axis}")
        lines += [f"{axis * 1_000_000 + n}, {node}" for n, node in enumerate(nodes)]
        lines += [f"*SPRING, ELSET=SPRINGS{axis}", str(axis), f"{STIFFNESS:.1f}"]
    return "\n".join(lines)


def solve(folder: Path) -> Array:
    """The sum of the reactions of the folder's `model.inp`."""
    solver = subprocess.run(["ccx", "model"], cwd=folder, capture_output=True, text=True)
    if solver.returncode or "*ERROR" in solver.stdout:
        sys.exit(solver.stdout)
    return np.asarray(-STIFFNESS * np.loadtxt(folder / "model.dat", skiprows=2)[:, 1:].sum(axis=0))


def reactions(panels: Path) -> Array:
    """Those of the mesh that a run wrote."""
    rows = (panels / "mesh.inp").read_text().split("*ELEMENT")[0].splitlines()
    nodes = [int(row.split(",")[0]) for row in rows if not row.startswith("*")]
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("mesh.inp", "worst-force.inp"):
            shutil.copy(panels / name, scratch)
        Path(scratch, "model.inp").write_text(MODEL.format(springs=springs(nodes)))
        return solve(Path(scratch))


def stiffened_reactions(plunge: Path) -> Array:
    """Those of the box's floor, with three T-stiffeners in an included file."""
    nodes: dict[tuple[int, int, int], int] = {}
    elements: list[str] = []

    def strip(one: tuple[int, int], other: tuple[int, int]) -> None:
        """Adds a row of elements along x, between two places (y, z)."""
        for x in range(-200, 200, 25):
            corners = [(x, *one), (x + 25, *one), (x + 25, *other), (x, *other)]
            numbers = [len(elements) + 1, *(nodes.setdefault(corner, len(nodes) + 1) for corner in corners)]
            elements.append(", ".join(map(str, numbers)))

    for y in range(-200, 200, 25):
        strip((y, -200), (y + 25, -200))
    plates = len(elements)
    for y in (-100, 0, 100):
        for end in ((y, -200), (y - 20, -160), (y + 20, -160)):
            strip((y, -160), end)
    rows = "\n".join(f"{number}, {x}, {y}, {z}" for (x, y, z), number in nodes.items())
    model = STIFFENED.format(nodes=rows, plating="\n".join(elements[:plates]), springs=springs(list(nodes.values())))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "box.toml").write_text(BOX)
        (folder / "model.inp").write_text(model)
        (folder / "stiffeners.msh").write_text("\n".join(["*ELEMENT, TYPE=S4, ELSET=PANELS", *elements[plates:], ""]))
        if not launch(plunge, folder / "box.toml", folder / "out"):
            sys.exit((folder / "out/plunge.log").read_text())
        return solve(folder)


def is_balanced(name: str, force: Array, reaction: Array) -> bool:
    error = np.linalg.norm(force + reaction) / np.linalg.norm(force)
    print(f"{name}: the reactions balance {force.round()} N within {error:.2%}")
    return bool(error < 0.01)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="*", metavar="DIR", help="runs whose panels have a row for every step")
    parser.add_argument("--plunge", type=executable, metavar="BINARY", help="also load a stiffened deck with this")
    arguments, verdicts = parser.parse_args(), []
    for run in map(Run, arguments.runs):
        if not run.summary["panels"]:
            parser.error(f"{run.folder} has no panels")
        for name, figures in run.summary["panels"].items():
            series = run.series(f"panels/{name}/pressure")
            (row,) = np.flatnonzero(series["t"] == figures["peak_panel_force_time"])
            force = np.array([series[column][row] for column in ("fx", "fy", "fz")])
            verdicts.append(is_balanced(name, force, reactions(run.folder / "panels" / name)))
    if arguments.plunge:
        verdicts.append(is_balanced("stiffened", np.array([0, 0, BUOYANCY]), stiffened_reactions(arguments.plunge)))
    if not verdicts:
        parser.error("give a run, or --plunge")
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
