"""The fields of a frame, in either format."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ._core import InputError

Array = NDArray[Any]
# A patch's level from 0, its lowest cell on that level, and its values, indexed by x, y, z and then by component.
Patch = tuple[int, Array, Array]


@dataclass(frozen=True, repr=False)
class Frame:
    """The fields at one time. `field` puts them on a uniform grid, whose cells' centres are `coordinates`."""

    time: float
    path: Path
    _case: dict[str, Any]

    def __repr__(self) -> str:
        return f"Frame(time={self.time}, path={str(self.path)!r})"

    def coordinates(self, level: int | None = None) -> list[Array]:
        """One array for each axis. Level 1 is the coarsest, and the default is the finest."""
        domain = self._case["domain"]
        sides = zip(domain["origin"], domain["size"], self._cells(level), strict=True)
        return [origin + size * (np.arange(count) + 0.5) / count for origin, size, count in sides]

    def field(self, name: str, level: int | None = None) -> Array:
        """Indexed by x, y and z, and for a vector then by component. A coarser cell repeats its value."""
        if name not in self._case["output"]["fields"]:
            raise InputError(f"there is no field `{name}`; the run has {', '.join(self._case['output']['fields'])}")
        cells, top, values = self._cells(level), (level or self._case["grid"]["levels"]) - 1, np.empty(0)
        with h5py.File(self.path) as file:
            read = vtk_patches if "VTKHDF" in file else chombo_patches
            for own, corner, patch in read(file, name, len(cells), top):
                ratio = 1 << (top - own)
                for axis in range(len(cells)):
                    patch = patch.repeat(ratio, axis)
                values = values if values.size else np.empty([*cells, patch.shape[-1]], patch.dtype)
                values[tuple(slice(ratio * at, ratio * at + n) for at, n in zip(corner, patch.shape, strict=False))] = (
                    patch
                )
        return values[..., 0] if values.shape[-1] == 1 else values[..., : len(cells)]

    def _cells(self, level: int | None) -> list[int]:
        levels = self._case["grid"]["levels"]
        if level is not None and not 1 <= level <= levels:
            raise InputError(f"there is no level {level}; the run has 1 to {levels}")
        return [int(count) >> (levels - (level or levels)) for count in self._case["grid"]["cells"]]


def find_frames(folder: Path, case: dict[str, Any]) -> list[Frame]:
    index = folder / "fields.hdf.series"
    if index.is_file():
        return [Frame(entry["time"], folder / entry["name"], case) for entry in json.loads(index.read_bytes())["files"]]
    frames = []
    for path in sorted(folder.glob("fields/frame-*.hdf5")):
        with h5py.File(path) as file:
            frames.append(Frame(float(file.attrs["time"]), path, case))
    return frames


def vtk_patches(file: Any, name: str, dimension: int, top: int) -> Iterator[Patch]:
    """From the coarsest level up to `top`."""
    for level in (level for level in range(top + 1) if f"Level{level}" in file["VTKHDF"]):
        group = file["VTKHDF"][f"Level{level}"]
        rest = group["CellData"][name][:]
        for box in group["AMRBox"][:].reshape(-1, 3, 2)[:, :dimension]:
            shape = box[:, 1] - box[:, 0] + 1
            values, rest = rest[: math.prod(shape)], rest[math.prod(shape) :]
            yield level, box[:, 0], values.T.reshape(-1, *shape[::-1]).T


def chombo_patches(file: Any, name: str, dimension: int, top: int) -> Iterator[Patch]:
    components = [np.bytes_(file.attrs[f"component_{n}"]).decode() for n in range(file.attrs["num_components"])]
    wanted = [n for n, own in enumerate(components) if own in (name, *(f"{name}_{axis}" for axis in "xyz"))]
    for level in (level for level in range(top + 1) if f"level_{level}" in file):
        group = file[f"level_{level}"]
        rest, first = group["data:datatype=0"][:], np.array(group.attrs["prob_domain"].tolist()[:dimension])
        for box in np.array(group["boxes"][:].tolist()).reshape(-1, 2, dimension):
            shape = box[1] - box[0] + 1
            values, rest = np.split(rest, [len(components) * math.prod(shape)])
            yield level, box[0] - first, values.reshape(-1, *shape[::-1])[wanted].T
