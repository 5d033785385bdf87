"""Published measurements, which belong to others and are read from a folder outside the repository."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runs import ROOT, Array

Curve = tuple[Array, Array]


@dataclass(frozen=True)
class Table:
    """A CSV file with a header row. It is read only when a study is judged."""

    path: Path

    @property
    def source(self) -> str:
        """Where to get it, as the manual's table of data says."""
        lines = (ROOT / "docs/validation.md").read_text(encoding="utf-8").splitlines()
        row = next(line for line in lines if line.startswith("| `") and f"`{self.path.name}`" in line)
        return row.split("|")[-2].strip()

    def curve(self, column: int = 1) -> Curve:
        """A column against the first, without the rows in which it is empty."""
        rows = np.genfromtxt(self.path, delimiter=",", skip_header=1, usecols=(0, column), ndmin=2)
        abscissae, values = rows[~np.isnan(rows[:, 1])].T
        return abscissae, values

    def groups(self) -> dict[float, Curve]:
        """The third column against the second, for each value of the first."""
        keys, abscissae, values = np.loadtxt(self.path, delimiter=",", skiprows=1).T
        return {float(key): (abscissae[keys == key], values[keys == key]) for key in np.unique(keys)}


@dataclass(frozen=True)
class References:
    """The folder of tables. Neither it nor they need exist."""

    folder: Path

    def __call__(self, *names: str) -> tuple[Table, ...]:
        return tuple(Table(self.folder.resolve() / f"{name}.csv") for name in names)
