#!/usr/bin/env python3
"""Check the rules of docs/architecture.md that the compiler does not. Exits with 1 if one is broken."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MOST_WORDS = 28_000
MODELS = r"\bcompressibility|cavitat|ventilat|\bvents?\b|turbulen|eddy|wall.?la|\bzones?\b|screen|perforat|\btension"

Module = tuple[str, ...]


def code(path: Path) -> str:
    """A file without its comments and its unit tests."""
    return re.sub(
        r"//.*|\$crate::.*", "", re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", path.read_text(encoding="utf-8"))[0]
    )


def modules(folder: Path) -> dict[Module, Path]:
    """The files of a crate that are not tests, by their modules' paths."""
    parts = {path: path.relative_to(folder).with_suffix("").parts for path in sorted(folder.rglob("*.rs"))}
    files = {name[:-1] if name[-1] in ("mod", "lib") else name: path for path, name in parts.items()}
    return {name: path for name, path in files.items() if not any(part.endswith("tests") for part in name)}


def paths(text: str) -> Iterator[list[str]]:
    """Each path in a text, with braces expanded."""
    while group := re.search(r"((?:\w+::)+)\{([^{}]*)\}", text):
        names = (group[1] + name.strip() for name in group[2].split(",") if name.strip())
        text = text[: group.start()] + ", ".join(names) + text[group.end() :]
    return (path.split("::") for path in re.findall(r"(?<![\w:])(?:\w+::)+\w+", text))


def imports(name: Module, files: dict[Module, Path]) -> set[Module]:
    """The files that one names. A name that a `mod.rs` passes on counts as that file's."""
    found = set()
    for path in paths(code(files[name])):
        place = () if path[0] == "crate" else name
        for part in path[path[0] == "crate" :]:
            further = place[:-1] if part == "super" else (*place, part)
            if further not in files:
                break
            place = further
        found.add(place)
    return found - {name}


def circles(folder: Path) -> Iterator[str]:
    files = modules(folder)
    graph = {name: imports(name, files) for name in files}
    while True:
        try:
            return TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle = error.args[1]
            yield "a circle of imports: " + " <- ".join(str(files[name].relative_to(ROOT)) for name in circle)
            graph[circle[1]].remove(circle[0])


def packed_parameters(path: Path) -> Iterator[str]:
    for function in re.finditer(r"\bfn (\w+)[^({;]*\(([^{;]*)", code(path)):
        if re.search(r"(^|,)\s*&?\(.*?\):\s", function[2], re.DOTALL):
            yield f"{path.relative_to(ROOT)}: `{function[1]}` packs parameters in a tuple"


def faults() -> Iterator[str]:
    for folder in (ROOT / "src", ROOT / "amr/src"):
        yield from circles(folder)
        for path in modules(folder).values():
            yield from packed_parameters(path)
    for path in modules(ROOT / "src/step").values():
        for word in sorted(set(re.findall(MODELS, path.read_text(encoding="utf-8").lower()))):
            yield f"{path.relative_to(ROOT)} names a model: {word}"
    words = sum(len(page.read_text(encoding="utf-8").split()) for page in (ROOT / "docs").glob("*.md"))
    if words > MOST_WORDS:
        yield f"the manual has {words} words, and may have {MOST_WORDS}"


if __name__ == "__main__":
    report = "\n".join(faults())
    sys.exit(report or 0)
