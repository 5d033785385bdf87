#!/usr/bin/env python3
"""Measure Plunge's speed in runs side by side, and rewrite the tables of docs/performance.*. Use an idle machine.

Exits with 1 if a bound is missed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

import numpy as np

from checks import example
from coupling_studies import COUPLINGS
from pages import Block, table, table_row, update_rows
from runs import ROOT, add_binary_option, count
from timings import Bench, Setup, Timed

PAGE = ROOT / "docs/performance.md"

# From its release until it is nearly under water.
CYLINDER = Setup(example("cylinder"), ("coupling.method=sharp", "time.end=0.35"))
# The same from just above the water.
SPLASH = CYLINDER.set(
    "body.cylinder.position=[1.1, 0.39]", "body.cylinder.velocity=[0, -3.1]", "time.end=0.03", "output.every=0"
)
SPHERE = Setup("""
domain.size = [0.6, 0.6, 1.2]
grid.cells = [192, 192, 384]
liquid.level = 0.6
body = [{ shape = "sphere", diameter = 0.1, density = 500, position = [0.3, 0.3, 0.65], velocity = [0, 0, -2] }]
time = { end = 1, max_steps = 20 }
output.every = 0
""")
# The flow of tools/interfoam.
DAM_BREAK = Setup("""
domain.size = [1.6, 0.8]
boundary.y_max = "open"
grid = { cells = [256, 128], levels = 4 }
liquid.region = "max(x - 0.6, y - 0.3)"
time.end = 0.5
output = { every = 0, pictures = 0 }
""")
RELEASE = "3d23062"
UNIFORM = "grid.levels=1"
# The paper's 814 x 534, rounded so that more than two levels divide it.
FINEST_INCLINED = ("grid.cells=[816, 536]",)


@dataclass(frozen=True)
class Measure:
    """A figure from each repeat, and a bound on their median, such as "≥ 4"."""

    name: str
    values: list[float]
    bound: str = ""

    @property
    def missed(self) -> bool:
        if not self.bound:
            return False
        sign, limit = self.bound.split()
        return median(self.values) < float(limit) if sign == "≥" else median(self.values) > float(limit)

    def row(self, part: str) -> list[str]:
        ends = dict.fromkeys(f"{value:.3g}" for value in (min(self.values), max(self.values)))
        verdict = "MISSED" if self.missed else "met" if self.bound else "reported"
        spread = " to ".join(ends) if len(ends) > 1 else ""
        return [part, self.name, f"{median(self.values):.3g}", spread, self.bound, verdict]


def fronts(run: Timed) -> list[float]:
    """How far the liquid has come in each frame."""
    fields = (frame.field("liquid").flatten() for frame in run.frames)
    return [x[(liquid < 0).any(axis=0)].max() for x, _, liquid in fields]


def interfoam(bench: Bench) -> Iterator[Measure]:
    if not shutil.which("interFoam"):
        print("interfoam is left out: it needs interFoam, from Debian's openfoam", file=sys.stderr)
        return
    adaptive, uniform = DAM_BREAK, DAM_BREAK.set(UNIFORM)
    # A run of a second meets only a moment of the machine's noise, where interFoam's averages over it.
    times = [
        bench.time_interfoam() / fmean(bench.run(adaptive).seconds for _ in range(10)) for _ in range(bench.repeats)
    ]
    yield Measure("interFoam's time over the adaptive run's", times, "≥ 60")
    ours, reference = (fronts(bench.run(setup.set("output.every=0.025"))) for setup in (adaptive, uniform))
    yield Measure(
        "the adaptive front's distance from the uniform, %", [100 * abs(np.divide(ours, reference) - 1).max()], "≤ 2"
    )


def against(bench: Bench) -> Iterator[Measure]:
    rival = bench.rival()
    for name, end, bound in (("cylinder", 0.6, 5), ("sphere", 0.3, 5), ("buoy-in-waves", 2.3, 3)):
        setup = Setup(example(name), (f"time.end={end}", "output.every=0", "output.pictures=0"))
        times = [rival.run(setup).seconds / bench.run(setup).seconds for _ in range(bench.repeats)]
        yield Measure(f"the other commit's time over this one's, `{name}` to {end} s", times, f"≥ {bound}")


def crowds(bench: Bench) -> Iterator[Measure]:
    tank = "domain.size = [2, 2]\nliquid.level = 1\ntime = { end = 1, max_steps = 20 }\noutput.every = 0\n"

    def circles(count: int) -> Setup:
        body = "[[body]]\nshape = 'circle'\ndiameter = 0.05\ndensity = 600\nposition = [{}, {}]\n"
        bodies = (body.format(0.06 + 0.098 * (n % 20), 1.01 - 0.09 * (n // 20)) for n in range(count))
        return Setup(tank + "".join(bodies), ("grid.cells=[256, 256]", UNIFORM))

    def springs(count: int) -> Setup:
        box = "[[body]]\nshape = 'box'\nsize = [0.4, 0.3]\ndensity = 600\nposition = [1, 1]\n"
        link = "[[link]]\nname = 's{}'\nkind = 'spring'\nbody = 'body'\nanchor = [{}, 1.9]\nstiffness = {}\n"
        links = (link.format(n, 2 * n / count, 1000 / count) for n in range(count))
        return Setup(tank + box + "".join(links), ("grid.cells=[64, 64]", UNIFORM))

    for name, make, fewer, bound in (("bodies", circles, 20, 5), ("springs", springs, 100, 12)):
        costs = [many.cost / few.cost for few, many in bench.in_turn(make(fewer), make(10 * fewer))]
        yield Measure(f"a step with {10 * fewer} {name} over one with {fewer}", costs, f"≤ {bound}")


def compressible(bench: Bench) -> Iterator[Measure]:
    for name, setup in (("2D", SPLASH), ("3D", Setup(example("sphere"), ("time.end=0.04", "output.every=0")))):
        costs = [soft.cost / stiff.cost for stiff, soft in bench.in_turn(setup.set("gas.compressible=false"), setup)]
        yield Measure(f"a cell-step with compressible air over one without, {name}", costs, "≤ 1.3")


def turbulence(bench: Bench) -> Iterator[Measure]:
    planing = Setup(
        example("planing-hull"), (f"body.hull.file={ROOT}/cases/planing-hull.obj", "time.end=0.15", "grid.wake=false")
    )
    for name, setup in (("2D", SPLASH), ("3D", planing.set("output.every=0"))):
        pairs = bench.in_turn(setup.set("turbulence="), setup.set("turbulence.model=les"))
        yield Measure(
            f"a cell-step with the model over one without, {name}", [on.cost / off.cost for off, on in pairs], "≤ 1.2"
        )


def adaptivity(pairs: list[list[Timed]], gain: int) -> Iterator[Measure]:
    yield Measure("uniform time over adaptive time", [u.seconds / a.seconds for a, u in pairs], f"≥ {gain}")
    yield Measure("cost of an adaptive cell-step over a uniform one", [a.cost / u.cost for a, u in pairs], "≤ 1.5")
    yield Measure("pressure iterations a solve", [pairs[0][0].summary["pressure_iterations_per_solve"]], "≤ 4")
    yield Measure("regridding's share, %", [share(a, "regrid") for a, _ in pairs], "≤ 10")


def share(run: Timed, phase: str) -> float:
    return 100 * run.phase(phase) / float(run.summary["wall_seconds"])


def cylinder(bench: Bench) -> Iterator[Measure]:
    pairs = bench.in_turn(CYLINDER, CYLINDER.set(UNIFORM, "output.every=0"))
    yield from adaptivity(pairs, 4)
    yield Measure("default output's share, %", [share(adaptive, "output") for adaptive, _ in pairs], "≤ 5")


def sphere(bench: Bench) -> Iterator[Measure]:
    pairs = bench.in_turn(SPHERE, SPHERE.set(UNIFORM))
    yield from adaptivity(pairs, 7)
    for name, run in zip(("adaptive", "uniform"), pairs[0], strict=True):
        yield Measure(f"peak bytes a cell, {name}", [run.bytes_a_cell], "≤ 350")


def threads(bench: Bench) -> Iterator[Measure]:
    for name, setup, bound in (("2D", SPLASH, 80), ("3D", SPHERE.set("time.max_steps=10"), 90)):
        shares = []
        for _ in range(bench.repeats):
            with ThreadPoolExecutor(2) as pool:
                joint = sum(1 / run.cost for run in pool.map(bench.run, [setup, setup]))
            shares.append(100 / bench.run(setup, threads=2).cost / joint)
        yield Measure(f"2 threads over two runs side by side, {name}, %", shares, f"≥ {bound}")


def size(bench: Bench) -> Iterator[Measure]:
    flat = SPLASH.set("body.cylinder.position=[1.1, 0.385]", UNIFORM)
    small, large = (
        flat.set("grid.cells=[440, 264]", "time.max_steps=200"),
        flat.set("grid.cells=[1400, 840]", "time.max_steps=40"),
    )
    pairs = bench.in_turn(small, large)
    yield Measure("cost of a cell-step at ten times the cells, 2D", [b.cost / a.cost for a, b in pairs], "≤ 1.5")
    yield Measure("peak bytes a cell, 2D uniform", [pairs[0][1].bytes_a_cell], "≤ 500")
    wide = bench.run(SPLASH.set("domain.size=[60, 1.32]", "grid.cells=[24000, 528]", "time.max_steps=20"))
    yield Measure("peak bytes a cell, 2D adaptive", [wide.bytes_a_cell], "≤ 500")
    small = SPHERE.set("grid.cells=[64, 64, 128]", "time.max_steps=30")
    pairs = bench.in_turn(small, SPHERE.set("time.max_steps=15"))
    yield Measure("cost of a cell-step at ten times the cells, 3D", [b.cost / a.cost for a, b in pairs], "≤ 1.5")


def couplings(bench: Bench) -> list[str]:
    paper, rows = CYLINDER.set("grid.cells=[440, 263]", UNIFORM, "time.step=1e-5", "output.every=0"), []
    methods = [f"coupling.method={coupling}" for coupling in COUPLINGS]
    splashes = bench.in_turn(*(SPLASH.set(method) for method in methods))
    for n, (coupling, method) in enumerate(zip(COUPLINGS, methods, strict=True)):
        pairs = bench.in_turn(paper.set(method, "time.max_steps=10"), paper.set(method, "time.max_steps=60"))
        phases = [
            np.mean([b.phase(name) - a.phase(name) for a, b in pairs]) for name in ("flow", "surface", "coupling")
        ]
        relative = median(runs[n].cost / runs[0].cost for runs in splashes)
        cells = (f"{seconds:.3f} s ({seconds / sum(phases):.0%})" for seconds in phases)
        rows.append(table_row([f"`{coupling}`", *cells, f"{relative:.2f}"]))
    return table(["coupling", "flow", "level set", "coupling", "an adaptive cell-step, over `sharp`'s"], rows)


def cases(bench: Bench) -> list[str]:
    rows = []
    for name, overrides in (("cylinder", ()), ("wedge", ()), ("inclined-wedge", FINEST_INCLINED)):
        run = bench.run(Setup(example(name), ("coupling.method=sharp", *overrides)), threads=2)
        grid, summary = run.case["grid"], run.summary
        cells = "{} x {}, {levels} levels".format(*grid["cells"], levels=grid["levels"])
        cost = [summary["steps"], f"{summary['cell_steps'] / 1e6:.0f}", f"{summary['wall_seconds']:.0f} s"]
        rows.append(table_row([f"`{name}`", cells, f"{summary['time']} s", *cost]))
    return table(["case", "grid", "to", "steps", "million cell-steps", "wall time on 2 threads"], rows)


def levels(bench: Bench) -> list[str]:
    rows, counts = [], range(2, 6)
    for name, setup in (("2D", SPLASH.set("time.end=0.01")), ("3D", SPHERE.set("time.max_steps=5"))):
        repeats = bench.in_turn(*(setup.set(f"grid.levels={count}") for count in counts))
        times = (median(runs[n].seconds / runs[-1].seconds for runs in repeats) for n in range(len(counts)))
        rows.append(table_row([name, *(f"{time:.2f}" for time in times)]))
    return table(["time over that on 5 levels", *(f"{count} levels" for count in counts)], rows)


def roofline(_: Bench) -> list[str]:
    command = ["cargo", "bench", "--quiet", "--bench", "kernels"]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()


BOUNDS: list[Callable[[Bench], Iterator[Measure]]] = [
    interfoam,
    against,
    crowds,
    compressible,
    turbulence,
    cylinder,
    sphere,
    threads,
    size,
]
TABLES: list[Callable[[Bench], list[str]]] = [couplings, cases, levels, roofline]


def main() -> int:
    names = [part.__name__ for part in (*BOUNDS, *TABLES)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, help=f"a commit or a binary to compare with (default: {RELEASE})")
    add_binary_option(parser)
    parser.add_argument("--repeats", type=count, default=3, metavar="N", help="of each comparison (default: 3)")
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="other figures are kept")
    arguments = parser.parse_args()

    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.plunge, Path(scratch), arguments.repeats, arguments.against)
        for part in BOUNDS:
            if part.__name__ in arguments.only and (measures := list(part(bench))):
                rows = [measure.row(part.__name__) for measure in measures]
                print(*map(table_row, rows), sep="\n", flush=True)
                columns = ["part", "measure", "median", "range", "bound", "verdict"]
                update_rows(PAGE.with_suffix(".csv"), columns, names, {part.__name__: rows})
                missed |= any(measure.missed for measure in measures)
        for make in TABLES:
            if make.__name__ in arguments.only:
                lines = make(bench)
                print(*lines, sep="\n", flush=True)
                Block(PAGE, make.__name__).write(lines)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
