"""Studies of the couplings between bodies and fluids. Each is named CASE/COUPLING."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from checks import Check, Job, Study, at_least, at_most, difference, example, within
from flow_studies import DIAMETER, judge_against_ibamr, judge_against_uniform
from references import Curve, References, Table
from runs import Array, Run

SHARP, BRINKMAN, IMMERSED_BOUNDARY = COUPLINGS = ("sharp", "brinkman", "immersed-boundary")
GRAVITY = 9.81

# Bhalla et al. (2020): the height of the drop in m, and the time and speed of impact with each of their couplings.
DROPS = {"cylinder": 0.5005, "wedge": 1.3}
IMPACTS = {
    "cylinder": {BRINKMAN: (0.3187, 3.0690), IMMERSED_BOUNDARY: (0.3287, 2.8936)},
    "wedge": {BRINKMAN: (0.5253, 4.7409), IMMERSED_BOUNDARY: (0.5189, 4.8347)},
}
SHARP_LOSS = 1.5  # percent of free fall's speed, for the cylinder. A wedge loses more, to real drag.

# A body starts this far above the water, in m: in contact, it would give the smoothed surface momentum for free.
YETTOU_GAP, GREENHOW_LIN_GAP, SIMILARITY_GAP = 0.05, 0.03, 0.0625
SIMILARITY_DEPTHS = (0.12, 0.15)  # m; the keel's depths between which the peak pressure is averaged
SIMILARITY_PEAK = 6.9  # the pressure coefficient at 30 degrees of deadrise (Dobrovol'skaya 1969)
TUREK_DRAG = 5.5795
DUTSCH_PERIOD = 5

DENSITY_RATIOS = (0.001, 0.01, 0.1, 0.5, 2, 10)
# The exact acceleration is for an unbounded, inviscid liquid. These walls add under 0.2% to the added mass.
SUBMERGED = """
boundary.default = "slip"
liquid.viscosity = 0
time = { end = 0.005, step = 0.001 }
"""
DISC = """
domain.size = [4, 4]
grid = { cells = [1280, 1280], levels = 6 }
body = [{ name = "body", shape = "circle", diameter = 0.1, position = [2, 2] }]
"""
SPHERE = """
domain.size = [1.28, 1.28, 1.28]
grid = { cells = [256, 256, 256], levels = 5 }
body = [{ name = "body", shape = "sphere", diameter = 0.1, position = [0.64, 0.64, 0.64] }]
"""
SIMILARITY = f"""
domain = {{ size = [8, 5], gravity = 0 }}
boundary = {{ default = "slip", y_max = "open" }}
liquid = {{ level = 4, viscosity = 0 }}
gas.viscosity = 0
time.end = {SIMILARITY_GAP + SIMILARITY_DEPTHS[1]}

[[body]]
name = "wedge"
shape = "wedge"
width = 1
deadrise = 30
position = [4, {4 + SIMILARITY_GAP}]
velocity = [0, -1]
free = []
"""
SCHAEFER_TUREK = """
domain = { size = [2.2, 0.41], gravity = 0 }
boundary = { x_min.velocity = ["1.2*y*(0.41 - y)/0.41^2", 0], x_max = "open" }
grid = { cells = [880, 164], levels = 3, refine = [{ min = [0.05, 0.05], max = [0.45, 0.35] }] }
liquid = { density = 1, viscosity = 1e-3, velocity = ["1.2*y*(0.41 - y)/0.41^2", 0] }
body = [{ name = "cylinder", shape = "circle", diameter = 0.1, position = [0.2, 0.2], free = [] }]
time.end = 3
"""
DUTSCH = f"""
domain = {{ size = [16, 16], origin = [-8, -8], gravity = 0 }}
boundary.default = "slip"
grid = {{ cells = [640, 640], levels = 4, refine = [{{ min = [-2, -1], max = [2, 1] }}] }}
liquid = {{ density = 1, viscosity = 0.01 }}
time.end = {7 * DUTSCH_PERIOD}

