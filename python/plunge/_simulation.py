"""A case that a program steps itself."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._case import CaseLike, Overrides, PathLike, check_threads, load
from ._frames import Array


@dataclass(frozen=True)
class Body:
    """A body at one instant, as in a row of its series.

    A vector has a number for each axis. What turns has one number in 2D, and three in 3D. The angle is in degrees, and
    the loads are the fluids', about the centre of mass.
    """

    mass: float | None
    position: Array
    angle: Array
    velocity: Array
    angular_velocity: Array
    force: Array
    moment: Array


class Simulation:
    """A case at t = 0. It writes no files, and other Python threads run while it works."""

    def __init__(self, case: CaseLike, *, set: Overrides | None = None, threads: int | None = None) -> None:
        self._core = _core.Simulation(load(case, set), check_threads(threads))
        self.dimension = self._core.dimension()
        self.end_time = self._core.end_time()

    @property
    def time(self) -> float:
        return self._core.time()

    @property
    def steps(self) -> int:
        return self._core.steps()

    @property
    def state_hash(self) -> str:
        """A digest of the fields and the bodies, as in a run's summary."""
        return f"{self._core.state_hash():016x}"

    def step(self, until: float | None = None) -> None:
        """Takes one step towards a later time, by default the case's end, and lands on it once it is near.

        After a RunError the state is still that of the last good step.
        """
        self._core.step(self.end_time if until is None else until)

    def advance(self, until: float | None = None) -> None:
        """Steps on to that time."""
        while self.time < (self.end_time if until is None else until):
            self.step(until)

    def body(self, name: str) -> Body:
        mass, vectors = self._core.body(name)
        values = np.array(vectors)
        return Body(
            mass, *(values[n, 2] if n % 2 else values[n, :2] for n in range(6)) if self.dimension == 2 else values
        )

    def set_load(self, name: str, force: ArrayLike | None = None, moment: ArrayLike | None = None) -> None:
        """Puts a force through a body's centre of mass, and a moment, until another call replaces them."""
        forces, moments = np.zeros(3), np.zeros(3)
        for what, given, parts in (
            ("force", force, forces[: self.dimension]),
            ("moment", moment, moments[2 if self.dimension == 2 else 0 :]),
        ):
            if given is not None and np.size(given) != len(parts):
                raise _core.InputError(f"{what}: expected {len(parts)} numbers, and found {np.size(given)}")
            parts[:] = 0 if given is None else np.ravel(given)
        self._core.set_load(name, forces.tolist(), moments.tolist())

    def sample(self, field: str, points: ArrayLike) -> Array:
        """The "pressure", the "velocity" or the distance to the "liquid", as probes would read them.

        The last axis of `points` holds their coordinates. The result keeps that axis for the velocity alone.
        """
        places = np.asarray(points, np.float64)
        if places.shape[-1:] != (self.dimension,):
            raise _core.InputError(f"a point has {self.dimension} coordinates, but the points' shape is {places.shape}")
        axes = range(self.dimension if field == "velocity" else 1)
        values = np.stack([np.frombuffer(self._core.sample(field, axis, places.tobytes())) for axis in axes], axis=-1)
        return values.reshape(places.shape if field == "velocity" else places.shape[:-1])

    def save(self, path: PathLike) -> None:
        """Writes the state to a file, with the loads that have been set."""
        self._core.save(path)

    def restore(self, path: PathLike) -> None:
        """Goes back, or on, to the state in a file of `save` or in a run's checkpoint of this case."""
        self._core.restore(path)
