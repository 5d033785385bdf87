"""Studies of open water: a surface that crosses levels, waves, axisymmetry and surface tension."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import exact
from body_studies import KRAMER, KRAMER_DROP, KRAMER_LEVEL, heave, kramer
from checks import Check, Job, Study, at_least, at_most, difference, example, within
from flow_studies import BRINKMAN, DIAMETER, height, judge_still_water
from references import References, Table
from runs import Array, Run

NEAR_BODIES = "grid.surface=near-bodies"
STILL_WATER = """
grid = { levels = 3, surface = "near-bodies" }
liquid.level = 0.237
time = { end = 10, max_step = 0.005, max_steps = 200 }
output.every = 0
"""
BASIN = """
liquid.level = 0.5
body = [{ shape = "sphere", diameter = 0.1, density = 500, position = [0, 0, 0.56], velocity = [0, 0, -2] }]
time.end = 0.03
output.every = 0
"""

# Fenton's fifth-order speed gives this period to a wave 1 m long and 0.04 m high in 0.5 m of water.
WAVE_HEIGHT, WAVE_PERIOD = 0.04, 0.79545
WAVE = f"""
domain.size = [8, 0.64]
grid.cells = [2400, 192]
liquid.level = 0.5
waves = {{ height = {WAVE_HEIGHT}, period = {WAVE_PERIOD}, zone = 1 }}
beach.x_max = 2
time.end = {30 * WAVE_PERIOD}
output.every = 0
"""
GAUGES = np.linspace(1, 6, 41)
IRREGULAR = """
domain.size = [7.68, 1.28]
grid.cells = [576, 96]
liquid.level = 1
waves = { kind = "irregular", height = 0.06, period = 1.2 }
beach.x_max = 3.5
time.end = 75
output.every = 0
probe = [{ name = "gauge", kind = "surface", position = [3.2] }]
"""

# With the area and the cells of the 3D run.
ROUND_KRAMER = f"""
domain = {{ size = [4.08, 1.2], gravity = 9.82, axisymmetric = true }}
boundary = {{ default = "slip", y_max = "open" }}
grid = {{ cells = [544, 160], levels = 5, surface = "near-bodies" }}
liquid = {{ density = 998.2, level = {KRAMER_LEVEL} }}
body = [{{ shape = "sphere", diameter = 0.3, mass = 7.056, position = [0, {KRAMER_LEVEL + KRAMER_DROP}] }}]
time.end = 1.7
output.every = 0
"""

DROP = """
domain = { size = [0.008, 0.008], gravity = 0 }
grid.cells = [64, 64]
liquid = { region = "hypot(x - 0.00403, y - 0.00398) - 0.002", surface_tension = 0.072 }
time.end = 0.1
output.every = 0
probe = [{ name = "p", kind = "pressure", position = [0.004, 0.004] }]
"""
BUBBLE = """
domain = { size = [1, 2], gravity = 0.98 }
boundary = { x_min = "slip", x_max = "slip" }
grid = { cells = [128, 256], levels = 1 }
liquid = { density = 1000, viscosity = 10, surface_tension = 24.5, region = "0.25 - hypot(x - 0.5, y - 0.5)" }
gas = { density = 100, viscosity = 1 }
time.end = 3
output.every = 0
"""
# Half a wavelength, between its planes of symmetry.
STANDING_WAVE = """
domain = { size = [0.5, 2], origin = [0, -1] }
boundary.default = "slip"
liquid = { density = 1, viscosity = 0.0182571749236, region = "y - 0.01*cos(2*pi*x)" }
gas.viscosity = 0.0182571749236
output.every = 0
probe = [{ name = "left", kind = "surface", position = [0] }, { name = "right", kind = "surface", position = [0.5] }]
"""
FREQUENCIES = {"capillary": 11.1366559937, "gravity": 16.032448313657}


def judge_path(graded: Run, fine: Run, twin: Run) -> Iterator[Check]:
    """The twin is the fine run without frames, which changes only where its steps end."""

    def gap(run: Run, until: float = math.inf) -> float:
        errors = difference(height(fine), height(run))[height(run)[0] <= until]
        return float(np.abs(errors).max() / DIAMETER)

    everywhere = "a fine surface everywhere"
    yield at_most(graded, "largest difference in height", everywhere, gap(graded), 0.03, " D")
    yield Check(graded, "the same to 0.7 s, before it leaves the water", everywhere, f"{gap(graded, 0.7):.3g} D", "")
    yield Check(twin, "largest difference in height between two fine runs", "0", f"{gap(twin):.3g} D", "")


def judge_basin(graded: Run, wide: Run, fine: Run) -> Iterator[Check]:
    share = 100 * graded.summary["max_cells"] / fine.summary["max_cells"]
    yield at_most(graded, "most cells", "a fine surface everywhere, at its start", share, 20, "%")
    growth = wide.summary["cell_steps"] / graded.summary["cell_steps"]
    yield at_most(wide, "cell-steps on four times the area", "the smaller basin", growth, 1.5, " times")


def gauges() -> Iterator[str]:
    for n, x in enumerate(GAUGES.tolist()):
        yield f"probe.g{n}.kind=surface"
        yield f"probe.g{n}.position={[x]}"


def last_periods(run: Run, count: int) -> tuple[Array, Array]:
    """Even times over the last periods, and each gauge's height above the still level at them."""
    probes = run.series("probes")
    time = probes.pop("t")
    even = time[-1] - WAVE_PERIOD * np.arange(100 * count) / 100
    return even, np.array([np.interp(even, time, values) for values in probes.values()]) - run.case["liquid"]["level"]


