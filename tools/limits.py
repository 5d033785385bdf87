#!/usr/bin/env python3
"""Try each limit of docs/case.md just past its bound, under a cap on memory and time, and each reader at one size and
at ten times that. Needs Linux and GNU time.

Exits with 1 if a refusal is missing, or if a reader's time or memory grows faster than its file.
"""

import argparse
import math
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from runs import add_binary_option

MEMORY, SECONDS = 4 << 30, 30
MOST_GROWTH = 15
FLAT = "domain.size = [1, 1]\ngrid.cells = [64, 64]\nliquid.level = 0.4\ntime = { end = 1, max_steps = 2 }\n"
POLYGON = FLAT + "body = [{ shape = 'polygon', file = 'data', position = [0.5, 0.5], density = 500 }]"
MESH = """domain.size = [1, 1, 1]\ngrid.cells = [16, 16, 16]\ntime.end = 1
body = [{ shape = 'mesh', file = 'data', position = [0.5, 0.5, 0.5], density = 500 }]"""
MOTION = FLAT + "body = [{ shape = 'circle', diameter = 0.2, position = [0.5, 0.5], motion = 'data' }]"
PANELS = """domain.size = [1, 1, 1]\ngrid.cells = [16, 16, 16]\ntime.end = 1
body = [{ shape = 'sphere', diameter = 0.5, position = [0.5, 0.5, 0.5], free = [] }]
panels = [{ name = 'p', body = 'body', file = 'deck.inp' }]"""
COMPARE = ("compare", "run", "data", "--series", "max_speed", "--column", "2")


@dataclass(frozen=True)
class Trial:
    """A case, a file of some `name` that is then extended with zeros to `length`, and a command."""

    case: str = FLAT
    data: bytes = b""
    command: tuple[str, ...] = ("check", "case.toml")
    length: int = 0
    name: str = "data"

    def perform(self, binary: Path, folder: Path) -> tuple[int, str, float, float]:
        """The exit code, the messages, the CPU seconds and the peak megabytes."""

        def cap() -> None:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

        (folder / "case.toml").write_text(self.case)
        (folder / self.name).write_bytes(self.data)
        os.truncate(folder / self.name, max(self.length, len(self.data)))
        # A child of this process would count this one's memory as its own.
        command: list[str | Path] = ["time", "--format=%U %S %M", binary, *self.command]
        process = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=cap)
        user, system, kilobytes = map(float, process.stderr.split()[-3:])
        return process.returncode, process.stderr, user + system, kilobytes / 1e3


def setting(*overrides: str, case: str = FLAT) -> Trial:
    return Trial(case, command=("check", "case.toml", *(f"--set={override}" for override in overrides)))


def ring(corners: int) -> bytes:
    turns = (2 * math.pi * n / corners for n in range(corners))
    return "".join(f"{0.3 * math.cos(turn):.9f},{0.2 * math.sin(turn):.9f}\n" for turn in turns).encode()


