"""Studies of thin plates, of a sloshing tank, and of waves in shallow water."""

import math
from collections.abc import Iterator

import numpy as np

from checks import Check, Job, Study, at_most, within
from references import References, Table
from runs import Array, Run

DISC = """
domain = { size = [3, 3, 6], gravity = 0 }
boundary.default = "slip"
grid.cells = [192, 192, 384]
time = { end = 1, step = 1e-3, max_steps = 2 }
output.every = 0
[[body]]
shape = "cylinder"
diameter = 1
length = 1e-4
position = [0, 0, 3.004]
free = []
whole = true
prescribed = { z = "t" }
"""

SLOSHING = """
domain.size = [0.9, 0.508]
domain.gravity = ["-9.81*sin(pi/180*roll(t))", "-9.81*cos(pi/180*roll(t))"]
grid.cells = [224, 128]
liquid = { level = 0.093, density = 998, viscosity = 8.94e-4 }
table = [{ name = "roll" }]
probe = [{ name = "p", kind = "pressure", position = [0, 0.093] }]
time.end = 7.8
output.every = 0
"""
IMPACTS = (2.375, 4.067, 5.672, 7.303)

BAR = """
domain = { size = [35.84, 0.48], origin = [-4, -0.4] }
boundary.y_max = "open"
grid.cells = [3584, 96]
liquid.level = 0
waves = { height = 0.02, period = 2.02, ramp = 2, zone = 4 }
beach.x_max = 8
body = [{ shape = "seabed", points = [[5, -0.45], [12, -0.1], [14, -0.1], [17.5, -0.45]] }]
time.end = 33
output.every = 0
"""
BAR_PERIOD = 2.02
BAR_GAUGES = (10.5, 12.5, 13.5, 14.5, 15.7, 17.3, 19, 21)

# In units of the depth and of gravity. The shore is at x = 0.
RUN_UP = """
domain = { size = [64, 2], origin = [-48, -1], gravity = 1 }
boundary.y_max = "open"
grid.cells = [2048, 64]
liquid = { level = 0, viscosity = 3e-3 }
gas.viscosity = 5e-5
waves = { kind = "solitary", height = 0.28, start = "developed", position = -24.6 }
body = [{ shape = "seabed", points = [[-23.82, -1.2], [17.865, 0.9]] }]
time.end = 25
output = { every = 5, fields = ["liquid", "solid"] }
"""
BREAKS_AFTER = 20


def judge_disc(run: Run) -> Iterator[Check]:
    yield within(run, "added mass, 64 cells across", -run.series("body-body")["fz"][-1], 8 / 3 * 1000 / 8, 12, " kg")


def judge_sloshing(_roll: Table, run: Run) -> Iterator[Check]:
    time, pressure = (run.series("probes")[name] for name in ("t", "p"))
    for number, measured in enumerate(IMPACTS, 1):
        found = time[np.argmax(np.where(np.abs(time - measured) < 0.5, pressure, 0))]
        yield at_most(run, f"error in the time of impact {number}", f"{measured} s", abs(found - measured), 0.05, " s")


def judge_bar(table: Table, run: Run) -> Iterator[Check]:
    probes, gauges = run.series("probes"), table.groups()

    def errors(shift: float) -> Array:
        gaps = [np.interp(t - shift, probes["t"], probes[f"g{n}"]) - z for n, (t, z) in enumerate(gauges.values())]
        return np.array(
            [math.sqrt(np.mean(gap**2) / np.mean(z**2)) for gap, (_, z) in zip(gaps, gauges.values(), strict=True)]
        )

    least = max(t.max() for t, _ in gauges.values()) - probes["t"][-1]
    best = min((errors(shift) for shift in least + np.linspace(0, BAR_PERIOD, 400)), key=np.sum)
    for place, error in zip(gauges, best, strict=True):
        yield at_most(run, f"rms error at x = {place:g} m, over the rms", "Beji and Battjes", error, 0.3)


def judge_run_up(table: Table, run: Run) -> Iterator[Check]:
    profiles = table.groups()
    for frame in run.frames:
        if (time := round(frame.time)) in profiles:
            (x, y, liquid), solid = frame.field("liquid").flatten(), frame.field("solid").flatten()[2]
            below = np.clip(0.5 - np.minimum(liquid, solid) / (y[1] - y[0]), 0, 1)
            places, heights = profiles[time]
            gaps = np.interp(places, x, below.sum(axis=0) * (y[1] - y[0]) - 1) - heights
            check = at_most(
                run, f"rms error of the surface at t = {time}", "Synolakis", math.sqrt(np.mean(gaps**2)), 0.05, " d"
            )
            yield check if time <= BREAKS_AFTER else Check(run, check.quantity, check.reference, check.result, "")


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    gauges = ", ".join(f'{{ name = "g{n}", kind = "surface", position = [{x}] }}' for n, x in enumerate(BAR_GAUGES))
    roll = references("spheric-10-sloshing-roll")
    return {
        "thin-disc": Study([Job("thin-disc", DISC)], judge_disc),
        "sloshing": Study([Job("sloshing", SLOSHING, (f"table.roll.file={roll[0].path}",))], judge_sloshing, roll),
        "bar": Study([Job("bar", BAR, (f"probe=[{gauges}]",))], judge_bar, references("beji-battjes-1993-bar")),
        "run-up": Study([Job("run-up", RUN_UP)], judge_run_up, references("synolakis-1987-runup-H0.28")),
    }
