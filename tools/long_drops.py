"""Random drops of two seconds, at any angle, under an open top and often between open sides. None may fail."""

import math
import random

import numpy as np

from ordinary_cases import GRAVITY, section, solid, tank
from trials import Bench, Table, Trial, Verdict


def make(seed: int, dimension: int) -> Table:
    dice, axes = random.Random(f"{dimension}D {seed}"), "xyz"[:dimension]
    cells, cell = ([160, 112], 1 / 48) if dimension == 2 else ([48, 48, 48], 1 / 20)
    body = (section if dimension == 2 else solid)(dice, dice.uniform(0.35, 0.6))
    if body["shape"] == "cone" and body["diameter"] * math.tan(math.radians(body["deadrise"])) < 3.5 * cell:
        body["deadrise"] = 30  # A flatter one is refused as too thin for the grid.
    if dice.random() < 0.5:
        angles = [dice.choice([0, dice.uniform(-180, 180)]) for _ in range(3)]
        body["angle"] = angles[0] if dimension == 2 else angles
    body["position"] = [(count / 2 + dice.uniform(-2, 2)) * cell for count in cells[:-1]] + [dice.uniform(1.6, 1.75)]
    body["velocity"] = [dice.uniform(-0.3, 0.3) for _ in axes[:-1]] + [-dice.uniform(0, 6)]
    sides = {"default": dice.choice(["slip", "no-slip"]), f"{axes[-1]}_max": "open"}
    sides |= {f"{axis}_{end}": "open" for axis in axes[:-1] for end in ("min", "max") if dice.random() < 0.5}
    return tank(cells, cell, sides, {"level": dice.uniform(0.8, 1)}, [body], 2)


def is_flung(trial: Trial) -> bool:
    """Whether the body ever had twice the speed that a fall through the whole tank would give it."""
    size, series = trial.case["domain"]["size"], trial.run.series("body-a")
    speeds = np.linalg.norm([series[f"v{axis}"] for axis in "xyz"[: len(size)]], axis=0)
    return bool(speeds.max() > 2 * math.sqrt(speeds[0] ** 2 + 2 * GRAVITY * size[-1]))


def sloshing(trial: Trial) -> float:
    """The most liquid that the body's energy could drive out through upright open sides, and in again."""
    size, sides = trial.case["domain"]["size"], trial.case["boundary"]
    if trial.code or list(sides.values()).count("open") == 1:
        return 0
    series, area = trial.run.series("body-a"), math.prod(size[:-1])
    axes = "xyz"[: len(size)]
    # The body does no more work than that of the load on it, and a level that is off by d holds rho g A d^2 / 2.
    power = np.sum([series[f"f{axis}"] * series[f"v{axis}"] for axis in axes], axis=0)
    work = max(-np.cumsum(power[1:] * np.diff(series["t"])).min(), 0)
    return 2 * math.sqrt(2 * work * area / (1000 * GRAVITY))


def judge(bench: Bench, seed: int, dimension: int) -> list[Verdict]:
    case = make(seed, dimension)
    with bench.trial(case) as trial:
        # A body may glide or drift out through an open side, which ends its run.
        has_left = trial.code == 1 and "which is no wall" in trial.errors
        fault = None if has_left else trial.fault(sloshing(trial))
        if not fault and is_flung(trial):
            fault = "the body was flung faster than its energy allows"
    outcome = "ended as the body left the tank" if has_left else "finished"
    return [Verdict(f"{dimension}D {outcome}", fault, {f"{seed}-drop-{dimension}d": case})]
