"""Run a case that is given as a table, in a scratch folder, and check what every run must keep."""

import json
import math
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from runs import Run

Table = dict[str, Any]

# The most that the liquid's volume may change, as a share of the tank's. Where it can cross a side, its level may move.
MOST_DRIFT = {"closed": 1e-3, "open": 0.05}
# A run that takes longer is stopped, and counts as failed.
MOST_MINUTES = 15


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def case_text(case: Table) -> str:
    return "".join(f"{key} = {toml(value)}\n" for key, value in case.items())


def tank_volume(case: Table) -> float:
    size: list[float] = case["domain"]["size"]
    return math.prod(size) * (math.pi * size[0] if case["domain"].get("axisymmetric") else 1)


@dataclass(frozen=True)
class Verdict:
    """The result of one check. Without a fault it is counted under its outcome, and with one its cases are kept."""

    outcome: str
    fault: str | None = None
    cases: dict[str, Table] = field(default_factory=dict)  # by the stem of each one's file


@dataclass(frozen=True)
class Trial:
    """A case that has been tried."""

    case: Table
    run: Run
    is_refused: bool  # by `plunge check`
    code: int
    errors: str

    def fault(self, exchanged: float = 0) -> str | None:
        """Says if the run failed, wrote a number that is not finite, or lost or gained liquid.

        A volume of liquid that may be `exchanged` through open sides is no loss or gain.
        """
        if self.code:
            return f"exit {self.code}: {self.errors.rpartition('error:')[2][-400:].strip()}"
        for path in self.run.folder.glob("*.csv"):
            if not all(np.isfinite(column).all() for column in self.run.series(path.stem).values()):
                return f"{path.name} is not finite"
        is_open = "beach" in self.case or "open" in self.case["boundary"].values()
        drift = (np.ptp(self.run.series("history")["liquid_volume"]) - exchanged) / tank_volume(self.case)
        if drift > MOST_DRIFT["open" if is_open else "closed"]:
            return f"the liquid drifted by {drift:.2%} of the tank"
        return None


@dataclass(frozen=True)
class Bench:
    binary: Path

    @contextmanager
    def trial(self, case: Table) -> Iterator[Trial]:
        """Checks the case and runs it on one thread. Its folder lasts as long as the context."""
        with tempfile.TemporaryDirectory() as scratch:
            path, run = Path(scratch, "case.toml"), Run(Path(scratch, "run"))
            path.write_text(case_text(case))
            last = checked = subprocess.run([self.binary, "check", path], capture_output=True, text=True)
            if not checked.returncode:
                options = ["--out", str(run.folder), "--threads", "1", f"--set=output.wall_minutes={MOST_MINUTES}"]
                last = subprocess.run([self.binary, "run", path, *options], capture_output=True, text=True)
            yield Trial(case, run, checked.returncode == 2, last.returncode, last.stderr)