def torus(triangles: int) -> np.typing.NDArray[np.float32]:
    """The corners of about so many triangles."""
    turns = np.linspace(0, 2 * np.pi, math.isqrt(triangles // 2) + 1)
    around, tube = np.meshgrid(turns, turns)
    radius = 0.25 + 0.13 * np.cos(tube)
    points = np.stack([radius * np.cos(around), radius * np.sin(around), 0.13 * np.sin(tube)], axis=-1)
    a, b, c, d = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3).astype(np.float32)


def binary_stl(triangles: int) -> bytes:
    corners = torus(triangles)
    records = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = corners
    return bytes(80) + len(corners).to_bytes(4, "little") + records.tobytes()


def text_mesh(triangles: int, pattern: str) -> bytes:
    return "".join(pattern % tuple(corners) for corners in torus(triangles).reshape(-1, 9).tolist()).encode()


def probes(count: int) -> str:
    return FLAT + "".join(f"[[probe]]\nname = 'p{n}'\nkind = 'pressure'\nposition = [0.5, 0.5]\n" for n in range(count))


def table(rows: int) -> bytes:
    return ("t,u,v\n" + "".join(f"{1e-3 * n / rows:.9f},{n % 7}.5,1\n" for n in range(rows))).encode()


def motion(rows: int) -> bytes:
    times = np.linspace(0, 1, rows)
    return ("t,x\n" + "".join(f"{t:.9f},{0.1 * math.sin(7 * t):.9f}\n" for t in times)).encode()


def excesses() -> Iterator[tuple[str, Trial, str]]:
    """Each with words of its refusal."""
    yield "case file", Trial(FLAT.ljust((4 << 20) + 1, "#")), "over 4 MiB"
    yield "polygon file", Trial(POLYGON, length=(256 << 20) + 1), "over 256 MiB"
    yield "record file", Trial(MOTION, length=(256 << 20) + 1), "over 256 MiB"
    yield "formula length", setting(f"liquid.velocity=['x{'+1' * 2048}', 0]"), "4096"
    yield "formula nesting", setting(f"liquid.velocity=['{'(' * 33}x{')' * 33}', 0]"), "nested"
    for name, most in (("body", 500), ("link", 1000), ("grid.refine", 1000), ("table", 100)):
        yield name, Trial(FLAT + f"[[{name}]]\n" * (most + 1)), f"the limit is {most}"
    yield "probe", Trial(probes(10_001)), "the limit is 10000"
    yield "polygon corners", Trial(POLYGON, ring(20_001)), "20000"
    yield "face corners", Trial(MESH, b"v 0 0 0\nf" + b" 1" * 20_001), "20000"
    count = 5_000_001
    yield "binary triangles", Trial(MESH, bytes(80) + count.to_bytes(4, "little"), length=84 + 50 * count), "5 million"
    yield "text triangles", Trial(MESH, b"v 0 0 0\nv 1 0 0\nv 0 1 0\n" + b"f 1 2 3\n" * count), "5 million"
    yield "mesh file", Trial(MESH, length=1_500_000_001), "1.5 GB"
    for name, cells, words in (("sampled distance", 2400, "the limit is 4"), ("cells on a mesh", 2048, "may use")):
        fine = ("check", "case.toml", f"--set=grid.cells={[cells] * 3}")
        yield name, Trial(MESH, binary_stl(1000), fine), words
    yield "deck file", Trial(PANELS, length=1_500_000_001, name="deck.inp"), "1.5 GB"
    elements = b"*ELEMENT, TYPE=S3\n" + b"1, 1, 2, 3\n" * count
    yield "deck elements", Trial(PANELS, elements, name="deck.inp"), "5000000 elements"
    yield "deck parts", Trial(PANELS, b"*PART, NAME=P\n" * 100_001, name="deck.inp"), "100000 parts"
    yield "deck includes", Trial(PANELS, b"*INCLUDE, INPUT=case.toml\n" * 10_000, name="deck.inp"), "10000 files"
    yield "steps", setting("time={ end = 1, step = 0.9e-9 }"), "the limit is 1e9"
    yield "cells on an axis", setting("grid.cells=[1048577, 2]"), "1048576"
    yield "levels", setting("grid.levels=17"), "16"
    yield "frames", setting("output.every=0.9999e-5"), "100000"
    yield "table file", Trial(command=COMPARE, length=(256 << 20) + 1), "over 256 MiB"
    yield "table cells", Trial(data=(b"1," * 19 + b"1\n") * 1_000_001, command=COMPARE), "20 million cells"
    yield "table line", Trial(data=b"1," * (1 << 19) + b"1", command=COMPARE), "over 1 MiB"
    yield "cells in all", setting("grid.cells=[3470, 3470]", "grid.levels=1"), "this process may use"


READERS: dict[str, tuple[int, Callable[[int], Trial]]] = {
    "case, probes": (1000, lambda size: Trial(probes(size))),
    "polygon, corners": (2000, lambda size: Trial(POLYGON, ring(size))),
    "binary STL, triangles": (100_000, lambda size: Trial(MESH, binary_stl(size))),
    "text STL, triangles": (
        30_000,
        lambda size: Trial(MESH, text_mesh(size, "vertex %g %g %g\n" * 3 + "endloop\n") + b"endsolid"),
    ),
    "OBJ, triangles": (30_000, lambda size: Trial(MESH, text_mesh(size, "v %g %g %g\n" * 3 + "f -3 -2 -1\n"))),
    "record, rows": (100_000, lambda size: Trial(MOTION, motion(size))),
    "table, rows": (100_000, lambda size: Trial(data=table(size), command=COMPARE)),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_binary_option(parser)
    binary, verdicts = parser.parse_args().plunge, []

    def judge(is_right: bool, line: str, messages: str) -> None:
        verdicts.append(is_right)
        print(line if is_right else f"{line}  FAILED\n{messages[-1000:]}", flush=True)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        Trial(command=("run", "case.toml", "--out", "run")).perform(binary, folder)
        for name, trial, words in excesses():
            code, messages, seconds, megabytes = trial.perform(binary, folder)
            judge(
                code == 2 and words in messages, f"{name:24}exit {code} {seconds:6.2f} s {megabytes:6.0f} MB", messages
            )
        for name, (size, make) in READERS.items():
            small, large = (make(count).perform(binary, folder) for count in (size, 10 * size))
            # The clock counts hundredths of a second.
            time, memory = large[2] / max(small[2], 0.02), large[3] / small[3]
            line = f"{name:24}{size} to {10 * size}: {time:.1f} times as long, {memory:.1f} times the memory"
            judge(small[0] == large[0] == 0 and max(time, memory) <= MOST_GROWTH, line, small[1] + large[1])
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
