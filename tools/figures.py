"""The figures of docs/validation.md."""

import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import coupling_studies as couplings
import hull_studies as hulls
from flow_studies import DIAMETER, GATE_DELAY, STILL_LEVEL, dam_front, height, measured_front
from references import Curve, References
from runs import ROOT, Run


def mark(axes: Axes, curve: Curve, label: str) -> None:
    axes.plot(*curve, "ko", fillstyle="none", markersize=5, label=label)


def draw_flows(figure: Figure, references: References, out: Path) -> None:
    left, middle, right = figure.subplots(1, 3)
    ibamr, front = references("ibamr-cylinder-440x264-brinkman", "martin-moyce-1952-front-a2.25in")
    cavity = references("ghia-1982-u-vertical-centreline", "ghia-1982-v-horizontal-centreline")

    left.axhline(STILL_LEVEL, color="0.8", linewidth=0.8)
    for run in (Run(out / "cylinder-440"), Run(out / "cylinder")):
        left.plot(*height(run), label="Plunge, {} x {}".format(*run.case["grid"]["cells"]))
    mark(left, ibamr.curve(), "IBAMR, 440 x 264")
    left.set(title="Cylinder", xlabel="t (s)", ylabel="height of the centre (m)")

    middle.plot(*dam_front(Run(out / "dam-break")), label="Plunge")
    mark(middle, measured_front(front), f"Martin and Moyce, {GATE_DELAY} earlier")
    middle.set(title="Dam break", xlabel=r"$T = t \sqrt{2g/a}$", ylabel="front, x/a")

    x, y, velocity = Run(out / "cavity").frames[-1].field("velocity").flatten()
    right.plot(y, [np.interp(0.5, x, row) for row in velocity[..., 0]], label="u(y) at x = L/2")
    right.plot(x, [np.interp(0.5, y, column) for column in velocity[..., 1].T], label="v(x) at y = L/2")
    places, speeds = np.hstack([table.curve() for table in cavity])
    mark(right, (places, speeds), "Ghia et al.")
    right.set(title="Cavity, Re 100", xlabel="y/L, x/L", ylabel="velocity / U")


def draw_couplings(figure: Figure, references: References, out: Path) -> None:
    def runs(case: str) -> Iterator[tuple[str, Run]]:
        return ((coupling, Run(out / f"{case}-{coupling}")) for coupling in couplings.COUPLINGS)

    cylinder, wedge, inclined = figure.subplots(1, 3)
    depth_file = "greenhow-lin-1983-half-buoyant-depth"
    measured, computed, yettou = references(depth_file, f"{depth_file}-bem", "yettou-2006-wedge25-velocity")
    for coupling, run in runs("greenhow-lin"):
        time, depth, _ = couplings.since_contact(run, couplings.GREENHOW_LIN_GAP)
        cylinder.plot(time * math.sqrt(couplings.GRAVITY / DIAMETER), depth / DIAMETER, label=coupling)
    cylinder.plot(*computed.curve(), "k:", label="boundary elements")
    mark(cylinder, measured.curve(), "Greenhow and Lin")
    cylinder.set(title="Cylinder's entry", xlabel=r"$t \sqrt{g/D}$", ylabel="depth / D", xlim=0, ylim=0)

    for coupling, run in runs("yettou"):
        time, _, speed = couplings.since_contact(run, couplings.YETTOU_GAP)
        wedge.plot(time, speed, label=coupling)
    mark(wedge, yettou.curve(), "Yettou et al.")
    wedge.set(title="25° wedge", xlabel="t (s)", ylabel="downward speed (m/s)")

    for cells in (244, 488, 814):
        run = Run(out / f"inclined-grids-sharp-{cells}")
        inclined.plot(*couplings.heel(run), label="sharp, {} x {}".format(*run.case["grid"]["cells"]))
    inclined.set(title="Inclined wedge", xlabel="t (s)", ylabel="heel (°)", xlim=(0.34, 0.45))


def draw_slam(figure: Figure, references: References, out: Path) -> None:
    axes, (measured,) = figure.subplots(), references("antolik-2023-sphere-V4")
    figure.set_size_inches(5, 2.6)
    for cells in (64, 32):
        run = Run(out / f"antolik-{cells}-2d")
        time, force = hulls.load(run, "fy")
        contact = hulls.GAP * 2 * hulls.ANTOLIK_RADIUS / cells / hulls.ANTOLIK_SPEED
        weight = hulls.ANTOLIK_MASS * couplings.GRAVITY
        axes.plot(1e3 * (time - contact), force / weight, label=f"Plunge, {cells} cells across")
    time, force = measured.curve()
    axes.plot(1e3 * time, force, "k:", label="measured by Antolik et al. (2023)")
    axes.set(
        title="A sphere enters water at 4 m/s", xlabel="t (ms)", ylabel="force / weight", xlim=(-0.4, 2.7), ylim=-0.1
    )


FIGURES: dict[str, Callable[[Figure, References, Path], None]] = {
    "validation": draw_flows,
    "couplings": draw_couplings,
    "slam": draw_slam,
}


def draw(references: References, out: Path) -> None:
    """Redraws each figure whose runs are all in the folder."""
    for name, fill in FIGURES.items():
        figure = Figure(figsize=(11, 3.3), layout="constrained")
        try:
            fill(figure, references, out)
        except FileNotFoundError as error:
            print(f"{name}.png is left alone: it needs {error.filename or error}", file=sys.stderr)
            continue
        for axes in figure.axes:
            axes.legend(frameon=False, fontsize="small")
            axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(ROOT / f"docs/images/{name}.png", dpi=110)
