"""An adaptive-mesh solver for rigid bodies that enter and leave water.

`run` takes a case into a folder, `Result` reads any such folder as NumPy arrays, and `Simulation` steps a case under
loads of your own. A case is the path of a TOML file, or a dict with the same keys.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from . import _core
from ._case import CaseLike, Overrides, PathLike, PlungeWarning, check_threads, load, warn
from ._core import Error, InputError, RunError
from ._frames import Frame
from ._result import Result
from ._simulation import Body, Simulation

__all__ = ["Body", "Error", "Frame", "InputError", "PlungeWarning", "Result", "RunError", "Simulation", "check", "run"]
__version__ = _core.VERSION


def run(
    case: CaseLike,
    out: PathLike | None = None,
    *,
    set: Overrides | None = None,
    threads: int | None = None,
    resume: bool = False,
    force: bool = False,
) -> Result:
    """Runs a case as `plunge run` does, and returns its folder.

    `out` is by default out/NAME for NAME.toml, and out/case for a dict. `set` maps keys, as `--set` spells them, to
    their values. On Ctrl-C the run writes a checkpoint before KeyboardInterrupt is raised, so `resume` can go on.
    """
    loaded = load(case, set)
    folder = Path("out", "case" if isinstance(case, Mapping) else Path(case).stem) if out is None else out
    warn(_core.run(loaded, folder, check_threads(threads), resume, force), depth=2)
    return Result(folder)


def check(case: CaseLike, *, set: Overrides | None = None) -> str:
    """Validates a case, and returns what `plunge check` prints of it."""
    return load(case, set).check()
