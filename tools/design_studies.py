"""Studies of the commands that give design figures: added mass, damping and response, each from one ordinary case."""

import json
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import exact
from checks import Check, Job, Study, within
from coupling_studies import GRAVITY
from references import References, Table
from runs import Run

DENSITY = 1000
# It is 1 m in radius, and floats half under.
FLOAT = """
boundary = { default = "slip", y_max = "open" }
liquid = { level = 0.01, viscosity = 0 }
body = [{ name = "hull", shape = "circle", diameter = 2, density = 500.6, position = [0, 0.01], free = ["y"] }]
time.end = 1
"""


def period(frequency: float) -> float:
    """From a frequency over sqrt(g/R)."""
    return round(2 * math.pi / (frequency * math.sqrt(GRAVITY)), 5)


def tank(frequency: float, cells: int, whole: bool = False) -> tuple[str, ...]:
    """It reaches three wavelengths from the body, and is more than half of one deep. `cells` are those of a metre."""
    length = math.ceil(2 * math.pi / frequency**2)
    reach, height = 3 * length + 1, length // 2 + 4
    size = [reach * (1 + whole), height]
    grid = [cells * side for side in size]
    return (
        f"domain.{size=}",
        f"domain.origin={[-reach * whole, 2 - height]}",
        f"grid.cells={grid}",
        f"beach.x_max={2 * length}",
    )


def radiation(name: str, frequency: float, *overrides: str) -> Job:
    command = ("radiation", "--dof=y", f"--periods={period(frequency)}")
    return Job(f"{name}-{frequency:g}", FLOAT, (*tank(frequency, 32), *overrides), study=command)


def first_row(run: Run, table: str) -> Any:
    """Of a table of the study that the run belongs to."""
    return json.loads((run.folder.parent / "study.json").read_bytes())["results"][table][0]


def coefficients(run: Run, mass: float, expected: tuple[float, float], percent: float) -> Iterator[Check]:
    """Over the displaced mass, and that times sqrt(g/R)."""
    found = first_row(run, "coefficients")
    at = f"at ω√(R/g) = {frequency_of(found):.2g}"
    yield within(run, f"added mass {at}", found["added_mass"] / mass, expected[0], percent)
    yield within(run, f"damping {at}", found["damping"] / (mass * math.sqrt(GRAVITY)), expected[1], percent)


def frequency_of(row: Any) -> float:
    return float(2 * math.pi / row["period"] / math.sqrt(GRAVITY))


def judge_semicircle(run: Run) -> Iterator[Check]:
    expected = exact.heaving_semicircle(frequency_of(first_row(run, "coefficients")))
    yield from coefficients(run, DENSITY * math.pi / 2, expected, 3)


def judge_hemisphere(table: Table, run: Run) -> Iterator[Check]:
    frequency = frequency_of(first_row(run, "coefficients"))
    added_mass, damping = (float(np.interp(frequency**2, *table.curve(column))) for column in (1, 2))
    yield from coefficients(run, DENSITY * 2 * math.pi / 3, (added_mass, damping * frequency), 5)


def judge_response(frequency: float, run: Run) -> Iterator[Check]:
    """By Haskind's relation, the square of the waves' force on a symmetric section is rho g^2 b / omega."""
    mass, omega = DENSITY * math.pi / 2, frequency * math.sqrt(GRAVITY)
    added_mass, damping = np.multiply(exact.heaving_semicircle(frequency), [mass, mass * math.sqrt(GRAVITY)])
    force = GRAVITY * math.sqrt(DENSITY * damping / omega)
    expected = force / math.hypot(2 * DENSITY * GRAVITY - omega**2 * (mass + added_mass), omega * damping)
    found = first_row(run, "responses")["hull.y_rao"]
    yield within(run, f"heave over the waves' amplitude at ω√(R/g) = {frequency:g}", found, expected, 5)


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    sphere = ("domain.axisymmetric=true", "body.hull.shape=sphere")
    studies = {
        "semicircle": Study([radiation("semicircle", n) for n in (0.7, 1, 1.2)], judge_semicircle, separately=True),
        "hemisphere": Study(
            [radiation("hemisphere", math.sqrt(n), *sphere) for n in (0.6, 1, 1.4)],
            judge_hemisphere,
            references("hulme-1982-hemisphere-heave"),
            separately=True,
        ),
    }
    for frequency in (0.7, 1, 1.2):
        command = ("rao", f"--periods={period(frequency)}", "--height=0.06")
        job = Job(f"response-{frequency:g}", FLOAT, tank(frequency, 16, whole=True), study=command)
        studies[f"response/{frequency:g}"] = Study([job], partial(judge_response, frequency))
    return studies
