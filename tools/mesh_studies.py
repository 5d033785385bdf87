"""Studies of the default mesh and of impact levels: what an answer costs, and whether it is that of a finer mesh."""

import cmath
import math
from collections.abc import Iterator
from functools import partial
from string import Template

import numpy as np

from checks import Check, Job, Study, at_most, example, within
from references import References
from runs import Run

EVERYWHERE = "grid.surface=everywhere"
QUIET = "output = { every = 0, pictures = 0 }\n"
SPHERE = f"""{QUIET}
domain = {{ size = [16, 16, 16], origin = [-8, -8, -12] }}
boundary = {{ default = "slip", z_max = "open" }}
grid.cells = [512, 512, 512]
liquid.level = 0
body = [{{ shape = "sphere", diameter = 1, position = [0.01, 0.02, 0.6], velocity = [0, 0, -10], free = [] }}]
time.end = 0.04
"""
WEDGE = f"""{QUIET}
domain = {{ size = [8, 8], origin = [0, -6], gravity = 0 }}
boundary = {{ default = "slip", y_max = "open" }}
grid = {{ cells = [1024, 1024], impact_levels = 3 }}
liquid = {{ level = 0.002, viscosity = 0 }}
gas.viscosity = 0
body = [{{ shape = "wedge", width = 1, deadrise = 10, position = [0, 0.036], velocity = [0, -1], free = [] }}]
probe = [{{ name = "p", kind = "pressure", body = "body", position = [0.35, 0.061714] }}]
time.end = 0.083
"""
WEDGE_PRESSURE = 77.8 * 1000 / 2  # Zhao and Faltinsen (1993)
HEIGHT, PERIOD, WAVELENGTH = 0.24, 2.258, 8.0
WAVES = f"""{QUIET}
liquid.level = 0
waves = {{ height = {HEIGHT}, period = {PERIOD}, start = "developed", zone = 8 }}
"""
FLUME = f"""{WAVES}
domain = {{ size = [72, 6], origin = [0, -4] }}
boundary.y_max = "open"
grid.cells = [1152, 96]
beach.x_max = 16
probe = [{{ name = "near", kind = "surface", position = [12] }}, {{ name = "far", kind = "surface", position = [52] }}]
time.end = 36
"""
BUOY = f"""{WAVES}
domain = {{ size = [32, 8, 6], origin = [0, 0, -4] }}
boundary.z_max = "open"
grid.cells = [512, 128, 96]
beach = {{ x_max = 12, y_max = 4 }}
body = [{{ shape = "sphere", diameter = 1, density = 500, position = [14, 0, 0], free = ["z"] }}]
time.end = 9
"""
CONE = f"""{QUIET}
domain = {{ gravity = 0, $domain }}
boundary = {{ default = "slip", $top = "open" }}
grid = {{ cells = $cells, impact_levels = 2 }}
liquid = {{ level = 0.003, viscosity = 0 }}
body = [{{ shape = "cone", diameter = 1, deadrise = 20, position = [$axis, 0.05], velocity = [$axis, -1], free = [] }}]
probe = [{{ name = "p", kind = "pressure", body = "body", position = [$place, 0.109191] }}]
time.end = 0.145
"""


def peak(run: Run, probe: str = "p") -> float:
    return float(run.series("probes")[probe].max())


def work(run: Run, bound: float) -> Check:
    return at_most(run, "cell-steps", "", run.summary["cell_steps"] / 1e6, bound, " million")


def judge_cells(bound: float, run: Run) -> Iterator[Check]:
    yield at_most(run, "most cells", "", run.summary["max_cells"] / 1e6, bound, " million")


def judge_loads(run: Run, fine: Run) -> Iterator[Check]:
    loads = [one.series("body-body") for one in (run, fine)]
    own, other = (float(load["fz"].max()) for load in loads)
    yield within(run, 'peak force, against "everywhere"', own, other, 1, " N")
    own, other = (float(np.trapezoid(load["fz"], load["t"])) for load in loads)
    yield within(run, 'impulse, against "everywhere"', own, other, 1, " N s")


