"""Random cases of the kinds that users run, with default settings and on grids that resolve their bodies."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from trials import Table

GRAVITY = 9.81
# The cell of the 2D cases, in metres. A falling body is 32 to 48 of these wide.
CELL = 1 / 80


@dataclass(frozen=True)
class Scene:
    case: Table
    figures: tuple[str, ...]  # the names of those in `twins.FIGURES` that tell what happened
    short_step: float  # several times shorter than the default one


def tank(cells: list[int], cell: float, sides: Table, liquid: Table, bodies: list[Table], end: float) -> Table:
    return {
        "domain": {"size": [count * cell for count in cells]},
        "boundary": {"default": "slip", **sides},
        "grid": {"cells": cells},
        "liquid": liquid,
        "body": [{"name": name, **body} for name, body in zip("abc", bodies, strict=False)],
        "time": {"end": end},
        "output": {"every": 0, "pictures": 0},
    }


def sides(dice: random.Random, dimension: int) -> Table:
    """Periodic, open or walled sides, under an open top or a lid."""
    kind = dice.choice(["periodic", "periodic", "open", "slip"])
    upright = {f"{axis}_{end}": kind for axis in "xy"[: dimension - 1] for end in ("min", "max")}
    return {**upright, f"{'xyz'[dimension - 1]}_max": dice.choice(["open", "open", "slip"])}


def section(dice: random.Random, width: float) -> Table:
    """A 2D body. No flat side is within 12 degrees of the surface, where it would trap air."""
    deadrise, tilt = dice.uniform(15, 40), dice.choice([-1, 1]) * dice.uniform(15, 35)
    heel, rise = dice.uniform(-1, 1) * (deadrise - 12), width / 2 * math.tan(math.radians(deadrise))
    vee = [[-width / 2, rise], [0, 0], [width / 2, rise]]
    shapes: list[Table] = [
        {"shape": "circle", "diameter": width},
        {"shape": "wedge", "width": width, "deadrise": deadrise, "angle": heel},
        {"shape": "box", "size": [width, width / 3], "angle": tilt},
        {"shape": "box", "size": [width, 0.005], "angle": tilt},
        {"shape": "polygon", "points": vee, "thickness": 0.004, "angle": heel},
    ]
    return {**dice.choice(shapes), "mass": dice.uniform(150, 700) * width**2}


def solid(dice: random.Random, width: float, is_round: bool = False) -> Table:
    """The same in 3D. A round one stands upright."""
    deadrise = dice.uniform(20, 45)
    heel, tilt = dice.uniform(-1, 1) * (deadrise - 12), [dice.uniform(15, 35) for _ in range(3)]
    shapes: list[Table] = [
        {"shape": "sphere", "diameter": width},
        {"shape": "cone", "diameter": width, "deadrise": deadrise},
        {"shape": "wedge", "width": width, "length": width, "deadrise": deadrise, "angle": [0, heel, tilt[2]]},
        {"shape": "box", "size": [width, 0.8 * width, width / 3], "angle": tilt},
    ]
    return {**dice.choice(shapes[:2] if is_round else shapes), "mass": dice.uniform(100, 500) * width**3}


def entry(case: Table, cell: float) -> Scene:
    speed = max(abs(body["velocity"][-1]) for body in case["body"])
    return Scene(case, ("peak force", "fall"), cell / max(speed, 2) / 20)


def drop(dice: random.Random) -> Scene:
    body = section(dice, dice.uniform(0.4, 0.6)) | {"position": [1.2, 1.35], "velocity": [0, -dice.uniform(1, 4)]}
    return entry(tank([192, 144], CELL, sides(dice, 2), {"level": 1}, [body], 0.3), CELL)


def pair(dice: random.Random) -> Scene:
    """Two bodies that fall side by side, each in the other's splash."""
    speed = dice.uniform(1, 3)
    places = [[1.1, 1.3], [2.1, dice.uniform(1.3, 1.4)]]
    bodies = [section(dice, dice.uniform(0.4, 0.5)) | {"position": at, "velocity": [0, -speed]} for at in places]
    return entry(tank([256, 144], CELL, sides(dice, 2), {"level": 1}, bodies, 0.3), CELL)


