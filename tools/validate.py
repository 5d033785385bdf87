#!/usr/bin/env python3
"""Run the validation cases, judge them, and rewrite the table and the figure of docs/validation.md.

Exits with 1 if a bound is missed.
"""

import argparse
import hashlib
import json
import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from runs import ROOT, Array, Run, add_binary_option, count, launch, read_columns

PAGE = ROOT / "docs/validation.md"
FIGURE = ROOT / "docs/images/validation.png"
BEGIN, END = "<!-- begin results -->", "<!-- end results -->"
COLUMNS = ["case", "quantity", "reference", "result", "bound", "verdict", "grid", "steps", "seconds"]

DIAMETER, STILL_LEVEL = 0.11, 0.33  # m, of cases/cylinder.toml
COLUMN_WIDTH = 0.05715  # m, of cases/dam-break.toml
GATE_DELAY = 0.2  # in scaled time: the experiment's gate took a while to lift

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

Curve = tuple[Array, Array]


@dataclass(frozen=True)
class References:
    """Published curves. The dam break's times have the gate's delay taken off."""

    ibamr: Curve
    front: Curve
    cavity: dict[str, Curve]  # by velocity component

    @staticmethod
    def read(folder: Path) -> "References":
        def curve(name: str) -> Curve:
            first, second, *_ = read_columns(folder / f"{name}.csv").values()
            return first, second

        time, front = curve("martin-moyce-1952-front-a2.25in")
        cavity = {"x": curve("ghia-1982-u-vertical-centreline"), "y": curve("ghia-1982-v-horizontal-centreline")}
        return References(curve("ibamr-cylinder-440x264-brinkman"), (time - GATE_DELAY, front), cavity)