def judge_wedge(run: Run) -> Iterator[Check]:
    yield within(
        run, "peak pressure, against the similarity solution", peak(run) / 1e3, WEDGE_PRESSURE / 1e3, 5, " kPa"
    )
    yield work(run, 70)


def first_harmonic(run: Run, table: str, column: str, periods: int) -> complex:
    """Over the last periods, with the size of a height from crest to trough."""
    series = run.series(table)
    time = series["t"][-1] - PERIOD * np.arange(100 * periods) / 100
    return complex(4 * np.mean(np.interp(time, series["t"], series[column]) * np.exp(2j * math.pi * time / PERIOD)))


def judge_flume(run: Run) -> Iterator[Check]:
    near, far = (first_harmonic(run, "probes", gauge, 3) for gauge in ("near", "far"))
    yield within(run, "height at the far gauge", abs(far), HEIGHT, 3, " m")
    lag = math.degrees(abs(cmath.phase(far / near * cmath.exp(-2j * math.pi * 40 / WAVELENGTH))))
    yield at_most(run, "its lag behind the near one", "0", lag, 10, "°")
    yield work(run, 8)


def judge_buoy(run: Run, fine: Run) -> Iterator[Check]:
    own, other = (abs(first_harmonic(one, "body-body", "z", 2)) for one in (run, fine))
    yield within(run, 'range of heave, against "everywhere"', own, other, 3, " m")
    yield work(run, round(fine.summary["cell_steps"] / 5e6))


def judge_flat_drop(*runs: Run) -> Iterator[Check]:
    peaks = [peak(run, "centre") / 1e3 for run in runs]
    for levels, run in enumerate(runs[:-1]):
        yield Check(run, f"peak pressure with `impact_levels = {levels}`", "", f"{peaks[levels]:.0f} kPa", "")
    yield within(runs[-1], "the same with one more, against the last", peaks[-1], peaks[-2], 5, " kPa")


def judge_cone(solid: Run, revolved: Run) -> Iterator[Check]:
    yield within(solid, "peak pressure, against the axisymmetric one", peak(solid), peak(revolved), 10, " Pa")


def plan(_: References) -> dict[str, Study]:
    def cone(name: str, **values: str) -> Job:
        return Job(name, Template(CONE).substitute(values))

    def sphere(cells: int, bound: float) -> Study:
        return Study([Job(f"slam-{cells}", SPHERE, (f"grid.cells={[16 * cells] * 3}",))], partial(judge_cells, bound))

    small = ("domain.size=[6, 6, 8]", "domain.origin=[-3, -3, -6]", "grid.cells=[192, 192, 256]")
    first_peak = ("output.every=0", "output.pictures=0", "time.end=0.0235")
    drops = [Job(f"flat-drop-{n}", example("flat-drop"), (*first_peak, f"grid.impact_levels={n}")) for n in range(4)]
    solid, revolved = (
        "size = [2, 2, 2], origin = [0, 0, -1.5]",
        "size = [2, 2], origin = [0, -1.5], axisymmetric = true",
    )
    cones = [
        cone("cone", domain=solid, top="z_max", cells="[64, 64, 64]", axis="0, 0", place="0.24, 0.18"),
        cone("cone-round", domain=revolved, top="y_max", cells="[64, 64]", axis="0", place="0.3"),
    ]
    return {
        "slam-cells/32": sphere(32, 0.5),
        "slam-cells/64": sphere(64, 1.0),
        "slam-cells/128": sphere(128, 2.5),
        "slam-loads": Study(
            [Job("slam-small", SPHERE, small), Job("slam-small-fine", SPHERE, (*small, EVERYWHERE))], judge_loads
        ),
        "wedge-pressure": Study([Job("wedge-pressure", WEDGE)], judge_wedge),
        "flume": Study([Job("flume", FLUME)], judge_flume),
        "buoy": Study([Job("buoy", BUOY), Job("buoy-fine", BUOY, (EVERYWHERE,))], judge_buoy),
        "flat-drop": Study(drops, judge_flat_drop),
        "cone-pressure": Study(cones, judge_cone),
    }
