"""An ordinary case beside twins that differ only in what the answer may not depend on. They must agree."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import ordinary_cases
from ordinary_cases import Scene
from runs import Array
from trials import Bench, Table, Verdict, case_text

Series = dict[str, Array]
Pair = tuple[Table, Table]


def changed(case: Table, **tables: Table) -> Table:
    """A copy with these keys in these tables."""
    return copy.deepcopy(case) | {name: case.get(name, {}) | keys for name, keys in tables.items()}


def cell(case: Table) -> float:
    return float(case["domain"]["size"][-1] / case["grid"]["cells"][-1])


def short_steps(scene: Scene) -> Pair:
    return scene.case, changed(scene.case, time={"max_step": scene.short_step})


def frames(scene: Scene) -> Pair:
    """Steps land on each frame, and the last frame leaves a sliver of a step."""
    return scene.case, changed(scene.case, output={"every": scene.case["time"]["end"] / 7.003})


def shifted(scene: Scene) -> Pair:
    case = scene.case
    origin = [-share * cell(case) for share in (0.43, 0.29, 0.61)[: len(case["domain"]["size"])]]
    if case["domain"].get("axisymmetric"):
        origin[0] = 0
    return case, changed(case, domain={"origin": origin})


def moving(scene: Scene) -> Pair | None:
    """As seen from a frame that moves along x. A body that was held in a stream is then towed."""
    case = scene.case
    if case["boundary"].get("x_min") != "periodic":
        return None
    current = case["liquid"].get("current", [0] * len(case["domain"]["size"]))
    boost = -current[0] or 1.5
    twin = changed(case, liquid={"current": [current[0] + boost, *current[1:]]})
    for body in twin["body"]:
        body["velocity"][0] += boost
    return case, twin


def gas(scene: Scene) -> Pair | None:
    if "level" not in scene.case["liquid"]:
        return None
    return changed(scene.case, gas={"compressible": False}), changed(scene.case, gas={"compressible": True})


def one_level(scene: Scene) -> Pair:
    return scene.case, changed(scene.case, grid={"levels": 1})


def everywhere(scene: Scene) -> Pair:
    return scene.case, changed(scene.case, grid={"surface": "everywhere"})


def larger(scene: Scene) -> Pair:
    """Thirty times the size, at the same numbers of Froude, Reynolds and Euler."""
    lengths = ["size", "level", "position", "diameter", "width", "length", "points", "thickness", "height", "x_max"]
    powers = dict.fromkeys(lengths, 1.0) | dict.fromkeys(["velocity", "current", "end", "period"], 0.5)
    powers |= {"viscosity": 1.5, "pressure": 1, "mass": mass_dimension(scene.case)}

    def scaled(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {key: scaled(item, key) for key, item in value.items()}
        if isinstance(value, list):
            return [scaled(item, key) for item in value]
        return value * 30 ** powers[key] if key in powers and not isinstance(value, str) else value

    defaults = changed(scene.case, liquid={"viscosity": 1e-3}, gas={"viscosity": 1.8e-5, "pressure": 101325})
    return scene.case, scaled(defaults, "")


def slab(scene: Scene) -> Pair | None:
    """A 2D entry as a 3D one, four cells thick. Only a driven body may pass through walls, so both keep their speed."""
    shapes = {body["shape"] for body in scene.case["body"]}
    if "peak force" not in scene.figures or mass_dimension(scene.case) == 3 or "polygon" in shapes:
        return None
    flat = changed(scene.case, time={"end": 0.5 / abs(scene.case["body"][0]["velocity"][1])})
    flat["body"] = [body | {"free": []} for body in flat["body"]]
    span = 4 * cell(flat)

    def widened(vector: list[float], middle: float) -> list[float]:
        return [vector[0], middle, vector[1]]

    def extruded(body: Table) -> Table:
        body = body | {"position": widened(body["position"], span / 2), "velocity": widened(body["velocity"], 0)}
        body["angle"] = [0, -body.get("angle", 0), 0]
        if body["shape"] == "box":
            return body | {"size": widened(body["size"], 10 * span)}
        lying = {"shape": "cylinder", "angle": [90, 0, 0]} if body["shape"] == "circle" else {}
        return body | lying | {"length": 10 * span}

    twin = changed(
        flat, domain={"size": widened(flat["domain"]["size"], span)}, grid={"cells": widened(flat["grid"]["cells"], 4)}
    )
    twin["boundary"]["z_max"] = twin["boundary"].pop("y_max")
    return flat, twin | {"body": [extruded(body) for body in flat["body"]]}


TWINS: list[Callable[[Scene], Pair | None]] = [
    short_steps,
    frames,
    shifted,
    moving,
    gas,
    one_level,
    everywhere,
    larger,
    slab,
]


def mass_dimension(case: Table) -> int:
    """The power of length in its masses and loads."""
    return 3 if case["domain"].get("axisymmetric") else len(case["domain"]["size"])


def similar_series(case: Table, columns: Series) -> Series:
    """A body's series in units of the tank's height, and in a slab for a unit of span, so that twins have the same."""
    size = case["domain"]["size"]
    axes, unit = "xyz"[: len(size)], size[-1]
    is_slab = len(size) == 3 and case["grid"]["cells"][1] == 4
    volume = unit**2 * size[1] if is_slab else unit ** mass_dimension(case)
    return {
        "time": columns["t"] / columns["t"][-1],
        "height": columns[axes[-1]] / unit,
        "drag": columns["fx"] / volume,
        "force": np.linalg.norm([columns[f"f{axis}"] for axis in axes], axis=0) / volume,
    }


def late(series: Series, name: str) -> Array:
    """The last two thirds of a series, at even times."""
    return np.interp(np.linspace(1 / 3, 1, 2000), series["time"], series[name])


# Each figure of a body's series, and the share of it by which a twin's may differ.
FIGURES: dict[str, tuple[Callable[[Series], float], float]] = {
    "peak force": (lambda series: series["force"].max(), 0.15),
    "fall": (lambda series: series["height"][0] - series["height"][-1], 0.03),
    "deepest fall": (lambda series: series["height"][0] - series["height"].min(), 0.05),
    "mean height": (lambda series: late(series, "height").mean(), 0.01),
    "heave": (lambda series: late(series, "height").std(), 0.1),
    "mean drag": (lambda series: late(series, "drag").mean(), 0.15),
}


def measure(bench: Bench, case: Table, figures: tuple[str, ...]) -> dict[tuple[str, str], float] | str:
    """The figures by their body and name, or what is wrong with the run."""
    with bench.trial(case) as trial:
        if fault := trial.fault():
            return fault
        names = [body["name"] for body in case["body"]]
        bodies = {name: similar_series(case, trial.run.series(f"body-{name}")) for name in names}
    return {(body, name): float(FIGURES[name][0](series)) for body, series in bodies.items() for name in figures}


def difference(first: dict[tuple[str, str], float] | str, second: dict[tuple[str, str], float] | str) -> str | None:
    if isinstance(first, str):
        return f"the first failed with {first}"
    if isinstance(second, str):
        return f"the twin failed with {second}"
    ratios = {key: second[key] / value if value else math.inf for key, value in first.items()}
    apart = [
        f"{body}'s {name} x {ratio:.3g}" for (body, name), ratio in ratios.items() if abs(ratio - 1) > FIGURES[name][1]
    ]
    return ", ".join(apart) or None


def judge(bench: Bench, seed: int) -> list[Verdict]:
    scene = ordinary_cases.scene(seed)
    pairs = {twin.__name__: pair for twin in TWINS if (pair := twin(scene))}
    cases = {case_text(case): case for pair in pairs.values() for case in pair}
    results = {text: measure(bench, case, scene.figures) for text, case in cases.items()}
    return [
        Verdict(
            f"agreed: {name}",
            difference(results[case_text(first)], results[case_text(second)]),
            {f"{seed}-{name}": first, f"{seed}-{name}-twin": second},
        )
        for name, (first, second) in pairs.items()
    ]
