"""Timed runs, for the benchmark."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from runs import Run, launch


@dataclass(frozen=True)
class Setup:
    """The text of a case, and overrides."""

    case: str
    overrides: tuple[str, ...] = ()

    def set(self, *overrides: str) -> "Setup":
        return Setup(self.case, self.overrides + overrides)


class Timed(Run):
    @property
    def seconds(self) -> float:
        return float(self.summary["step_seconds"])

    @property
    def cost(self) -> float:
        """Seconds a cell-step."""
        return self.seconds / int(self.summary["cell_steps"])

    @property
    def bytes_a_cell(self) -> float:
        return int(self.summary["peak_memory_bytes"]) / int(self.summary["max_cells"])

    def phase(self, name: str) -> float:
        return float(self.summary["phase_seconds"][name])


@dataclass(frozen=True)
class Bench:
    """What the benchmark's parts share."""

    binary: Path
    scratch: Path
    repeats: int
    peers: Path | None
    numbers: Iterator[int] = field(default_factory=count)

    def run(self, setup: Setup, threads: int = 1) -> Timed:
        folder = self.scratch / str(next(self.numbers))
        case = folder.with_suffix(".toml")
        case.write_text(setup.case, encoding="utf-8")
        if not launch(self.binary, case, folder, setup.overrides, threads):
            sys.exit(f"Plunge failed:\n{(folder / 'plunge.log').read_text()}")
        (folder / "checkpoint.h5").unlink()
        run = Timed(folder)
        cells = run.summary["max_cells"]
        print(f"{cells:9} cells {run.seconds:7.2f} s {1e9 * run.cost:5.0f} ns a cell-step", file=sys.stderr)
        return run

    def in_turn(self, *setups: Setup) -> list[list[Timed]]:
        """For each repeat, a run of each."""
        return [[self.run(setup) for setup in setups] for _ in range(self.repeats)]


def time_interfoam(script: Path) -> Any:
    process = subprocess.run([sys.executable, script], capture_output=True, text=True)
    if process.returncode:
        sys.exit(f"{script} failed:\n{process.stderr}")
    print(f"interFoam: {process.stdout.strip()}", file=sys.stderr)
    return json.loads(process.stdout)