[[body]]
name = "cylinder"
shape = "circle"
diameter = 1
position = [0, 0]
prescribed.x = "-cos(2*pi*t/{DUTSCH_PERIOD})"
free = []
"""


def motion(run: Run) -> dict[str, Array]:
    """The time series of the run's only body."""
    return run.series(f"body-{run.case['body'][0]['name']}")


def since_contact(run: Run, gap: float) -> tuple[Array, Array, Array]:
    """Time, depth and downward speed, counted from when the body has fallen by `gap` to the still level."""
    body = motion(run)
    depth = body["y"][0] - body["y"] - gap
    falling = slice(np.argmax(depth) + 1)
    return body["t"] - np.interp(0, depth[falling], body["t"][falling], right=math.nan), depth, -body["vy"]


def launched(name: str, x: float, touching: float, speed: float, gap: float) -> tuple[str, str]:
    """Overrides that start a body `gap` above the height `touching`, which free fall then reaches at `speed`."""
    start = math.sqrt(speed**2 - 2 * GRAVITY * gap)
    return f"body.{name}.position={[x, touching + gap]}", f"body.{name}.velocity={[0, -start]}"


def face_probes() -> Iterator[str]:
    """Pressure probes that ride on one face of the 30 degree wedge, as far apart as the finest grid's cells."""
    for n in range(1, 128):
        yield f"probe.p{n}.kind=pressure"
        yield f"probe.p{n}.body=wedge"
        yield f"probe.p{n}.position={[n / 256, n / 256 * math.tan(math.radians(30))]}"


def judge_submerged(run: Run) -> Iterator[Check]:
    up, added_mass, percent = ("vy", 1.0, 2) if len(run.case["domain"]["size"]) == 2 else ("vz", 0.5, 4)
    ratio, body = run.case["body"][0]["density"] / run.case["liquid"]["density"], motion(run)
    measured = body[up][-1] / body["t"][-1] if run.finished else None
    exact = GRAVITY * (1 - ratio) / (ratio + added_mass)
    yield within(run, f"acceleration at density ratio {ratio:g}", measured, exact, percent, " m/s²")


def judge_greenhow_lin(experiment: Table, boundary_elements: Table, run: Run) -> Iterator[Check]:
    time, depth, _ = since_contact(run, GREENHOW_LIN_GAP)
    times, measured = experiment.curve()
    computed = np.interp(times, *boundary_elements.curve())
    ours = np.interp(times, time * math.sqrt(GRAVITY / DIAMETER), depth / DIAMETER, right=math.nan)
    error = np.abs(ours - np.clip(ours, np.minimum(measured, computed), np.maximum(measured, computed))).max()
    yield at_most(run, "largest distance of the depth from the range", "Greenhow and Lin; BEM", error, 0.1, " D")


def judge_yettou(measured: Table, run: Run) -> Iterator[Check]:
    time, _, speed = since_contact(run, YETTOU_GAP)
    error = math.sqrt(np.mean(difference((time, speed), measured.curve()) ** 2))
    yield at_most(run, "rms error of the velocity", "Yettou et al.", error, 0.2, " m/s")


def peak_pressure(run: Run) -> float:
    """The coefficient of the highest pressure on the face, averaged over the last part of an entry at 1 m/s."""
    probes = run.series("probes")
    depth = probes.pop("t") - SIMILARITY_GAP
    peaks = np.interp(np.linspace(*SIMILARITY_DEPTHS, 200), depth, np.max(list(probes.values()), axis=0))
    return float(peaks.mean() / (0.5 * run.case["liquid"]["density"])) if run.finished else math.nan


def judge_similarity(*runs: Run) -> Iterator[Check]:
    exact, peaks = SIMILARITY_PEAK, [peak_pressure(run) for run in runs]
    for run, peak in zip(runs, peaks, strict=True):
        check = within(run, "peak pressure coefficient", peak, exact, 15)
        yield check if run is runs[-1] else replace(check, bound="")
    # The coarsest grid does not resolve the peak, which lowers it by about as much as the ripple raises it.
    errors = [100 * abs(peak / exact - 1) for peak in peaks[1:]]
    yield falls(runs[-1], "its error on the three finer grids", errors, "%")


