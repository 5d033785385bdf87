"""Studies of the flow, the surface and the adaptive mesh."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from checks import Check, Job, Study, at_least, at_most, difference, example, within
from references import Curve, References, Table
from runs import Run

GATE_DELAY = 0.2  # in scaled time: the gate of the dam break took a while to lift
CAVITY_PLACES = np.linspace(0, 1, 129)
DIAMETER, STILL_LEVEL = 0.11, 0.33  # m, of cases/cylinder.toml
COLUMN_WIDTH = 0.05715  # m, of cases/dam-break.toml
BRINKMAN = "coupling.method=brinkman"

TAYLOR_GREEN = """
domain = { size = [1, 1], gravity = 0 }
boundary.default = "periodic"
liquid = { density = 1, viscosity = 0.05, velocity = ["sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)"] }
time = { end = 0.25, tolerance = 1e-10 }
output = { every = 0.25, fields = ["velocity"] }
"""
# These edges round out to the same places at every resolution: 1/4 and 3/4, and 3/8 and 5/8.
NESTED_BOXES = """
grid.refine = [{ min = [0.27, 0.27], max = [0.73, 0.73], level = 2 }, { min = [0.39, 0.39], max = [0.61, 0.61] }]
"""
STILL_WATER = """
liquid.level = 0.237
time = { end = 10, max_step = 0.005, max_steps = 100 }
output.every = 0
"""


def taylor_green_error(run: Run) -> float:
    """The L2 error of the last frame's velocity, over the cells that no finer level covers."""
    frame = run.frames[-1]
    field = frame.field("velocity")
    decay = math.exp(-8 * math.pi**2 * run.case["liquid"]["viscosity"] * frame.time)
    for patch in field.patches:
        spacing = field.spacings[patch.level][0]
        j, i = np.indices(patch.values.shape[:2])
        x, y = (2 * np.pi * spacing * (start + index + 0.5) for start, index in zip(patch.corner, (i, j), strict=True))
        # A cell holds the mean of two faces, which scales this wave by cos(pi h).
        amplitude = decay * math.cos(math.pi * spacing)
        patch.values[..., 0] -= amplitude * np.sin(x) * np.cos(y)
        patch.values[..., 1] += amplitude * np.cos(x) * np.sin(y)
    return math.sqrt(np.mean(np.sum(field.flatten()[2] ** 2, axis=-1)))


def cavity_probes() -> Iterator[str]:
    for axis in "xy":
        for n, place in enumerate(CAVITY_PLACES.tolist()):
            yield f"probe.{axis}{n}.kind=velocity"
            yield f"probe.{axis}{n}.position={[0.5, place] if axis == 'x' else [place, 0.5]}"


def dam_front(run: Run) -> Curve:
    """The furthest liquid within a/8 of the floor, as x/a against t sqrt(2g/a)."""
    fronts = []
    for frame in run.frames:
        x, y, liquid = frame.field("liquid").flatten()
        distance = liquid[y < COLUMN_WIDTH / 8].min(axis=0)
        last = np.flatnonzero(distance < 0)[-1]
        fronts.append(np.interp(0, distance[last : last + 2], x[last : last + 2]))
    times = np.array([frame.time for frame in run.frames])
    return times * math.sqrt(2 * run.case["domain"]["gravity"] / COLUMN_WIDTH), np.array(fronts) / COLUMN_WIDTH


def height(run: Run) -> Curve:
    body = run.series("body-cylinder")
    return body["t"], body["y"]


def judge_taylor_green(*runs: Run) -> Iterator[Check]:
    for ladder in (runs[:3], runs[3:]):
        for (_, coarse), (run, fine) in pairwise((run, taylor_green_error(run)) for run in ladder):
            yield at_least(
                run, f"order; the error falls {coarse:.1e} to {fine:.1e}", "2", math.log2(coarse / fine), 1.8
            )


def judge_cavity(vertical: Table, horizontal: Table, run: Run) -> Iterator[Check]:
    probes = run.series("probes")
    time = probes.pop("t")
    for axis, name, table in (("x", "u on the vertical", vertical), ("y", "v on the horizontal", horizontal)):
        speeds = np.array([probes[f"{axis}{n}_{axis}"][-1] for n in range(len(CAVITY_PLACES))])
        error = np.abs(difference((CAVITY_PLACES, speeds), table.curve())).max()
        yield at_most(run, f"largest error of {name} centreline", "Ghia et al.", error, 0.01, " U")
    change = max(np.ptp(values[time >= time[-1] - 1]) for values in probes.values())
    yield at_most(run, "largest change in the last L/U", "steady", change, 1e-4, " U")


def measured_front(table: Table) -> Curve:
    time, front = table.curve()
    return time - GATE_DELAY, front


