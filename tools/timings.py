"""Timed runs, for the benchmark."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from runs import ROOT, Run, launch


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
    against: str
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

    def rival(self) -> "Bench":
        """The same with the binary to compare with. That of a commit is built once, under target/."""
        if Path(self.against).is_file():
            return replace(self, binary=Path(self.against).resolve())
        commit = output(["git", "rev-parse", "--short", f"{self.against}^{{commit}}"], ROOT).strip()
        source, archive = ROOT / "target/against" / commit, self.scratch / "source.tar"
        binary = source / "target/release/plunge"
        if not binary.is_file():
            output(["git", "archive", f"--output={archive}", commit], ROOT)
            shutil.unpack_archive(archive, source)
            output(["cargo", "build", "--release", "--locked", "--target-dir=target"], source)
        return replace(self, binary=binary)

    def time_interfoam(self) -> float:
        """The seconds that the steps of tools/interfoam take."""
        case = shutil.copytree(ROOT / "tools/interfoam", self.scratch / str(next(self.numbers)))
        os.environ.setdefault("WM_PROJECT_DIR", "/usr/share/openfoam")
        *_, log = (output([program], case) for program in ("blockMesh", "setFields", "interFoam"))
        first, *_, last = map(float, re.findall(r"ExecutionTime = (\S+)", log))
        print(f"interFoam: {last - first:.2f} s", file=sys.stderr)
        return last - first


def output(command: list[str], folder: Path) -> str:
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{process.stdout[-1000:]}{process.stderr[-1000:]}")
    return process.stdout
