#!/usr/bin/env python3
"""Time Plunge and OpenFOAM's interFoam in turn on one dam break, each on one core. Use an idle machine."""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from runs import Run, add_binary_option, count, launch


class Timing(NamedTuple):
    rate: float  # cell-steps a second
    seconds: float
    steps: int

    def __str__(self) -> str:
        return f"{self.rate:10.3e} cell-steps/s {self.seconds:8.2f} s {self.steps:6} steps"


def time_interfoam(script: Path) -> Timing:
    process = subprocess.run([sys.executable, script], capture_output=True, text=True)
    if process.returncode:
        sys.exit(f"{script} failed:\n{process.stderr}")
    result = json.loads(process.stdout)
    return Timing(result["cell_steps_per_second"], result["seconds"], result["steps"])


def time_plunge(binary: Path, case: Path) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        if not launch(binary, case, Path(folder)):
            sys.exit(f"Plunge failed:\n{Path(folder, 'plunge.log').read_text()}")
        summary = Run(Path(folder)).summary
    return Timing(summary["cell_steps"] / summary["step_seconds"], summary["step_seconds"], summary["steps"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, required=True, metavar="FOLDER", help="has interfoam.py, dam-break.toml")
    add_binary_option(parser)
    parser.add_argument("--repeats", type=count, default=3, metavar="N", help="pairs of runs (default: 3)")
    arguments = parser.parse_args()
    script, case = arguments.peers / "interfoam.py", arguments.peers / "dam-break.toml"
    for path in (script, case):
        if not path.is_file():
            parser.error(f"{path} does not exist")
    if not shutil.which("interFoam"):
        sys.exit("interFoam is not on PATH, so there is nothing to compare with. On Debian: apt-get install openfoam")

    rates, times = [], []
    for _ in range(arguments.repeats):
        theirs = time_interfoam(script)
        print(f"interFoam {theirs}", flush=True)
        ours = time_plunge(arguments.plunge, case)
        print(f"Plunge    {ours}", flush=True)
        rates.append(ours.rate / theirs.rate)
        times.append(theirs.seconds / ours.seconds)
    for name, ratios in (("cell-steps a second", rates), ("speed to the end time", times)):
        print(f"Plunge / interFoam, {name}: median {statistics.median(ratios):.2f}", end=" ")
        print(f"({min(ratios):.2f} to {max(ratios):.2f})")


if __name__ == "__main__":
    main()
