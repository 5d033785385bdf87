"""Studies of the loads on a hull with the default settings: in entry, in exit and in waves. Peaks are raw."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import exact
from checks import Check, Job, Study, at_most, within
from coupling_studies import GRAVITY, motion
from references import References, Table
from runs import Array, Run

DENSITY = 1000
# In cells: the still level above a face of the grid, and a body's start above that level. Both lie off the grid's
# symmetry, and differ from those that the constants of the method were chosen with.
LEVEL, GAP = 0.6, 3.8

# Half a tank, for a body 1 m across that enters at 1 m/s.
STEADY_ENTRY = """
domain = { size = [8, 10], origin = [0, -8], gravity = 0 }
boundary = { default = "slip", y_max = "open" }
liquid.viscosity = 0
gas.viscosity = 0
body = [{ name = "hull", velocity = [0, -1], free = [] }]
output.every = 0
"""
# By the deadrise, the depth at which the chine gets wet, over its height (Wen et al. 2022).
CHINE_WETTING = {20: 0.637, 30: 0.637, 45: 0.678}
WETTED = (0.43, 0.86)  # the shares of a wedge's beam between which its force is averaged

ANTOLIK_RADIUS, ANTOLIK_MASS, ANTOLIK_SPEED = 0.02223, 0.578, 4
ANTOLIK = f"""
boundary.default = "slip"
body = [{{ name = "hull", shape = "sphere", diameter = {2 * ANTOLIK_RADIUS}, mass = {ANTOLIK_MASS} }}]
output.every = 0
"""

RISING_DENSITY = 500
RISING = f"""
domain = {{ size = [16, 18], origin = [0, -16] }}
boundary = {{ default = "slip", y_max = "open" }}
grid.cells = [1024, 1152]
liquid = {{ level = 0.004, viscosity = 0 }}
body = [{{ name = "hull", diameter = 1, density = {RISING_DENSITY} }}]
time = {{ end = 0.01, step = 0.002 }}
output.every = 0
"""
# A wedge that is wet over 1 m is pulled up at 1 m/s^2.
PULLED_DEADRISE = math.radians(15)
PULLED_DRAUGHT = 0.5 * math.tan(PULLED_DEADRISE)
PULLED = f"""
domain = {{ size = [8, 10], origin = [0, -8], gravity = 0 }}
boundary = {{ default = "slip", y_max = "open" }}
grid.cells = [1024, 1280]
liquid.level = 0.003
time = {{ end = {math.sqrt(2 * PULLED_DRAUGHT)}, max_step = 0.01 }}
output.every = 0

[[body]]
name = "hull"
shape = "wedge"
width = 2
deadrise = {math.degrees(PULLED_DEADRISE)}
position = [0, {0.003 - PULLED_DRAUGHT}]
prescribed.y = "t"
free = []
"""

REN_PERIOD = 1.2
REN = f"""
domain.size = [9.6, 0.64]
boundary.default = "slip"
grid.cells = [1440, 96]
liquid.level = 0.4
waves = {{ height = 0.04, period = {REN_PERIOD} }}
beach.x_max = 3.6
body = [{{ name = "hull", shape = "box", size = [0.3, 0.2], density = 500, position = [4, 0.4] }}]
time.end = {12 * REN_PERIOD}
output.every = 0
"""


def load(run: Run, column: str) -> tuple[Array, Array]:
    """A load on the run's body, at the middle of each step."""
    body = motion(run)
    return (body["t"][1:] + body["t"][:-1]) / 2, body[column][1:]


def ripple(x: Array, y: Array) -> float:
    """The rms about a cubic."""
    return float(np.std(y - np.polyval(np.polyfit(x, y, 3), x)))


def entry(name: str, cells: int, depth: float, bottom: float, *shape: str) -> Job:
    """A steady entry to some depth, of a shape whose lowest point is `bottom` under its origin."""
    place = (f"liquid.level={LEVEL / cells}", f"body.hull.position={[0, (LEVEL + GAP) / cells + bottom]}")
    grid = (f"grid.cells={[8 * cells, 10 * cells]}", f"time.end={GAP / cells + depth}")
    return Job(f"{name}-{cells}", STEADY_ENTRY, (*grid, *place, *(f"body.hull.{key}" for key in shape)))


def slamming(run: Run) -> tuple[Array, Array]:
    """The depth in a steady entry, and the force on the whole body over rho V^2."""
    time, force = load(run, "fy")
    return time - GAP * 8 / run.case["grid"]["cells"][0], 2 * force / DENSITY


def judge_wedge(slope: float, chine_wetting: float, run: Run) -> Iterator[Check]:
    depth, force = slamming(run)
    is_judged = (depth > WETTED[0] * chine_wetting) & (depth < WETTED[1] * chine_wetting)
    coefficient = (force / depth)[is_judged]
    mean = np.average(coefficient, weights=np.gradient(depth)[is_judged])
    yield within(run, "mean of F/(density V³t)", mean, slope, 4)
    if run.case["grid"]["cells"][0] == 8 * 64:
        yield at_most(run, "its ripple", "0", 100 * ripple(depth[is_judged], coefficient) / slope, 3, "%")


def judge_cylinder(run: Run) -> Iterator[Check]:
    depth, force = slamming(run)
    fit = 5.15 * (1 / (1 + 19 * depth) + 0.107 * depth)
    is_judged = (depth >= 0.05) & (depth <= 0.5)
    error = 100 * np.abs(2 * force / fit - 1)[is_judged].max()
    yield at_most(run, "largest error of Cs from 0.05 to 0.5 D", "Campbell and Weynberg", error, 15, "%")
    yield at_most(run, "its ripple", "0", ripple(depth[is_judged], 2 * force[is_judged]), 0.05)