def round_drop(dice: random.Random) -> Scene:
    body = solid(dice, dice.uniform(0.4, 0.6), is_round=True)
    body |= {"position": [0, 1.35], "velocity": [0, -dice.uniform(1, 4)]}
    open_sides = {side: dice.choice(["open", "slip"]) for side in ("x_max", "y_max")}
    case = tank([96, 160], CELL, open_sides, {"level": 1}, [body], 0.25)
    case["domain"]["axisymmetric"] = True
    del case["boundary"]["default"]
    return entry(case, CELL)


def solid_drop(dice: random.Random) -> Scene:
    """In 3D, with 18 to 20 cells across the body."""
    body = solid(dice, dice.uniform(0.45, 0.5)) | {"position": [0.6, 0.6, 0.92]}
    body["velocity"] = [0, 0, -dice.uniform(2.5, 4)]
    return entry(tank([48, 48, 56], 2 * CELL, sides(dice, 3), {"level": 0.6}, [body], 0.13), 2 * CELL)


def stream(dice: random.Random) -> Scene:
    """A body that is held in a deep stream, while that passes it by eight of its widths."""
    width, speed = dice.uniform(0.25, 0.3), dice.uniform(0.5, 3)
    body = section(dice, width)
    body |= {"position": [1, 0.8 + dice.uniform(0, CELL)], "velocity": [0, 0], "free": []}
    body["angle"] = body.get("angle", 0) - 90
    ends = {"x_min": "periodic", "x_max": "periodic"} if dice.random() < 0.7 else {"x_max": "open"}
    case = tank([320, 128], CELL, ends, {"current": [speed, 0]}, [body], 8 * width / speed)
    return Scene(case, ("mean drag",), CELL / speed / 12)


def floater(dice: random.Random, width: float, position: list[float]) -> Table:
    """A body that floats upright, about half immersed."""
    shapes: list[Table] = [{"shape": "circle", "diameter": width}, {"shape": "box", "size": [width, width / 2]}]
    return {**dice.choice(shapes), "density": dice.uniform(450, 550), "position": position, "velocity": [0, 0]}


def bobbing(dice: random.Random) -> Scene:
    """A long run: a floating body is let go above its place of rest, and heaves about six times."""
    width = dice.uniform(0.4, 0.5)
    body = floater(dice, width, [1.2, 0.7 + dice.uniform(0.12, 0.18) * width])
    case = tank([192, 96], CELL, sides(dice, 2), {"level": 0.7}, [body], 5)
    return Scene(case, ("deepest fall", "mean height"), math.sqrt(CELL / GRAVITY) / 12)


def waves(dice: random.Random) -> Scene:
    """A body that floats in regular waves for five periods. They are 75 to 100 cells long."""
    period, body = dice.uniform(1.1, 1.3), floater(dice, dice.uniform(0.5, 0.6), [4.4, 0.8])
    case = tank([384, 48], 2 * CELL, {"y_max": dice.choice(["open", "slip"])}, {"level": 0.8}, [body], 5 * period)
    case["waves"] = {"height": dice.uniform(0.1, 0.12), "period": period, "start": "developed"}
    case["beach"] = {"x_max": 3}
    return Scene(case, ("heave", "mean height"), math.sqrt(2 * CELL / GRAVITY) / 12)


KINDS: list[Callable[[random.Random], Scene]] = [drop, round_drop, stream, pair, waves, solid_drop, bobbing]


def scene(seed: int) -> Scene:
    """The kinds take turns, so any seven seeds in a row have them all."""
    return KINDS[seed % len(KINDS)](random.Random(seed))
