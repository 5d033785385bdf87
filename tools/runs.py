"""Run Plunge, and read the folders that it writes."""

import argparse
import json
import shutil
import subprocess
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent


def executable(name: str) -> Path:
    """The argument type of a program, given by its path or by its name on PATH."""
    if found := shutil.which(name):
        return Path(found).resolve()
    raise argparse.ArgumentTypeError(f"{name} is not a program; `cargo build --release` builds Plunge")


def count(text: str) -> int:
    """The argument type of a positive integer."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def add_binary_option(parser: argparse.ArgumentParser) -> None:
    default = str(ROOT / "target/release/plunge")
    parser.add_argument("--plunge", type=executable, default=default, metavar="BINARY", help="default: release build")


def launch(
    binary: Path, case: Path, folder: Path, overrides: Iterable[str] = (), threads: int = 1, study: tuple[str, ...] = ()
) -> bool:
    """Runs a case, replacing the folder's run, and says if it finished. Messages go to `plunge.log`.

    With `study`, it is the study of that kind and those options.
    """
    verb = ["study", *study] if study else ["run"]
    command = [str(binary), *verb, str(case), "--out", str(folder), "--threads", str(threads), "--force"]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "plunge.log").open("w") as log:
        return subprocess.run(command + [f"--set={item}" for item in overrides], stdout=log, stderr=log).returncode == 0


def read_columns(path: Path) -> dict[str, Array]:
    """The columns of a CSV file with one header row, by name."""
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))


@dataclass(frozen=True)
class Patch:
    """A box of cells on one level of a 2D frame; level 0 is the coarsest."""

    level: int
    corner: tuple[int, int]
    values: Array  # indexed [y, x], and then by component


@dataclass(frozen=True)
class Field:
    """One field of a 2D frame. The patches go from coarse to fine."""

    origin: Array
    spacings: list[Array]
    patches: list[Patch]

    def flatten(self) -> tuple[Array, Array, Array]:
        """The finest grid's cell centres in x and y, and its values. A coarse cell repeats its value."""
        top = len(self.spacings) - 1
        roots = [np.add(patch.corner, patch.values.shape[1::-1]) for patch in self.patches if patch.level == 0]
        nx, ny = np.max(roots, axis=0) << top
        values = np.empty((ny, nx, *self.patches[0].values.shape[2:]))
        for patch in self.patches:
            ratio = 1 << (top - patch.level)
            fine = patch.values.repeat(ratio, axis=0).repeat(ratio, axis=1)
            i, j = (ratio * index for index in patch.corner)
            values[j : j + fine.shape[0], i : i + fine.shape[1]] = fine
        (x, y), (dx, dy) = self.origin, self.spacings[top]
        return x + (np.arange(nx) + 0.5) * dx, y + (np.arange(ny) + 0.5) * dy, values


@dataclass(frozen=True)
class Frame:
    time: float
    path: Path

    def field(self, name: str) -> Field:
        """Reads one field of a 2D frame."""
        spacings, patches = [], []
        with h5py.File(self.path) as file:
            root = file["VTKHDF"]
            for level in range(sum(key.startswith("Level") for key in root)):
                group = root[f"Level{level}"]
                spacings.append(group.attrs["Spacing"][:2])
                rest = group["CellData"][name][:].astype(np.float64)
                for left, right, bottom, top, _, _ in group["AMRBox"][:].tolist():
                    nx, ny = right - left + 1, top - bottom + 1
                    values, rest = rest[: nx * ny], rest[nx * ny :]
                    patches.append(Patch(level, (left, bottom), values.reshape(ny, nx, *values.shape[1:])))
            return Field(root.attrs["Origin"][:2], spacings, patches)


@dataclass(frozen=True)
class Run:
    """An output folder."""

    folder: Path

    @property
    def ended(self) -> bool:
        """Whether the run finished or failed, and so left a summary."""
        return (self.folder / "summary.json").exists()

    @property
    def finished(self) -> bool:
        return self.ended and self.summary["status"] == "finished"

    @cached_property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_bytes())

    @cached_property
    def case(self) -> dict[str, Any]:
        return tomllib.loads((self.folder / "case.toml").read_text(encoding="utf-8"))

    @cached_property
    def frames(self) -> list[Frame]:
        index = json.loads((self.folder / "fields.hdf.series").read_bytes())
        return [Frame(entry["time"], self.folder / entry["name"]) for entry in index["files"]]

    def series(self, name: str) -> dict[str, Array]:
        return read_columns(self.folder / f"{name}.csv")
