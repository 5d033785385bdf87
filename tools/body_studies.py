"""Studies of bodies in 3D against experiments: a floating sphere, a settling one, and an obstacle in a dam break."""

import math
from collections.abc import Iterator

import numpy as np

from checks import Check, Job, Study, at_most, difference, within
from references import Curve, References, Table
from runs import Array, Run

# Two slip walls through each sphere's centre leave a quarter of the tank.
KRAMER_DROP, KRAMER_LEVEL, KRAMER_PERIOD = 0.08918, 0.9, 0.7561  # m, m and s
KRAMER = f"""
domain = {{ size = [3.6, 3.6, 1.2], gravity = 9.82 }}
boundary = {{ default = "slip", z_max = "open" }}
grid = {{ cells = [480, 480, 160], levels = 5, surface = "near-bodies" }}
liquid = {{ density = 998.2, level = {KRAMER_LEVEL} }}
body = [{{ shape = "sphere", diameter = 0.3, mass = 7.056, position = [0, 0, {KRAMER_LEVEL + KRAMER_DROP}] }}]
time.end = 1.7
output.every = 0.425
"""

TEN_CATE_DIAMETER = 0.015  # m
TEN_CATE = f"""
domain.size = [0.05, 0.05, 0.16]
boundary = {{ x_min = "slip", y_min = "slip" }}
grid = {{ cells = [48, 48, 152], levels = 2 }}
body = [{{ shape = "sphere", diameter = {TEN_CATE_DIAMETER}, density = 1120, position = [0, 0, 0.1275] }}]
output.every = 0.5
"""
TEN_CATE_OILS = {
    "1.5": ("liquid.density=970", "liquid.viscosity=0.373", "time.end=5", "grid.cells=[64, 64, 208]"),
    "31.9": ("liquid.density=960", "liquid.viscosity=0.058", "time.end=2"),
}

# Half the tank, from its middle plane.
KLEEFSMAN = """
domain.size = [3.22, 0.5, 1]
boundary = { y_min = "slip", z_max = "open" }
grid = { cells = [108, 17, 33], levels = 1 }
liquid.region = "max(1.992 - x, z - 0.55)"
body = [{ name = "box", shape = "box", size = [0.161, 0.403, 0.322], position = [0.744, 0, 0], free = [] }]
probe = [
    { name = "P1", kind = "pressure", position = [0.8245, 0.0255, 0.021] },
    { name = "H4", kind = "surface", position = [2.638, 0] },
]
time.end = 2
output.every = 0.2
"""
ARRIVAL = 2000  # Pa: well above the gauge's noise, and a fifth of its peak


def extremes(curve: Curve) -> tuple[Array, Array]:
    """The times and values of the first two troughs and crests, each from a parabola through the points near it."""
    found = []
    for half_periods in range(1, 5):
        is_near = np.abs(curve[0] / KRAMER_PERIOD - half_periods / 2) < 0.2
        time, height = curve[0][is_near], curve[1][is_near]
        is_top = np.abs(time - time[np.argmax((-1) ** half_periods * height)]) < 0.05
        parabola = np.polyfit(time[is_top], height[is_top], 2)
        turn = -parabola[1] / (2 * parabola[0])
        found.append((turn, np.polyval(parabola, turn)))
    times, values = np.transpose(found)
    return times, values


def heave(run: Run) -> Curve:
    series = run.series("body-body")
    return series["t"], (series.get("z", series["y"]) - KRAMER_LEVEL) / KRAMER_DROP


def kramer(table: Table, run: Run, bound: float = 0.05) -> Iterator[Check]:
    if not run.finished:
        return
    times, heights = extremes(heave(run))
    periods, drops = table.curve()
    measured_times, measured = extremes((periods * KRAMER_PERIOD, drops))
    names = ("first trough", "first crest", "second trough", "second crest")
    for name, height, expected in zip(names, heights, measured, strict=True):
        met = bool(abs(height - expected) <= bound)
        yield Check(run, f"{name}, over the drop height", f"{expected:.3f}", f"{height:.3f}", f"± {bound}", met)
    yield within(run, "mean of the first two periods", times[-1] / 2, measured_times[-1] / 2, 3, " s")


def ten_cate(velocity: Table, run: Run) -> Iterator[Check]:
    series = run.series("body-body")
    peak = -series["vz"].min()
    yield within(run, "peak speed", peak, -velocity.curve()[1].min(), 5, " m/s")
    gap = abs(series["z"][-1] / TEN_CATE_DIAMETER - 0.5)
    yield at_most(run, "gap to the floor at the end", "0", gap, 0.001, " D")
    last = np.abs(series["vz"][series["t"] > series["t"][-1] - 0.2]).max()
    yield at_most(run, "largest speed in the last 0.2 s", "0", last / peak, 0.001, " of the peak")


def kleefsman(pressures: Table, heights: Table, run: Run) -> Iterator[Check]:
    def impact(time: Array, pressure: Array) -> tuple[float, float]:
        """When the water arrives, and the highest pressure in the 0.2 s that follow."""
        arrival = np.min(time[pressure > ARRIVAL], initial=math.inf)
        return float(arrival), float(pressure[time < arrival + 0.2].max())

    probes = run.series("probes")
    (arrival, peak), (measured_arrival, measured_peak) = (
        impact(probes["t"], probes["P1"]),
        impact(*pressures.curve()),
    )
    met = abs(arrival - measured_arrival) <= 0.05
    yield Check(run, "arrival at P1", f"{measured_arrival:.3f} s", f"{arrival:.3f} s", "± 0.05 s", met)
    yield within(run, "peak pressure at P1", peak / 1e3, measured_peak / 1e3, 25, " kPa")
    time, height = heights.curve(4)
    error = difference((probes["t"], probes["H4"]), (time[time <= 2], height[time <= 2]))
    yield at_most(
        run, "rms error of the height at H4, over 2 s", "Kleefsman et al.", math.sqrt(np.mean(error**2)), 0.03, " m"
    )


def plan(references: References) -> dict[str, Study]:
    settling = {
        f"ten-cate/re{reynolds}": Study(
            [Job(f"ten-cate-{reynolds}", TEN_CATE, oil)], ten_cate, references(f"ten-cate-2002-re{reynolds}-velocity")
        )
        for reynolds, oil in TEN_CATE_OILS.items()
    }
    return {
        "kramer": Study([Job("kramer", KRAMER)], kramer, references("kramer-2021-sphere-heave-03D")),
        **settling,
        "kleefsman": Study(
            [Job("kleefsman", KLEEFSMAN)], kleefsman, references("kleefsman-2005-pressure", "kleefsman-2005-height")
        ),
    }
