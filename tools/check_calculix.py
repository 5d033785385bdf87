#!/usr/bin/env python3
"""Load a shell in CalculiX with the deck of a run's panels, and check that the reactions balance it."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from runs import Array, Run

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


def springs(nodes: list[int]) -> str:
    lines = []
    for axis in (1, 2, 3):
        lines.append(f"*ELEMENT, TYPE=SPRING1, ELSET=SPRINGS{axis}")
        lines += [f"{axis * 1_000_000 + n}, {node}" for n, node in enumerate(nodes)]
        lines += [f"*SPRING, ELSET=SPRINGS{axis}", str(axis), f"{STIFFNESS:.1f}"]
    return "\n".join(lines)


def reactions(panels: Path) -> Array:
    """Their sum."""
    rows = (panels / "mesh.inp").read_text().split("*ELEMENT")[0].splitlines()
    nodes = [int(row.split(",")[0]) for row in rows if not row.startswith("*")]
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("mesh.inp", "worst-force.inp"):
            shutil.copy(panels / name, scratch)
        Path(scratch, "model.inp").write_text(MODEL.format(springs=springs(nodes)))
        solver = subprocess.run(["ccx", "model"], cwd=scratch, capture_output=True, text=True)
        if solver.returncode or "*ERROR" in solver.stdout:
            sys.exit(solver.stdout)
        return np.asarray(-STIFFNESS * np.loadtxt(Path(scratch, "model.dat"), skiprows=2)[:, 1:].sum(axis=0))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, metavar="DIR", help="a run whose panels have a row for every step")
    run, is_wrong = Run(parser.parse_args().run), False
    for name, figures in run.summary["panels"].items():
        series = run.series(f"panels/{name}/pressure")
        (row,) = np.flatnonzero(series["t"] == figures["peak_panel_force_time"])
        force = np.array([series[column][row] for column in ("fx", "fy", "fz")])
        error = np.linalg.norm(force + reactions(run.folder / "panels" / name)) / np.linalg.norm(force)
        print(f"{name}: the reactions balance {force.round()} N within {error:.2%}")
        is_wrong |= not error < 0.01
    return int(is_wrong or not run.summary["panels"])


if __name__ == "__main__":
    sys.exit(main())