def antolik(cells: int, dimension: int) -> Job:
    """A quarter of a tank, or a round one."""
    cell, across = 2 * ANTOLIK_RADIUS / cells, dimension - 1
    size, origin = [4 * cells * cell] * across + [6 * cells * cell], [0.0] * across + [-4 * cells * cell]
    return Job(
        f"antolik-{cells}-{dimension}d",
        ANTOLIK,
        (
            f"domain.{size=}",
            f"domain.{origin=}",
            f"domain.axisymmetric={'true' if dimension == 2 else 'false'}",
            f"boundary.{'xyz'[across]}_max=open",
            f"grid.cells={[4 * cells] * across + [6 * cells]}",
            f"liquid.level={LEVEL * cell}",
            f"body.hull.position={[0.0] * across + [(LEVEL + GAP) * cell + ANTOLIK_RADIUS]}",
            f"body.hull.velocity={[0] * across + [-ANTOLIK_SPEED]}",
            f"time.end={(GAP * cell + 0.5 * ANTOLIK_RADIUS) / ANTOLIK_SPEED}",
        ),
    )


def judge_antolik(measured: Table, fine: Run, round_run: Run, solid: Run) -> Iterator[Check]:
    def peak(run: Run) -> float:
        body = motion(run)
        return float(body.get("fz", body["fy"]).max() / (ANTOLIK_MASS * GRAVITY))

    yield within(fine, "peak force over the weight", peak(fine), measured.curve()[1].max(), 8)
    yield within(solid, "the same in 3D, against the axisymmetric run", peak(solid), peak(round_run), 5)


def judge_rising(run: Run) -> Iterator[Check]:
    body, shape = motion(run), run.case["body"][0]["shape"]
    depth, ratio = 2 * (run.case["liquid"]["level"] - body["y"][0]), RISING_DENSITY / DENSITY
    expected = GRAVITY * (1 - ratio) / (ratio + exact.added_mass_under_surface(shape, depth))
    quantity = f"first acceleration of a {shape}, {depth:.3g} radii deep"
    yield within(run, quantity, body["vy"][-1] / body["t"][-1], expected, 2, " m/s²")


def judge_pulled(run: Run) -> Iterator[Check]:
    # Half the added mass of the rhombus that the wedge makes with its image (Wagner 1932).
    share = PULLED_DEADRISE / math.pi
    ratio = math.gamma(1.5 - share) / (math.gamma(1 - share) ** 2 * math.gamma(0.5 + share))
    added_mass = DENSITY * 0.5 * PULLED_DRAUGHT * (math.pi / math.sin(PULLED_DEADRISE) * ratio - 1)
    time, force = load(run, "fy")
    yield within(run, "first suction", -2 * force[time < 0.05].mean(), added_mass, 5, " N/m")
    least = 100 * -2 * force[time < time[-1] / math.sqrt(2)].max() / added_mass
    yield Check(run, "least suction until it has risen by half its draught", "", f"{least:.3g}%", "> 0", least > 0)


def swing(time: Array, values: Array, periods: int) -> float:
    """The mean from crest to trough over the last periods of a record."""
    ends = time[-1] - REN_PERIOD * np.arange(periods)
    return float(np.mean([np.ptp(values[(time > end - REN_PERIOD) & (time <= end)]) for end in ends]))


def judge_ren(table: Table, run: Run) -> Iterator[Check]:
    body = motion(run)
    for name, index, column, percent, unit in (("heave", 2, "y", 10, " m"), ("pitch", 3, "rz", 15, "°")):
        time, measured = table.curve(index)
        expected = swing(time, measured, int(np.ptp(time) / REN_PERIOD))
        yield within(run, f"{name} from crest to trough", swing(body["t"], body[column], 4), expected, percent, unit)


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    studies = {}
    for deadrise, share in CHINE_WETTING.items():
        depth, shape = share * 0.5 * math.tan(math.radians(deadrise)), ("shape=wedge", "width=1", f"{deadrise=}")
        jobs = [entry(f"wedge-{deadrise}", cells, 0.9 * depth, 0, *shape) for cells in (32, 64, 128)]
        studies[f"wedge-force/{deadrise}"] = Study(
            jobs, partial(judge_wedge, exact.wedge_force(deadrise), depth), separately=True
        )
    rising = [
        Job(
            f"rising-{shape}-{depth}",
            RISING,
            (f"body.hull.shape={shape}", f"body.hull.position={[0, 0.004 - depth / 2]}", *domain),
        )
        for shape, domain in (("circle", ()), ("sphere", ("domain.axisymmetric=true",)))
        for depth in (1.1, 1.5)
    ]
    cylinder = entry("cylinder-slam", 32, 0.52, 0.5, "shape=circle", "diameter=1")
    spheres = [antolik(64, 2), antolik(32, 2), antolik(32, 3)]
    return studies | {
        "cylinder-slam": Study([cylinder], judge_cylinder),
        "antolik": Study(spheres, judge_antolik, references("antolik-2023-sphere-V4")),
        "rising": Study(rising, judge_rising, separately=True),
        "pulled-wedge": Study([Job("pulled-wedge", PULLED)], judge_pulled),
        "ren": Study([Job("ren", REN)], judge_ren, references("ren-2015-box-H004")),
    }
