"""The tables of the manual that a tool writes."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


def table_row(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def table(columns: list[str], rows: Iterable[str]) -> list[str]:
    return [table_row(columns), "|---" * len(columns) + "|", *rows]


def update_rows(path: Path, columns: list[str], names: Iterable[str], rows: dict[str, list[list[str]]]) -> None:
    """Writes a CSV file whose first column has these names. A name without new rows keeps its old ones."""
    old = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for name in names:
            writer.writerows(rows.get(name, [row for row in old if row[0] == name]))


@dataclass(frozen=True)
class Block:
    """The lines between `<!-- begin NAME -->` and `<!-- end NAME -->`."""

    page: Path
    name: str

    def split(self) -> tuple[str, str, str]:
        begin, end = f"<!-- begin {self.name} -->", f"<!-- end {self.name} -->"
        before, rest = self.page.read_text(encoding="utf-8").split(begin)
        inside, after = rest.split(end)
        return before + begin, inside, end + after

    def write(self, lines: list[str]) -> None:
        before, _, after = self.split()
        self.page.write_text("\n".join([before, "", *lines, "", after]), encoding="utf-8")