@dataclass(frozen=True)
class Job:
    """A run to make: its folder's name, the text of its case, and overrides."""

    name: str
    case: str
    overrides: tuple[str, ...] = ()

    def perform(self, binary: Path, out: Path) -> None:
        """Runs the case, unless the folder holds a finished run of the same binary, case and overrides."""
        folder = out / self.name
        case, stamp = folder / "input.toml", folder / "inputs.json"
        inputs = json.dumps([hashlib.sha256(binary.read_bytes()).hexdigest(), self.case, self.overrides])
        if stamp.exists() and stamp.read_text() == inputs and Run(folder).finished:
            print(f"{self.name}: reused", file=sys.stderr)
            return
        print(f"{self.name}: running", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        # A refused case leaves the old run in place, and that must not be judged.
        for stale in (stamp, folder / "summary.json"):
            stale.unlink(missing_ok=True)
        case.write_text(self.case, encoding="utf-8")
        if launch(binary, case, folder, self.overrides):
            stamp.write_text(inputs)
        else:
            print(f"{self.name}: failed; see {folder / 'plunge.log'}", file=sys.stderr)


@dataclass(frozen=True)
class Check:
    """A row of the table. A result that does not exist is NaN, which meets no bound."""

    run: Run
    quantity: str
    reference: str
    result: str
    bound: str
    met: bool

    def row(self, case: str) -> str:
        cost = ["", "", ""]
        if self.run.ended:
            grid, summary = self.run.case["grid"], self.run.summary
            levels = f", {grid['levels']} levels" if grid["levels"] > 1 else ""
            cost = [" x ".join(map(str, grid["cells"])) + levels, summary["steps"], f"{summary['wall_seconds']:.1f}"]
        verdict = "met" if self.met else "MISSED"
        return table_row([case, self.quantity, self.reference, self.result, self.bound, verdict, *cost])


def at_most(run: Run, quantity: str, reference: str, value: float, bound: float, unit: str = "") -> Check:
    return Check(run, quantity, reference, f"{value:.3g}{unit}", f"≤ {bound:g}{unit}", bool(value <= bound))


def at_least(run: Run, quantity: str, reference: str, value: float, bound: float, unit: str = "") -> Check:
    return Check(run, quantity, reference, f"{value:.3g}{unit}", f"≥ {bound:g}{unit}", bool(value >= bound))


def within_2_percent(run: Run, quantity: str, value: float | None, expected: float, unit: str) -> Check:
    value = math.nan if value is None else value
    error = value / expected - 1
    return Check(run, quantity, f"{expected}{unit}", f"{value:.4g}{unit} ({error:+.1%})", "± 2%", abs(error) <= 0.02)


def difference(curve: Curve, reference: Curve) -> Array:
    """The curve less the reference, at the reference's abscissae; NaN beyond the curve's end."""
    return np.asarray(np.interp(reference[0], *curve, right=math.nan) - reference[1])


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


def cavity_probes(references: References) -> Iterator[str]:
    for axis, (places, _) in references.cavity.items():
        for n, place in enumerate(places.tolist()):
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


def judge_cavity(references: References, run: Run) -> Iterator[Check]:
    probes = run.series("probes")
    time = probes.pop("t")
    for axis, name in (("x", "u on the vertical"), ("y", "v on the horizontal")):
        error = max(abs(probes[f"{axis}{n}_{axis}"][-1] - u) for n, u in enumerate(references.cavity[axis][1]))
        yield at_most(run, f"largest error of {name} centreline", "Ghia et al.", error, 0.01, " U")
    change = max(np.ptp(values[time >= time[-1] - 1]) for values in probes.values())
    yield at_most(run, "largest change in the last L/U", "steady", change, 1e-4, " U")


def judge_dam_break(references: References, run: Run) -> Iterator[Check]:
    errors = 100 * difference(dam_front(run), references.front) / references.front[1]
    worst = np.argmax(np.abs(errors))
    quantity = f"largest error of the front, {'ahead' if errors[worst] > 0 else 'behind'}"
    quantity += f" at T = {references.front[0][worst]:.2f}"
    yield at_most(run, quantity, "Martin and Moyce", abs(errors[worst]), 10, "%")


def judge_still_water(*runs: Run) -> Iterator[Check]:
    for run in runs:
        yield at_most(run, "largest speed", "0", run.series("history")["max_speed"].max(), 1e-3, " m/s")


def judge_cylinder(run: Run) -> Iterator[Check]:
    body = run.summary["bodies"]["cylinder"]
    yield within_2_percent(run, "impact time", body["impact_time"], 0.3187, " s")
    yield within_2_percent(run, "impact speed", body["impact_speed"], 3.069, " m/s")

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


def judge_against_ibamr(references: References, run: Run) -> Iterator[Check]:
    error = np.abs(difference(height(run), references.ibamr)).max() / DIAMETER
    yield at_most(run, "largest difference in height", "IBAMR", error, 0.15, " D")


def judge_against_uniform(adaptive: Run, uniform: Run) -> Iterator[Check]:
    error = np.abs(difference(height(adaptive), height(uniform))).max() / DIAMETER
    share = 100 * adaptive.summary["max_cells"] / uniform.summary["max_cells"]
    yield at_most(adaptive, "largest difference in height", "the uniform run", error, 0.02, " D")
    yield Check(adaptive, "most cells", "the uniform run", f"{share:.1f}%", "≤ a third", share <= 100 / 3)
    for run in (adaptive, uniform):
        yield at_most(run, "mean pressure iterations a solve", "", run.summary["pressure_iterations_per_solve"], 6)


@dataclass(frozen=True)
class Study:
    """Some runs, and the function that judges them, which takes them in order."""

    jobs: list[Job]
    judge: Callable[..., Iterator[Check]]

    def checks(self, out: Path) -> Iterator[Check]:
        runs = [Run(out / job.name) for job in self.jobs]
        for run in runs:
            if not run.finished:
                result = f"failed at {run.summary['time']:.4g} s" if run.ended else "no result"
                yield Check(run, f"the run {run.folder.name}", "", result, "finishes", met=False)
        if all(run.ended for run in runs):
            yield from self.judge(*runs)


def plan(references: References) -> dict[str, Study]:
    """The studies by name, in the table's order: the cheapest first."""
    cavity, dam_break, cylinder = (
        (ROOT / f"cases/{name}.toml").read_text(encoding="utf-8") for name in ("cavity", "dam-break", "cylinder")
    )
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
    coarse = ("grid.cells=[440, 264]", "time.end=0.6")
    adaptive = Job("cylinder-440", cylinder, (*coarse, "grid.levels=4"))
    uniform = Job("cylinder-440-uniform", cylinder, (*coarse, "grid.levels=1"))
    return {
        "taylor-green": Study(vortices, judge_taylor_green),
        "still-water": Study(tanks, judge_still_water),
        "dam-break": Study([Job("dam-break", dam_break)], partial(judge_dam_break, references)),
        "cavity": Study([Job("cavity", cavity, tuple(cavity_probes(references)))], partial(judge_cavity, references)),
        "cylinder-440": Study([adaptive], partial(judge_against_ibamr, references)),
        "cylinder-440-uniform": Study([adaptive, uniform], judge_against_uniform),
        "cylinder": Study([Job("cylinder", cylinder)], judge_cylinder),
    }


def table_row(cells: list[str]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def rewrite_table(names: list[str], rows: dict[str, list[str]]) -> None:
    """Replaces the rows of the studies that were judged, and keeps those of the others."""
    before, rest = PAGE.read_text(encoding="utf-8").split(BEGIN)
    old, after = rest.split(END)
    lines = [table_row(COLUMNS), "|---" * len(COLUMNS) + "|"]
    for name in names:
        lines += rows.get(name, [line for line in old.splitlines() if line.startswith(f"| {name} |")])
    PAGE.write_text("\n".join([before + BEGIN, "", *lines, "", END + after]), encoding="utf-8")


def draw(references: References, out: Path) -> None:
    """Redraws the figure, if the folder has a run for each of its panels."""
    coarse, fine, dam_break, cavity = (Run(out / name) for name in ("cylinder-440", "cylinder", "dam-break", "cavity"))
    if not (coarse.ended and dam_break.ended and cavity.ended):
        print("The figure is left alone: it needs cylinder-440, dam-break and cavity.", file=sys.stderr)
        return
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    left, middle, right = figure.subplots(1, 3)

    left.axhline(STILL_LEVEL, color="0.8", linewidth=0.8)
    for run in (coarse, fine):
        if run.ended:
            left.plot(*height(run), label="Plunge, {} x {}".format(*run.case["grid"]["cells"]))
    left.plot(*references.ibamr, "ko", fillstyle="none", label="IBAMR, 440 x 264")
    left.set(title="Cylinder", xlabel="t (s)", ylabel="height of the centre (m)")

    middle.plot(*dam_front(dam_break), label="Plunge")
    middle.plot(*references.front, "ko", fillstyle="none", label=f"Martin and Moyce, {GATE_DELAY} earlier")
    middle.set(title="Dam break", xlabel=r"$T = t \sqrt{2g/a}$", ylabel="front, x/a")

    x, y, velocity = cavity.frames[-1].field("velocity").flatten()
    right.plot(y, [np.interp(0.5, x, row) for row in velocity[..., 0]], label="u(y) at x = L/2")
    right.plot(x, [np.interp(0.5, y, column) for column in velocity[..., 1].T], label="v(x) at y = L/2")
    right.plot(*np.hstack(list(references.cavity.values())), "ko", fillstyle="none", label="Ghia et al.")
    right.set(title="Cavity, Re 100", xlabel="y/L, x/L", ylabel="velocity / U")

    for axes in figure.axes:
        axes.legend(frameon=False, fontsize="small")
        axes.spines[["top", "right"]].set_visible(False)
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=110)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("references", type=Path, metavar="REFERENCE_FOLDER", help="holds the published data as CSV")
    add_binary_option(parser)
    parser.add_argument("--out", type=Path, default=ROOT / "out/validation", metavar="DIR", help="for the runs")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="judge these cases, and keep the others' rows")
    parser.add_argument("--jobs", type=count, default=1, metavar="N", help="runs side by side, each on one thread")
    arguments = parser.parse_args()
    try:
        references = References.read(arguments.references)
    except (OSError, ValueError) as error:
        parser.error(f"cannot read the reference data: {error}")
    studies = plan(references)
    if unknown := set(arguments.only or []) - set(studies):
        parser.error(f"no case is named {', '.join(sorted(unknown))}; choose from {', '.join(studies)}")
    chosen = {name: study for name, study in studies.items() if name in (arguments.only or studies)}

    # The longest runs start first, and one that two studies share is made once.
    jobs = dict.fromkeys(job for study in reversed(chosen.values()) for job in reversed(study.jobs))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        list(pool.map(lambda job: job.perform(arguments.plunge, arguments.out), jobs))

    checks = {name: list(study.checks(arguments.out)) for name, study in chosen.items()}
    rows = {name: [check.row(name) for check in checks[name]] for name in checks}
    print("\n".join(row for name in rows for row in rows[name]))
    rewrite_table(list(studies), rows)
    draw(references, arguments.out)
    return 0 if all(check.met for name in checks for check in checks[name]) else 1


if __name__ == "__main__":
    sys.exit(main())
