"""Short random cases that mix all keys. Each must finish with its liquid kept, or be refused for a true reason."""

import math
import random
from dataclasses import dataclass, field

import numpy as np

from runs import ROOT
from trials import Bench, Table, Verdict, tank_volume

AXES = "xyz"
MOST_RESTORED = 0.02  # of the tank's volume


@dataclass
class Draw:
    """A case in the making, and the words of the refusals that its geometry could earn."""

    rng: random.Random
    case: Table = field(default_factory=dict)
    excuses: set[str] = field(default_factory=set)
    balls: list[tuple[list[float], float]] = field(default_factory=list)  # that hold the bodies

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def spread(self, low: float, high: float) -> float:
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    @property
    def size(self) -> list[float]:
        return list(self.case["domain"]["size"])

    @property
    def cell(self) -> float:
        return max(length / int(cells) for length, cells in zip(self.size, self.case["grid"]["cells"], strict=True))

    @property
    def is_round(self) -> bool:
        return bool(self.case["domain"]["axisymmetric"])

    def place(self, shares: list[float]) -> list[float]:
        origin = self.case["domain"]["origin"]
        return [start + share * length for start, share, length in zip(origin, shares, self.size, strict=True)]


def tank(draw: Draw) -> None:
    rng, dimension = draw.rng, 3 if draw.chance(0.3) else 2
    is_round, unit = dimension == 2 and draw.chance(0.2), draw.spread(0.01, 3)
    cells = [rng.randint(*((18, 34) if dimension == 3 else (24, 110))) for _ in range(dimension)]
    size = [count * unit / 40 * rng.choice([1, 1, rng.uniform(0.6, 1.6)]) for count in cells]
    origin = [0 if is_round or draw.chance(0.6) else rng.uniform(-20, 20) * unit for _ in size]
    draw.case["domain"] = {"size": size, "origin": origin, "axisymmetric": is_round}
    draw.case["grid"] = {"cells": cells, "levels": rng.randint(1, 3)}
    sides = draw.case["boundary"] = {}
    for axis in AXES[: dimension - 1]:
        is_periodic = not is_round and draw.chance(0.25)
        for end in ["max"] if is_round else ["min", "max"]:
            sides[f"{axis}_{end}"] = (
                "periodic" if is_periodic else rng.choice(["slip", "slip", "no-slip", "no-slip", "open"])
            )
    sides[f"{AXES[dimension - 1]}_max"] = rng.choice(["slip", "no-slip", "open"])


def fluids(draw: Draw) -> None:
    liquid = draw.case["liquid"] = {"density": draw.rng.uniform(700, 1300), "viscosity": draw.spread(1e-4, 3)}
    level = draw.place([draw.rng.uniform(0.25, 0.65)] * len(draw.size))[-1]
    if draw.chance(0.1):
        return
    if draw.chance(0.3) and "open" not in draw.case["boundary"].values():
        height, wavenumber = 0.08 * draw.size[-1], 2 * math.pi / draw.size[0]
        liquid["region"] = f"{AXES[len(draw.size) - 1]} - {level} - {height}*cos({wavenumber}*x)"
    else:
        liquid["level"] = level
        if draw.chance(0.15) and draw.case["boundary"]["x_max"] != "periodic":
            draw.case["beach"] = {"x_max": 0.2 * draw.size[0]}
    if draw.chance(0.2):
        liquid["surface_tension"] = 0.07
    if draw.chance(0.25):
        draw.case["grid"]["surface"] = "everywhere"
    draw.case["gas"] = {"density": draw.spread(0.5, 100)}


def shape(draw: Draw, width: float) -> tuple[Table, float, float]:
    """A shape, how far it reaches from its origin, and a thickness that it has at least."""
    rng, dimension = draw.rng, len(draw.size)
    solids = ["sphere", "cone", "cylinder"]
    name = rng.choice(
        solids
        if draw.is_round
        else ["circle", "box", "wedge", "polygon"]
        if dimension == 2
        else [*solids, "box", "wedge", "mesh"]
    )
    other, deadrise = width * rng.uniform(0.4, 1), rng.uniform(25, 55)
    height = width / 2 * math.tan(math.radians(deadrise))
    keel = min(height, width * math.sin(math.radians(deadrise)))
    if name in ("circle", "sphere"):
        return {"shape": name, "diameter": width}, width / 2, width
    if name == "box":
        size = [width, other, 0.8 * width][:dimension]
        return {"shape": name, "size": size}, math.hypot(*size) / 2, min(size)
    if name == "cylinder":
        return {"shape": name, "diameter": width, "length": other}, math.hypot(width, other) / 2, other
    if name == "cone":
        return {"shape": name, "diameter": width, "deadrise": deadrise}, math.hypot(width / 2, height), keel
    if name == "wedge":
        length = {"length": other} if dimension == 3 else {}
        reach = math.hypot(width / 2, height, *(value / 2 for value in length.values()))
        return {"shape": name, "width": width, "deadrise": deadrise, **length}, reach, min([keel, *length.values()])
    if name == "mesh":
        path = ROOT / "cases/buoy.obj"
        corners = np.array([line.split()[1:] for line in path.read_text().splitlines() if line.startswith("v ")], float)
        scale = width / 2 / np.linalg.norm(corners, axis=1).max()
        return (
            {"shape": name, "file": str(path), "scale": scale},
            width / 2,
            0.5 * scale * np.ptp(corners, axis=0).min(),
        )
    turns = np.linspace(0, 2 * math.pi, rng.randint(5, 12), endpoint=False)
    points = [(rng.uniform(0.35, 0.5) * width * np.array([math.cos(turn), math.sin(turn)])).tolist() for turn in turns]
    return {"shape": name, "points": points}, width / 2, 0.3 * width


