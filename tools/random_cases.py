#!/usr/bin/env python3
"""Run seeded random cases. Exits with 1 if any is faulty, and writes those out, ready to run.

wild   Short cases that mix all keys. Each must finish with finite output and its liquid kept, or be refused by
       `plunge check` for a reason that is true.
twins  Ordinary cases, each beside twins that must give the same loads and motions.
drops  Drops of two seconds with open sides, in 2D and in 3D. None may fail.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import long_drops
import twins
import wild_cases
from runs import ROOT, add_binary_option, count
from trials import Bench, Verdict, case_text

COUNTS = {"wild": 500, "twins": 42, "drops": 200}


def checks(arguments: argparse.Namespace) -> list[Callable[[], list[Verdict]]]:
    bench, first = Bench(arguments.plunge), arguments.seed
    number = arguments.count or COUNTS[arguments.mode]
    if arguments.mode == "drops":
        numbers = {2: number, 3: number // 10 if arguments.count_3d is None else arguments.count_3d}
        return [
            partial(long_drops.judge, bench, first + n, dimension)
            for dimension, number in numbers.items()
            for n in range(number)
        ]
    judge = twins.judge if arguments.mode == "twins" else wild_cases.judge
    return [partial(judge, bench, first + n) for n in range(number)]


def report(verdict: Verdict, folder: Path) -> str:
    """Keeps the cases of a fault, and returns what to count the verdict as."""
    if not verdict.fault:
        return verdict.outcome
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{stem}.toml" for stem in verdict.cases]
    for path, case in zip(paths, verdict.cases.values(), strict=True):
        path.write_text(case_text(case))
    print(f"{' and '.join(map(str, paths))}: {verdict.fault}", flush=True)
    return "FAULTY"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mode", nargs="?", choices=COUNTS, default="wild", help="default: wild")
    add_binary_option(parser)
    defaults = ", ".join(f"{number} {mode}" for mode, number in COUNTS.items())
    parser.add_argument("--count", type=count, metavar="N", help=f"of cases, or of 2D drops (default: {defaults})")
    parser.add_argument("--count-3d", type=int, metavar="M", help="of 3D drops (default: a tenth of N)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the first case; the others follow it")
    parser.add_argument("--jobs", type=count, default=1, metavar="N", help="runs side by side, each on one thread")
    parser.add_argument("--out", type=Path, default=ROOT / "out/random", metavar="DIR", help="for the faulty cases")
    arguments = parser.parse_args()
    if arguments.count_3d is not None and (arguments.mode != "drops" or arguments.count_3d < 0):
        parser.error("--count-3d is a number of drops, from 0")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = pool.map(lambda check: check(), checks(arguments))
        outcomes = Counter(report(verdict, arguments.out) for verdicts in results for verdict in verdicts)
    print(*(f"{number:4} {outcome}" for outcome, number in outcomes.most_common()), sep="\n")
    return int("FAULTY" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