def wave_heights(run: Run) -> Array:
    """From crest to trough at each gauge, over the last five periods."""
    return np.asarray(np.ptp(last_periods(run, 5)[1].reshape(len(GAUGES), 5, -1), axis=2).mean(axis=1))


def judge_wave(run: Run) -> Iterator[Check]:
    (time, heights), crest_to_trough = last_periods(run, 5), wave_heights(run)
    worst = crest_to_trough[np.argmax(np.abs(crest_to_trough - WAVE_HEIGHT))]
    yield within(run, "height at the worst gauge", worst, WAVE_HEIGHT, 5, " m")
    harmonic = heights @ np.exp(2j * math.pi * time / WAVE_PERIOD)
    wavenumber = np.polyfit(GAUGES, np.unwrap(np.angle(harmonic)), 1)[0]
    yield within(run, "speed", 2 * math.pi / wavenumber / WAVE_PERIOD, 1 / WAVE_PERIOD, 1, " m/s")
    # A wave each way, over the last two wavelengths.
    both_ways = np.exp(1j * wavenumber * np.outer(GAUGES[-17:], [1, -1]))
    incident, reflected = np.abs(np.linalg.lstsq(both_ways, harmonic[-17:])[0])
    yield at_most(run, "reflection", "0", 100 * reflected / incident, 5, "%")
    yield at_most(run, "mean level after 30 periods", "still", 100 * abs(heights.mean()) / WAVE_HEIGHT, 2, "% of H")


def judge_irregular(run: Run) -> Iterator[Check]:
    probes = run.series("probes")
    heights = np.interp(np.linspace(8, probes["t"][-1], 5000), probes["t"], probes["gauge"])
    yield within(run, "significant height", 4 * heights.std(), run.case["waves"]["height"], 10, " m")


def judge_round_kramer(table: Table, run: Run, solid: Run) -> Iterator[Check]:
    yield from kramer(table, run, 0.04)
    error = np.nanmax(np.abs(difference(heave(run), heave(solid))))
    yield at_most(run, "largest difference in height, over the drop height", "the 3D run", error, 0.04)
    saving = solid.summary["cell_steps"] / run.summary["cell_steps"]
    yield at_least(run, "cell-steps of the 3D quarter tank", "", saving, 20, " times")


def judge_drop(run: Run) -> Iterator[Check]:
    liquid, curvature = run.case["liquid"], (2 if run.case["domain"]["axisymmetric"] else 1) / 0.002
    yield within(run, "pressure", run.series("probes")["p"][-1], liquid["surface_tension"] * curvature, 1, " Pa")
    number = run.series("history")["max_speed"].max() * liquid["viscosity"] / liquid["surface_tension"]
    yield at_most(run, "largest capillary number", "0", number, 1e-3)