def judge_dam_break(table: Table, run: Run) -> Iterator[Check]:
    front = measured_front(table)
    errors = 100 * difference(dam_front(run), front) / front[1]
    worst = np.argmax(np.abs(errors))
    quantity = f"largest error of the front, {'ahead' if errors[worst] > 0 else 'behind'}"
    quantity += f" at T = {front[0][worst]:.2f}"
    yield at_most(run, quantity, "Martin and Moyce", abs(errors[worst]), 10, "%")


def judge_still_water(*runs: Run) -> Iterator[Check]:
    for run in runs:
        yield at_most(run, "largest speed", "0", run.series("history")["max_speed"].max(), 1e-3, " m/s")


def judge_cylinder(run: Run) -> Iterator[Check]:
    body = run.summary["bodies"]["cylinder"]
    yield within(run, "impact time", body["impact_time"], 0.3187, 2, " s")
    yield within(run, "impact speed", body["impact_speed"], 3.069, 2, " m/s")

    t, y = height(run)
    falling = np.diff(y) < 0
    turns = np.flatnonzero(falling[:-1] & ~falling[1:]) + 1
    turn = t[turns[0]] if len(turns) > 0 else math.nan
    rise = fall = math.nan
    if len(turns) > 0:
        apex = turns[0] + np.argmax(y[turns[0] :])
        rise, fall = (y[apex] - STILL_LEVEL) / DIAMETER + 0.5, (y[apex] - y[apex:].min()) / DIAMETER
    yield Check(run, "time of the turn", "0.52 s", f"{turn:.3f} s", "± 0.03 s", bool(abs(turn - 0.52) <= 0.03))
    yield at_least(run, "its top above the still level, on the rebound", "exits", rise, 0, " D")
    yield at_least(run, "fall after the rebound", "enters again", fall, 0.1, " D")
    yield at_least(run, "time reached", "1.5 s", t[-1], 1.5, " s")


def judge_against_ibamr(heights: Table, run: Run) -> Iterator[Check]:
    error = np.abs(difference(height(run), heights.curve())).max() / DIAMETER
    yield at_most(run, "largest difference in height", "IBAMR", error, 0.15, " D")


def judge_against_uniform(adaptive: Run, uniform: Run) -> Iterator[Check]:
    error = np.abs(difference(height(adaptive), height(uniform))).max() / DIAMETER
    share = 100 * adaptive.summary["max_cells"] / uniform.summary["max_cells"]
    yield at_most(adaptive, "largest difference in height", "the uniform run", error, 0.02, " D")
    yield Check(adaptive, "most cells", "the uniform run", f"{share:.1f}%", "≤ a third", share <= 100 / 3)
    for run in (adaptive, uniform):
        yield at_most(run, "mean pressure iterations a solve", "", run.summary["pressure_iterations_per_solve"], 6)


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order: the cheapest first."""
    cavity, dam_break, cylinder = map(example, ("cavity", "dam-break", "cylinder"))
    vortices = [
        Job(
            f"taylor-green-{n}-{levels}",
            text,
            (f"grid.cells={[n, n]}", f"grid.levels={levels}", f"time.step={0.25 / n}"),
        )
        for levels, text in ((1, TAYLOR_GREEN), (3, TAYLOR_GREEN + NESTED_BOXES))
        for n in (coarsest << (levels - 1) for coarsest in (32, 64, 128))
    ]
    tanks = [
        Job(f"still-water-{len(size)}d-{levels}", STILL_WATER, (f"domain.{size=}", f"grid.{cells=}", f"grid.{levels=}"))
        for size, cells, levels in (
            ([1.0, 0.7], [37, 53], 1),
            ([1.0, 0.7], [76, 108], 3),
            ([0.5, 0.4, 0.7], [11, 13, 27], 1),
            ([0.5, 0.4, 0.7], [12, 20, 52], 3),
        )
    ]
    coarse = (BRINKMAN, "grid.cells=[440, 264]", "time.end=0.6")
    adaptive = Job("cylinder-440", cylinder, (*coarse, "grid.levels=4"))
    uniform = Job("cylinder-440-uniform", cylinder, (*coarse, "grid.levels=1"))
    return {
        "taylor-green": Study(vortices, judge_taylor_green),
        "still-water": Study(tanks, judge_still_water),
        "dam-break": Study(
            [Job("dam-break", dam_break)], judge_dam_break, references("martin-moyce-1952-front-a2.25in")
        ),
        "cavity": Study(
            [Job("cavity", cavity, tuple(cavity_probes()))],
            judge_cavity,
            references("ghia-1982-u-vertical-centreline", "ghia-1982-v-horizontal-centreline"),
        ),
        "cylinder-440": Study([adaptive], judge_against_ibamr, references("ibamr-cylinder-440x264-brinkman")),
        "cylinder-440-uniform": Study([adaptive, uniform], judge_against_uniform),
        "cylinder": Study([Job("cylinder", cylinder, (BRINKMAN,))], judge_cylinder),
    }
