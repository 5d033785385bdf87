"""From Python's values to a case."""

import json
import numbers
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from . import _core

PathLike: TypeAlias = "str | os.PathLike[str]"
CaseLike: TypeAlias = "PathLike | Mapping[str, object]"
Overrides = Mapping[str, object]

MOST_THREADS = 4096


class PlungeWarning(UserWarning):
    """Something that runs, but perhaps not as its author meant."""


def warn(messages: Iterable[str], depth: int) -> None:
    """`depth` counts the calls from the user's line to this one."""
    for message in messages:
        warnings.warn(message, PlungeWarning, stacklevel=depth + 1)


def load(case: CaseLike, overrides: Overrides | None) -> _core.Case:
    """An override whose value is None takes its key out."""
    changes = [f"{key}={'' if value is None else to_toml(value)}" for key, value in (overrides or {}).items()]
    if isinstance(case, Mapping):
        loaded = _core.Case.parse("\n".join(entries(case)), changes)
    else:
        loaded = _core.Case.load(case, changes)
    warn(loaded.warnings(), depth=3)
    return loaded


def check_threads(threads: int | None) -> int | None:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise _core.InputError(f"threads: expected a whole number from 1 to {MOST_THREADS}, and found {threads}")
    return threads


def entries(table: Mapping[str, object]) -> list[str]:
    """A key may have dots in it, as in TOML. One whose value is None is left out."""
    return [
        ".".join(part if part.isascii() and part.isidentifier() else to_toml(part) for part in str(key).split("."))
        + f" = {to_toml(value)}"
        for key, value in table.items()
        if value is not None
    ]


def to_toml(value: object) -> str:
    match value.tolist() if isinstance(value, np.ndarray | np.generic) else value:
        case bool() as flag:
            return str(flag).lower()
        case int() as whole:
            return str(whole)
        case numbers.Real() as number:
            return repr(float(number))
        case str() | os.PathLike() as text:
            return json.dumps(os.fspath(text), ensure_ascii=False)
        case Mapping() as table:
            return "{ " + ", ".join(entries(table)) + " }"
        case list() | tuple() | range() as items:
            return "[" + ", ".join(map(to_toml, items)) + "]"
    raise _core.InputError(f"a case holds numbers, text, lists and dicts, and not {value!r}")
