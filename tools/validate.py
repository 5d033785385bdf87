#!/usr/bin/env python3
"""Run the validation cases, judge them, and rewrite the table and the figure of docs/validation.md.

Exits with 1 if a bound is missed.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import coupling_studies
import flow_studies
from checks import table_row
from flow_studies import STILL_LEVEL, dam_front, height
from references import GATE_DELAY, References
from runs import ROOT, Run, add_binary_option, count

PAGE = ROOT / "docs/validation.md"
FIGURE = ROOT / "docs/images/validation.png"
BEGIN, END = "<!-- begin results -->", "<!-- end results -->"
COLUMNS = ["case", "quantity", "reference", "result", "bound", "verdict", "grid", "steps", "million cell-steps"]


def selectors(name: str) -> set[str]:
    """What `--only` may say to choose a study: its name, or one part of a name like CASE/COUPLING."""
    return {name, *name.split("/")}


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
    parser.add_argument(
        "--only", nargs="+", metavar="NAME", help="each a CASE, a COUPLING or CASE/COUPLING; other rows are kept"
    )
    parser.add_argument("--jobs", type=count, default=1, metavar="N", help="runs side by side, each on one thread")
    arguments = parser.parse_args()
    try:
        references = References.read(arguments.references)
    except (OSError, ValueError) as error:
        parser.error(f"cannot read the reference data: {error}")
    studies = flow_studies.plan(references) | coupling_studies.plan(references)
    only = set(arguments.only or studies)
    if unknown := only.difference(*map(selectors, studies)):
        parser.error(f"no case is named {', '.join(sorted(unknown))}; choose from {', '.join(studies)}")
    chosen = {name: study for name, study in studies.items() if only & selectors(name)}

    # The later studies are mostly the longer, so they start first, and one that two studies share is made once.
    jobs = dict.fromkeys(job for study in reversed(chosen.values()) for job in reversed(study.jobs))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        list(pool.map(lambda job: job.perform(arguments.plunge, arguments.out), jobs))

    checks = {name: list(study.checks(arguments.out)) for name, study in chosen.items()}
    rows = {name: [check.row(name) for check in checks[name]] for name in checks}
    print("\n".join(row for name in rows for row in rows[name]))
    rewrite_table(list(studies), rows)
    draw(references, arguments.out)
    return 1 if any(check.missed for name in checks for check in checks[name]) else 0


if __name__ == "__main__":
    sys.exit(main())
