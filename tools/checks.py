"""What a validation study is made of: runs to make, and the checks that become rows of the table."""

import hashlib
import json
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from references import Curve, Table
from runs import ROOT, Array, Run, launch


def example(name: str) -> str:
    """The text of a case in cases/."""
    return (ROOT / f"cases/{name}.toml").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Job:
    """A run to make: its folder's name, the text of its case, overrides, and what writes the files that it reads."""

    name: str
    case: str
    overrides: tuple[str, ...] = ()
    prepare: Callable[[Path, Path], None] | None = None  # takes the binary and the folder
    study: tuple[str, ...] = ()  # if a study of one run makes it: the study's kind and options

    def result(self, out: Path) -> Run:
        folder = out / self.name
        return Run(next(folder.glob("*/case.toml"), folder / "case.toml").parent if self.study else folder)

    def perform(self, binary: Path, out: Path) -> None:
        """Runs the case, unless the folder holds a finished run of the same binary, case and overrides."""
        folder = out / self.name
        case, stamp = folder / "input.toml", folder / "inputs.json"
        inputs = json.dumps([hashlib.sha256(binary.read_bytes()).hexdigest(), self.case, self.overrides, *self.study])
        if stamp.exists() and stamp.read_text() == inputs and self.result(out).finished:
            print(f"{self.name}: reused", file=sys.stderr)
            return
        print(f"{self.name}: running", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        # A refused case leaves the old run in place, and that must not be judged.
        for stale in (stamp, self.result(out).folder / "summary.json"):
            stale.unlink(missing_ok=True)
        case.write_text(self.case, encoding="utf-8")
        if self.prepare:
            self.prepare(binary, folder)
        if launch(binary, case, folder, self.overrides, study=self.study):
            stamp.write_text(inputs)
        else:
            print(f"{self.name}: failed; see {folder / 'plunge.log'}", file=sys.stderr)


@dataclass(frozen=True)
class Check:
    """A row of the table. A result that does not exist is NaN, which meets no bound. `bound` may be empty."""

    run: Run
    quantity: str
    reference: str
    result: str
    bound: str
    met: bool = False

    @property
    def missed(self) -> bool:
        return bool(self.bound) and not self.met

    def row(self, case: str) -> list[str]:
        cost = ["", "", ""]
        if self.run.ended:
            grid, summary = self.run.case["grid"], self.run.summary
            levels = f", {grid['levels']} levels" if grid["levels"] > 1 else ""
            cost = [
                " x ".join(map(str, grid["cells"])) + levels,
                str(summary["steps"]),
                f"{summary['cell_steps'] / 1e6:.3g}",
            ]
        verdict = "MISSED" if self.missed else "met" if self.bound else "reported"
        return [case, self.quantity, self.reference, self.result, self.bound, verdict, *cost]


def at_most(run: Run, quantity: str, reference: str, value: float, bound: float, unit: str = "") -> Check:
    return Check(run, quantity, reference, f"{value:.3g}{unit}", f"≤ {bound:g}{unit}", bool(value <= bound))


def at_least(run: Run, quantity: str, reference: str, value: float, bound: float, unit: str = "") -> Check:
    return Check(run, quantity, reference, f"{value:.3g}{unit}", f"≥ {bound:g}{unit}", bool(value >= bound))


def within(run: Run, quantity: str, value: float | None, expected: float, percent: float, unit: str = "") -> Check:
    value = math.nan if value is None else value
    error = value / expected - 1
    result = "none" if math.isnan(value) else f"{value:.4g}{unit} ({error:+.1%})"
    met = bool(abs(error) <= percent / 100)
    return Check(run, quantity, f"{expected:.4g}{unit}", result, f"± {percent:g}%", met)


def difference(curve: Curve, reference: Curve) -> Array:
    """The curve less the reference, at the reference's abscissae; NaN beyond the curve's end."""
    return np.asarray(np.interp(reference[0], *curve, right=math.nan) - reference[1])


@dataclass(frozen=True)
class Study:
    """Some runs, and the function that judges them, which takes the tables of measurements and then the runs."""

    jobs: list[Job]
    judge: Callable[..., Iterator[Check]]
    tables: tuple[Table, ...] = ()
    binding: bool = True  # if not, the results are reported without their bounds
    separately: bool = False  # the judge takes one run at a time, so a refused run does not hide the others

    def checks(self, out: Path) -> Iterator[Check]:
        runs = [job.result(out) for job in self.jobs]
        for group in [[run] for run in runs] if self.separately else [runs]:
            for check in self.judge_group(group):
                yield check if self.binding else replace(check, bound="")

    def judge_group(self, runs: list[Run]) -> Iterator[Check]:
        for run in runs:
            if not run.finished:
                result = f"failed at {run.summary['time']:.4g} s" if run.ended else "no result"
                yield Check(run, f"the run {run.folder.name}", "", result, "finishes", met=False)
        if all(run.ended for run in runs):
            yield from self.judge(*self.tables, *runs)
