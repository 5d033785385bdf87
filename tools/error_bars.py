#!/usr/bin/env python3
"""Count the error bars of `plunge study refine` that cover the next grid, and rewrite the table of docs/studies.md.

Finished runs are used again, so a change of the rule costs no run. After a change of the solver, remove the folder.
Exits with 1 if under 90% of the bars cover, in the tuning cases or in the others.
"""

import argparse
import json
import subprocess
import sys
import tomllib
from dataclasses import astuple, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from error_bar_cases import HELD_OUT, TUNING
from pages import Block, table, table_row
from runs import ROOT, add_binary_option

LEAST_COVERAGE = 0.9
COLUMNS = ["cases", "quantities", "number", "with a bar", "bars that cover", "coverage"]


@dataclass
class Count:
    quantities: int = 0
    bars: int = 0
    covering: int = 0

    @property
    def coverage(self) -> float:
        return self.covering / max(self.bars, 1)


def study(binary: Path, case: Path, cells: list[int]) -> dict[str, Any]:
    """The quantities of a study on these grids, by name."""
    folder, values = case.with_suffix(""), ",".join(map(str, cells))
    command = [str(binary), "study", "refine", str(case), "--values", values, "--out", str(folder), "--threads", "1"]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(f"{case}: {ended.stderr}")
    results = json.loads((folder / "study.json").read_bytes())["results"]
    return {quantity["name"]: quantity for quantity in results["quantities"]}


def measure(binary: Path, case: Path, counts: dict[bool, Count]) -> None:
    """Adds a case's quantities to the counts of those that the study lists, and of the others."""
    cells = tomllib.loads(case.read_text(encoding="utf-8"))["grid"]["cells"][0]
    grids = [cells // 4, cells // 2, cells, 2 * cells, 4 * cells]
    studies = [study(binary, case, grids[first : first + 3]) for first in range(3)]
    for coarser, finer in pairwise(studies):
        compare(case.stem, coarser, finer, counts)


def compare(case: str, coarser: dict[str, Any], finer: dict[str, Any], counts: dict[bool, Count]) -> None:
    """Holds the bars of one study against the finest run of the next."""
    for name, quantity in coarser.items():
        if quantity["behaviour"] in ("identical", "initial", "unknown"):
            continue
        count, bar = counts[quantity["listed"]], quantity.get("error_bar")
        count.quantities += 1
        if bar is not None:
            value, next_value = quantity["values"][-1], finer.get(name, {"values": [None]})["values"][-1]
            covers = next_value is not None and abs(next_value - value) <= bar
            count.bars += 1
            count.covering += covers
            if quantity["listed"] and not covers:
                print(f"{case}: {name} is {value:.5g} ± {bar:.2g}, and then {next_value}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_binary_option(parser)
    parser.add_argument("--out", type=Path, default=ROOT / "out/error-bars", metavar="DIR", help="for the runs")
    parser.add_argument("--tuning", action="store_true", help="run only the tuning cases, and leave the page alone")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows, coverages = [], []
    for group, cases in {"for tuning": TUNING, "held out": {} if arguments.tuning else HELD_OUT}.items():
        counts = {True: Count(), False: Count()}
        for name, text in cases.items():
            case = arguments.out / f"{name.replace(' ', '-')}.toml"
            case.write_text(text, encoding="utf-8")
            measure(arguments.plunge, case, counts)
        for is_listed, count in counts.items() if cases else ():
            kind = "listed" if is_listed else "other statistics"
            rows.append(table_row([f"{len(cases)} {group}", kind, *astuple(count), f"{count.coverage:.0%}"]))
            coverages.append(count.coverage)
    print(*table(COLUMNS, rows), sep="\n")
    if not arguments.tuning:
        Block(ROOT / "docs/studies.md", "coverage").write(table(COLUMNS, rows))
    return int(min(coverages) < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main())