def judge_bubble(table: Table, run: Run) -> Iterator[Check]:
    history = run.series("history")
    time, centroid = history["t"], history["gas_centroid_y"]
    for name, ours, (times, values), bound in (
        ("centroid", centroid, table.curve(), 1),
        ("rise speed", np.gradient(centroid, time), table.curve(2), 2),
    ):
        error = 100 * np.abs(np.interp(times, time, ours) - values).max() / values.max()
        yield at_most(run, f"largest error of the {name}, over its peak", "Hysing et al.", error, bound, "%")


def judge_standing_wave(kind: str, run: Run) -> Iterator[Check]:
    probes = run.series("probes")
    times, liquid = np.linspace(0, probes["t"][-1], 500), run.case["liquid"]
    densities = liquid["density"], run.case["gas"]["density"]
    expected = 0.01 * exact.standing_wave(times, 2 * math.pi, FREQUENCIES[kind], densities, liquid["viscosity"])
    error = math.sqrt(
        np.mean(difference((probes["t"], (probes["left"] - probes["right"]) / 2), (times, expected)) ** 2)
    )
    yield at_most(run, "rms error of the amplitude, over the first", "Prosperetti", 100 * error / 0.01, 3, "%")


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    tanks = [
        Job(
            f"still-graded-{len(size)}d",
            STILL_WATER + f"body = [{{ shape = '{shape}', diameter = 0.1, position = {position}, free = [] }}]",
            (f"domain.{size=}", f"grid.{cells=}"),
        )
        for size, cells, shape, position in (
            ([2.0, 0.7], [212, 76], "circle", [0.3, 0.25]),
            ([1.6, 0.4, 0.5], [132, 28, 44], "sphere", [0.2, 0.2, 0.25]),
        )
    ]

    def basin(name: str, width: float, *overrides: str) -> Job:
        origin, size, cells = [-width / 2, -width / 2, 0], [width, width, 0.8], [round(160 * width)] * 2 + [128]
        return Job(name, BASIN, (f"domain.{origin=}", f"domain.{size=}", f"grid.{cells=}", *overrides))

    basins = [
        basin("basin", 4),
        basin("basin-wide", 8),
        basin("basin-fine", 4, "grid.surface=everywhere", "time.max_steps=1"),
    ]
    cylinder = example("cylinder")
    paths = [
        Job("cylinder-graded", cylinder, (BRINKMAN, NEAR_BODIES, "output.every=0")),
        Job("cylinder", cylinder, (BRINKMAN,)),
        Job("cylinder-twin", cylinder, (BRINKMAN, "output.every=0")),
    ]
    round_drop = (
        "domain.axisymmetric=true",
        "liquid.region=hypot(x, y - 0.00398) - 0.002",
        "probe.p.position=[0, 0.004]",
    )
    standing = {
        "capillary": ("grid.cells=[64, 256]", "domain.gravity=0", "gas.density=1", "liquid.surface_tension=1"),
        "gravity": ("grid.cells=[128, 512]", "domain.gravity=50", "gas.density=0.1"),
    }
    return {
        "still-graded": Study(tanks, judge_still_water),
        "cylinder-graded": Study(paths, judge_path),
        "basin": Study(basins, judge_basin),
        "wave": Study([Job("wave", WAVE, tuple(gauges()))], judge_wave),
        "irregular-sea": Study([Job("irregular-sea", IRREGULAR)], judge_irregular),
        "kramer-round": Study(
            [Job("kramer-round", ROUND_KRAMER), Job("kramer", KRAMER)],
            judge_round_kramer,
            references("kramer-2021-sphere-heave-03D"),
        ),
        "drop": Study([Job("drop", DROP), Job("drop-round", DROP, round_drop)], judge_drop, separately=True),
        "bubble": Study([Job("bubble", BUBBLE)], judge_bubble, references("hysing-2009-case1")),
    } | {
        f"{kind}-wave": Study(
            [
                Job(
                    f"{kind}-wave",
                    STANDING_WAVE,
                    (*overrides, f"time.end={25 / FREQUENCIES[kind]}"),
                )
            ],
            partial(judge_standing_wave, kind),
        )
        for kind, overrides in standing.items()
    }