def falls(run: Run, quantity: str, values: list[float], unit: str) -> Check:
    result = ", ".join(f"{value:.3g}" for value in values) + unit
    return Check(run, quantity, "", result, "falls", all(before > after for before, after in pairwise(values)))


def judge_schaefer_turek(run: Run) -> Iterator[Check]:
    body = motion(run)
    drag = body["fx"] / (0.5 * 0.2**2 * 0.1)  # the mean inflow is 0.2 m/s, and the density 1
    yield within(run, "drag coefficient", drag[-1] if run.finished else None, TUREK_DRAG, 2)
    change = np.ptp(drag[body["t"] >= body["t"][-1] - 0.5]) / drag[-1]
    yield Check(run, "its change in the last 0.5 s", "steady", f"{change:.2%}", bound="")


def judge_dutsch(published: Table, run: Run) -> Iterator[Check]:
    body = motion(run)
    force = body["fx"][body["t"] >= body["t"][-1] - DUTSCH_PERIOD] / 0.5  # density, speed and diameter are 1
    peak = np.abs(force).max() if run.finished else None
    yield within(run, "peak force coefficient in the last cycle", peak, np.abs(published.curve()[1]).max(), 5)


def judge_impact(run: Run) -> Iterator[Check]:
    name, coupling = run.case["body"][0]["name"], run.case["coupling"]["method"]
    time, speed = (run.summary["bodies"][name][key] or math.nan for key in ("impact_time", "impact_speed"))
    free_time = math.sqrt(2 * DROPS[name] / GRAVITY)
    free_speed = GRAVITY * free_time
    if coupling == SHARP:
        yield Check(run, "impact time", f"{free_time:.4g} s in free fall", f"{time:.4g} s", bound="")
        loss = 100 * (1 - speed / free_speed)
        check = at_most(run, "speed lost before impact", f"{free_speed:.4g} m/s in free fall", loss, SHARP_LOSS, "%")
        yield check if name == "cylinder" else replace(check, bound="")
        return
    paper_time, paper_speed = IMPACTS[name][coupling]
    for quantity, value, paper, free, unit in (
        ("impact time", time, paper_time, free_time, "s"),
        ("impact speed", speed, paper_speed, free_speed, "m/s"),
    ):
        reference = f"{paper:.4g} {unit} in the paper, {free:.4g} in free fall"
        met = 0.98 * min(paper, free) <= value <= 1.02 * max(paper, free)
        yield Check(run, quantity, reference, f"{value:.4g} {unit}", "between, ± 2%", met)


def heel(run: Run) -> Curve:
    body = motion(run)
    return body["t"], body["rz"]


def heave(run: Run) -> Curve:
    body = motion(run)
    return body["t"], body["vy"]


def judge_inclined_grids(*runs: Run) -> Iterator[Check]:
    for run in runs:
        yield at_least(run, "time reached", "0.45 s", run.summary["time"], 0.45, " s")
    for name, curve, unit in (("heel", heel, "°"), ("vertical velocity", heave, " m/s")):
        changes = [np.abs(difference(curve(coarse), curve(fine))).max() for coarse, fine in pairwise(runs)]
        yield falls(runs[-1], f"largest change in {name} from grid to grid", changes, unit)


def judge_inclined_mirror(run: Run, mirrored: Run) -> Iterator[Check]:
    time, angle = heel(mirrored)
    for name, errors, bound, unit in (
        ("heel", difference((time, -angle), heel(run)), 0.05, "°"),
        ("vertical velocity", difference(heave(mirrored), heave(run)), 0.01, " m/s"),
    ):
        yield at_most(mirrored, f"largest difference in {name}", "its mirror image", np.abs(errors).max(), bound, unit)


