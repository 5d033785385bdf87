"""A run's folder, as NumPy arrays."""

import json
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from ._case import PathLike
from ._core import InputError
from ._frames import Array, Frame, find_frames

SUMMARY_VERSION = 1


class Result:
    """The folder of a run, which may still be going. Each call reads its files anew.

    A series is a dict of arrays, with the names of its file's columns.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        if not ((self.folder / "case.toml").is_file() and (self.folder / "history.csv").is_file()):
            raise InputError(f"{self.folder} holds no run; give the folder that a run wrote, such as out/cylinder")

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    @property
    def case(self) -> dict[str, Any]:
        """As it was run, with its overrides and defaults."""
        return tomllib.loads((self.folder / "case.toml").read_text(encoding="utf-8"))

    @property
    def summary(self) -> dict[str, Any]:
        path = self.folder / "summary.json"
        if not path.is_file():
            raise InputError(f"there is no {path} yet: the run is still going, or was killed")
        summary: dict[str, Any] = json.loads(path.read_bytes())
        if summary["format_version"] > SUMMARY_VERSION:
            raise InputError(f"{path} has format version {summary['format_version']}, which needs a newer Plunge")
        return summary

    @property
    def frames(self) -> list[Frame]:
        """In the order of their times."""
        return find_frames(self.folder, self.case)

    def body(self, name: str) -> dict[str, Array]:
        """Its motion and its loads. The loads belong to the times in `load_time`."""
        return self._series(f"body-{self._known('body', name)}.csv")

    def panels(self, name: str) -> dict[str, Array]:
        """`t`, `fx`, `fy` and `fz`, the numbers in `element`, and `pressure` by time and element."""
        columns = self._series(f"panels/{self._known('panels', name)}/pressure.csv")
        leading = {key: columns.pop(key) for key in ("t", "fx", "fy", "fz")}
        numbers = np.array([int(key[1:]) for key in columns])
        return leading | {"element": numbers, "pressure": np.stack(list(columns.values()), axis=1)}

    def history(self) -> dict[str, Array]:
        return self._series("history.csv")

    def probes(self) -> dict[str, Array]:
        return self._series("probes.csv")

    def links(self) -> dict[str, Array]:
        return self._series("links.csv")

    def vents(self) -> dict[str, Array]:
        return self._series("vents.csv")

    def _known(self, kind: str, name: str) -> str:
        names = [table["name"] for table in self.case.get(kind, [])]
        if name not in names:
            raise InputError(f"there is no {kind} `{name}`; the run has {', '.join(names) or 'none'}")
        return name

    def _series(self, name: str) -> dict[str, Array]:
        path = self.folder / name
        if not path.is_file():
            raise InputError(f"the run has no {path}")
        # A last row without its end is still being written.
        header, *rows = path.read_text(encoding="utf-8").split("\n")[:-1] or [""]
        names = header.split(",")
        try:
            values = np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))
            return dict(zip(names, values.T, strict=True))
        except ValueError as error:
            raise InputError(f"{path} is not as Plunge wrote it: {error}") from None
