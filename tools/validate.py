#!/usr/bin/env python3
"""Run the validation cases, judge them, and rewrite docs/validation/results.csv and the figures.

Exits with 1 if a bound is missed.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import body_studies
import coupling_studies
import design_studies
import figures
import flow_studies
import hull_studies
import mesh_studies
import record_studies
import turbulence_studies
import water_studies
from checks import Study
from pages import update_rows
from references import References
from runs import ROOT, add_binary_option, count

RESULTS = ROOT / "docs/validation/results.csv"
COLUMNS = ["case", "quantity", "reference", "result", "bound", "verdict", "grid", "steps", "million cell-steps"]


def selectors(name: str) -> set[str]:
    """What `--only` may say to choose a study: its name, or one part of a name like CASE/COUPLING."""
    return {name, *name.split("/")}


def has_data(name: str, study: Study) -> bool:
    missing = [table for table in study.tables if not table.path.is_file()]
    for table in missing:
        print(f"{name}: skipped, because there is no {table.path}. It is {table.source}.", file=sys.stderr)
    return not missing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "references",
        type=Path,
        nargs="?",
        default=ROOT / "reference",
        metavar="REFERENCE_FOLDER",
        help="holds published measurements as CSV; a case that lacks its own is skipped",
    )
    add_binary_option(parser)
    parser.add_argument("--out", type=Path, default=ROOT / "out/validation", metavar="DIR", help="for the runs")
    parser.add_argument(
        "--only", nargs="+", metavar="NAME", help="each a CASE, a COUPLING or CASE/COUPLING; other rows are kept"
    )
    parser.add_argument("--jobs", type=count, default=1, metavar="N", help="runs side by side, each on one thread")
    arguments = parser.parse_args()
    references = References(arguments.references)
    parts = (
        flow_studies,
        hull_studies,
        design_studies,
        coupling_studies,
        body_studies,
        water_studies,
        mesh_studies,
        record_studies,
        turbulence_studies,
    )
    studies = {name: study for part in parts for name, study in part.plan(references).items()}
    only = set(arguments.only or studies)
    if unknown := only.difference(*map(selectors, studies)):
        parser.error(f"no case is named {', '.join(sorted(unknown))}; choose from {', '.join(studies)}")
    chosen = {name: study for name, study in studies.items() if only & selectors(name) and has_data(name, study)}

    # The later studies are mostly the longer, so they start first, and a run that two studies share is made once.
    jobs = dict.fromkeys(job for study in reversed(chosen.values()) for job in reversed(study.jobs))
    missed = False
    with ThreadPoolExecutor(arguments.jobs) as pool:
        runs = {job: pool.submit(job.perform, arguments.plunge, arguments.out) for job in jobs}
        for name, study in reversed(chosen.items()):
            for job in study.jobs:
                runs[job].result()
            checks = list(study.checks(arguments.out))
            rows = [check.row(name) for check in checks]
            print(*(" | ".join(row) for row in rows), sep="\n", flush=True)
            update_rows(RESULTS, COLUMNS, studies, {name: rows})
            missed |= any(check.missed for check in checks)
    figures.draw(references, arguments.out)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