def judge_inclined_depths(*runs: Run) -> Iterator[Check]:
    depths = ", ".join(f"{run.case['liquid']['level']:g}" for run in runs)
    peaks = [motion(run)["ay"].max() / GRAVITY for run in runs]
    yield falls(runs[-1], f"peak deceleration in {depths} m of water", peaks, " g")


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order."""
    studies: dict[str, Study] = {}

    def add(
        name: str,
        case: str,
        variants: Mapping[str, tuple[str, ...]],
        judge: Callable[..., Iterator[Check]],
        bound: tuple[str, ...] = (SHARP,),
        reported: tuple[str, ...] = (BRINKMAN, IMMERSED_BOUNDARY),
        separately: bool = False,
        tables: tuple[str, ...] = (),
    ) -> None:
        """Adds a study for each coupling. `variants` has each run's overrides, by the end of its folder's name."""
        for coupling in bound + reported:
            common = (f"coupling.method={coupling}", "output.every=0")
            jobs = [Job(f"{name}-{coupling}{end}", case, common + overrides) for end, overrides in variants.items()]
            studies[f"{name}/{coupling}"] = Study(jobs, judge, references(*tables), coupling in bound, separately)

    cylinder, wedge, inclined = map(example, ("cylinder", "wedge", "inclined-wedge"))

    for name, case in (("disc", DISC), ("sphere", SPHERE)):
        densities = {f"-{ratio:g}": (f"body.body.density={1000 * ratio}",) for ratio in DENSITY_RATIOS}
        add(name, SUBMERGED + case, densities, judge_submerged, separately=True)

    tank = ("domain.size=[1, 0.64]", "grid.cells=[400, 256]", "liquid.level=0.3", "time.end=0.135")
    start = launched("cylinder", 0.5, 0.3 + DIAMETER / 2, 2.955, GREENHOW_LIN_GAP)
    add(
        "greenhow-lin",
        cylinder,
        {"": tank + start},
        judge_greenhow_lin,
        tables=("greenhow-lin-1983-half-buoyant-depth", "greenhow-lin-1983-half-buoyant-depth-bem"),
    )
    add("schaefer-turek", SCHAEFER_TUREK, {"": ()}, judge_schaefer_turek)
    entry = ("grid.cells=[1920, 480]", "time.end=0.051", *launched("wedge", 6, 1, 5.05, YETTOU_GAP))
    add("yettou", wedge, {"": entry}, judge_yettou, tables=("yettou-2006-wedge25-velocity",))
    ladder = {f"-{n}": (f"grid.cells={[8 * n, 5 * n]}", *face_probes()) for n in (64, 128, 192, 256)}
    add("similarity", SIMILARITY, ladder, judge_similarity)
    add("dutsch", DUTSCH, {"": ()}, judge_dutsch, tables=("dutsch-1998-re100-kc5-inline-force",))

    add("cylinder-impact", cylinder, {"": ("time.end=0.34",)}, judge_impact, COUPLINGS, ())
    add("wedge-impact", wedge, {"": ("time.end=0.55",)}, judge_impact, COUPLINGS, ())
    coarse = ("grid.cells=[440, 264]", "grid.levels=4", "time.end=0.6")
    ibamr = ("ibamr-cylinder-440x264-immersed-boundary",)
    add("cylinder-ibamr", cylinder, {"": coarse}, judge_against_ibamr, (IMMERSED_BOUNDARY,), (), tables=ibamr)
    meshes = {"-adaptive": coarse, "-uniform": (*coarse, "grid.levels=1")}
    add("cylinder-uniform", cylinder, meshes, judge_against_uniform, (SHARP, IMMERSED_BOUNDARY), ())

    # The paper runs the inclined wedge with Brinkman's coupling alone.
    both = (SHARP, BRINKMAN)
    grids = {f"-{cells[0]}": (f"grid.{cells=}",) for cells in ([244, 160], [488, 320], [814, 534])}
    add("inclined-grids", inclined, grids, judge_inclined_grids, both, ())
    mirrors = {end: (*grids["-244"], f"body.wedge.{angle=}") for end, angle in (("", 5), ("-mirrored", -5))}
    add("inclined-mirror", inclined, mirrors, judge_inclined_mirror, both, ())
    # These end after the peak, and before the keel can reach the shallowest floor.
    depths = {
        f"-{level}": (f"liquid.{level=}", f"body.wedge.position={[1.22, level + 0.61]}", "time.end=0.39")
        for level in (0.13, 0.225, 0.35, 0.45)
    }
    add("inclined-depths", inclined, depths, judge_inclined_depths, both, ())
    return studies
