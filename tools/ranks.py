#!/usr/bin/env python3
"""Measure speed, memory and balance on several ranks. Needs a binary with the mpi feature, and two idle cores."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from runs import add_binary_option

CASES = Path(__file__).resolve().parent.parent / "cases"
# A sphere 38 cells across, as it meets the water.
DROP = (
    "sphere.toml",
    "grid.cells=[152,152,228]",
    "grid.levels=3",
    "body.sphere.position=[0.2,0.2,0.36]",
    "time.step=1e-4",
    "time.max_steps=20",
)
SPLASH = ("cylinder.toml", "body.cylinder.position=[1.1,0.4]", "body.cylinder.velocity=[0,-3.08]", "time.end=0.06")
# Ranks wait for whichever core is slower at the moment, so one pair of timings says little.
PAIRS = 5
ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", **os.environ}


# Over 40 million cells, nearly all along the surface.
BASIN = """domain.size = [10.56, 10.24, 2.56]
grid = { cells = [1056, 1024, 256], levels = 5 }
liquid.level = 1.28
body = [{ shape = "sphere", diameter = 0.4, density = 500, position = [5.1, 5.2, 1.54], velocity = [0, 0, -3] }]
time = { end = 1, step = 1e-3 }
output = { every = 1, fields = ["liquid"], pictures = 0 }
"""


def mpirun(binary: Path, ranks: int, case: Path, folder: Path) -> list[str]:
    command = ["mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"]
    return [*command, "-n", str(ranks), str(binary), "run", str(case), "--threads=1", f"--out={folder}"]


def large_run(binary: Path, scratch: Path) -> None:
    """Ten steps with a regrid on 2 ranks, and then one more from their checkpoint, on 2 ranks and on 3."""
    case = scratch / "basin.toml"
    case.write_text(BASIN, encoding="utf-8")

    def run(ranks: int, folder: str, steps: int) -> str:
        command = [*mpirun(binary, ranks, case, scratch / folder), "--resume", f"--set=time.max_steps={steps}"]
        subprocess.run(command, env=ENVIRONMENT, check=True)
        summary = json.loads((scratch / folder / "summary.json").read_text())
        figures = ("max_cells", "steps", "step_seconds", "wall_seconds", "peak_memory_bytes", "state_hash")
        print(f"{ranks} ranks:", ", ".join(f"{name} {summary[name]}" for name in figures), flush=True)
        if summary["cell_steps"] == summary["steps"] * summary["max_cells"]:
            sys.exit("no regrid changed the mesh")
        return str(summary["state_hash"])

    run(2, "two", 10)
    shutil.copytree(scratch / "two", scratch / "three")
    if run(2, "two", 11) != run(3, "three", 11):
        sys.exit("the results differ between rank counts")


def side_by_side(binary: Path, case: tuple[str, ...], jobs: list[int]) -> list[dict[str, Any]]:
    """The summaries of jobs that run at once, each on its number of ranks with one thread a rank."""
    name, *overrides = case
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(n)) for n in range(len(jobs))]
        processes = []
        for ranks, folder in zip(jobs, folders, strict=True):
            command = mpirun(binary, ranks, CASES / name, folder)
            command += [f"--set={override}" for override in (*overrides, "output.every=0")]
            processes.append(subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True))
        logs = [process.communicate()[1] for process in processes]
        if any(process.returncode for process in processes):
            sys.exit("a run failed:\n" + "".join(logs))
        return [json.loads((folder / "summary.json").read_text()) for folder in folders]


def rate(summary: dict[str, Any]) -> float:
    return float(summary["cell_steps"] / summary["step_seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_binary_option(parser)
    parser.add_argument("--large", type=Path, metavar="FOLDER", help="run 40 million cells there instead: 20 GB")
    arguments = parser.parse_args()
    binary = arguments.plunge
    if arguments.large:
        with tempfile.TemporaryDirectory(dir=arguments.large) as scratch:
            return large_run(binary, Path(scratch))

    shares = []
    for _ in range(PAIRS):
        (one, other), (two,) = side_by_side(binary, DROP, [1, 1]), side_by_side(binary, DROP, [2])
        shares.append(rate(two) / (rate(one) + rate(other)))
    print(f"1 rank: {one['max_cells']} cells, {one['peak_memory_bytes'] / one['max_cells']:.0f} bytes a cell")
    print(f"2 ranks: {median(shares):.0%} of two single runs side by side, from {min(shares):.0%} to {max(shares):.0%}")
    (four,) = side_by_side(binary, DROP, [4])
    print(f"4 ranks: the largest has {four['peak_memory_bytes'] / one['peak_memory_bytes']:.1%} of one rank's memory")
    if not one["state_hash"] == two["state_hash"] == four["state_hash"]:
        sys.exit("the results differ between rank counts")
    (eight,) = side_by_side(binary, SPLASH, [8])
    print(f"8 ranks: a load imbalance of {eight['load_imbalance']:.3f} through {eight['steps']} steps of a splash")


if __name__ == "__main__":
    main()