def body(draw: Draw, speed: float) -> Table:
    rng, dimension = draw.rng, len(draw.size)
    table, reach, thickness = shape(draw, min(draw.size) * rng.uniform(0.25, 0.45))
    shares = [rng.uniform(0.3, 0.7) for _ in draw.size]
    if draw.is_round:
        shares[0] = 0
    position = draw.place(shares)
    velocity = [0 if draw.is_round else speed * rng.uniform(-0.3, 0.3) for _ in draw.size[1:]]
    table |= {"position": position, "velocity": [*velocity, speed * rng.uniform(-1, 0.4)]}
    is_sharp = draw.case["coupling"]["method"] == "sharp"
    table["density"] = draw.spread(20 if is_sharp else 400, 8000)
    if not draw.is_round:
        angle, spin = (
            [rng.uniform(-180, 180) for _ in range(3)],
            [0.3 * speed / reach * rng.uniform(-1, 1) for _ in range(3)],
        )
        table |= {
            "angle": angle if dimension == 3 else angle[0],
            "angular_velocity": spin if dimension == 3 else spin[0],
        }
        freedoms = ["x", "y", "rz"] if dimension == 2 else ["x", "y", "z", "rx", "ry", "rz"]
        if draw.chance(0.4) and not draw.balls:
            table["free"] = [name for name in freedoms if draw.chance(0.6)]

    # Levels can round the cell counts down, by up to a tenth.
    if thickness < 1.12 * (math.sqrt(dimension) if is_sharp else 4) * draw.cell:
        draw.excuses.add("cells thick")
    if any(share and min(share, 1 - share) * length < reach for share, length in zip(shares, draw.size, strict=True)):
        draw.excuses.add("overlaps the side")
    if any(math.dist(position, center) < reach + radius for center, radius in draw.balls):
        draw.excuses.add("inside each other")
    draw.balls.append((position, reach))
    return table


def closures(draw: Draw) -> None:
    """What only the default coupling has."""
    if draw.chance(0.3):
        draw.case["turbulence"] = {"model": "les", "roughness": draw.cell * draw.spread(1e-4, 0.5)}
        for table in draw.case["body"]:
            table["roughness"] = draw.cell * draw.spread(1e-4, 0.5)
    if "gas" in draw.case and draw.chance(0.2):
        draw.case["gas"]["compressible"] = True
    draw.case["time"]["skip_flight"] = bool(draw.case["body"]) and "level" in draw.case["liquid"] and draw.chance(0.3)


def instruments(draw: Draw) -> None:
    if draw.chance(0.5):
        draw.case["output"]["filter"] = draw.spread(0.1, 1000) / draw.case["time"]["end"]
    for table in draw.case["body"][:1]:
        seat = [0 if draw.is_round else draw.rng.uniform(-1, 1) * draw.balls[0][1] for _ in draw.size]
        draw.case["probe"].append({"name": "seat", "kind": "acceleration", "body": "body", "position": seat})
        if table["shape"] == "mesh":
            draw.case["panels"] = [{"name": "skin", "body": "body", "file": table["file"], "scale": table["scale"]}]


def make(seed: int) -> Draw:
    draw = Draw(random.Random(seed))
    tank(draw)
    fluids(draw)
    method = draw.rng.choice(["sharp", "sharp", "brinkman", "immersed-boundary"])
    draw.case["coupling"] = {"method": method}
    speed = math.sqrt(9.81 * min(draw.size)) * draw.spread(0.1, 2)
    bodies = draw.case["body"] = [body(draw, speed) for _ in range(draw.rng.choice([0, 1, 1, 1, 1, 1, 2]))]
    # Too short for any to leave the tank.
    end = min(0.15 * min(draw.size) / speed, 0.4 * math.sqrt(min(draw.size) / 9.81))
    if bodies and "free" not in bodies[0] and not draw.is_round and draw.chance(0.2):
        stiffness = 1e3 * draw.balls[0][1] ** len(draw.size) * draw.spread(0.1, 100) / end**2
        anchor = draw.place([0.5] * (len(draw.size) - 1) + [0])
        draw.case["link"] = [
            {"name": "tie", "kind": "spring", "body": "body", "anchor": anchor, "stiffness": stiffness}
        ]
    position = draw.place([draw.rng.random() for _ in draw.size])
    draw.case["probe"] = [
        {"name": kind, "kind": kind, "position": position} for kind in ("pressure", "velocity", "surface")
    ]
    draw.case["time"] = {"end": end, "max_steps": 100 if len(draw.size) == 2 else 40}
    draw.case["output"] = {"every": end, "pictures": 1}
    if method == "sharp":
        closures(draw)
    instruments(draw)
    return draw


def judge(bench: Bench, seed: int) -> list[Verdict]:
    draw = make(seed)
    with bench.trial(draw.case) as trial:
        if trial.is_refused and (excuse := next(filter(trial.errors.__contains__, draw.excuses), None)):
            return [Verdict(f"refused: {excuse}")]
        if not (fault := trial.fault()):
            share = trial.run.series("history")["liquid_volume"][0] / tank_volume(draw.case)
            restored = (trial.run.summary["liquid_volume_restored"] or 0) * share
            fault = f"{restored:.2%} of the tank was restored" if restored > MOST_RESTORED else None
    return [Verdict("finished", fault, {str(seed): draw.case})]
