#!/usr/bin/env python3
"""Open every Chombo frame of some runs with yt, and check what it integrates against the case and the history."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
import yt

from check_fields import VOLUME_TOLERANCE, inside, tally
from runs import Run


def faults(run: Run, path: Path) -> Iterator[str]:
    dataset, history = yt.load(path), run.series("history")
    origin, size = (np.array(run.case["domain"][key]) for key in ("origin", "size"))
    dimension, finest = len(size), max(size / run.case["grid"]["cells"])
    rows = np.flatnonzero(history["t"] == float(dataset.current_time))
    if len(rows) != 1:
        yield f"the history has no row at {dataset.current_time}"
        return
    row = {name: values[rows[0]] for name, values in history.items()}

    # yt places the cells by their indices alone, and VisIt adds this to them.
    with h5py.File(path) as file:
        if "prob_lo" not in file.attrs:
            yield "it has no prob_lo"
            return
        rest = np.array([file.attrs["prob_lo"][axis] for axis in "xyz"[:dimension]])
        if np.abs(rest).max() > 0.501 * file["level_0"].attrs["dx"]:
            yield f"yt shows it moved by {rest}, which is more than half a coarsest cell"
    bounds = [dataset.domain_left_edge.d[:dimension] + rest, dataset.domain_right_edge.d[:dimension] + rest]
    if not np.allclose(bounds, [origin, origin + size], rtol=0, atol=1e-6 * finest):
        yield f"the bounds are {bounds}, and the domain is {origin} to {origin + size}"
    cells = dataset.all_data()
    widths = cells["index", "dx"].d
    volumes = widths**dimension
    if len(volumes) != row["cells"]:
        yield f"yt sees {len(volumes)} cells, and the history has {row['cells']:.0f}"

    density = run.case["liquid"]["density"]
    masses = (
        density * volumes * inside(cells["chombo", "liquid"].d, widths) * inside(-cells["chombo", "solid"].d, widths)
    )
    error = masses.sum() / (density * row["liquid_volume"]) - 1
    print(f"{path}: {masses.sum():.6f} kg of liquid, {error:+.1e} from the history's")
    if not abs(error) <= VOLUME_TOLERANCE:
        yield "the liquid's mass differs"
    for axis, shift in zip("xyz", rest, strict=False):
        centre = np.average(cells["index", axis].d, weights=masses) + shift
        if not abs(centre - row[f"liquid_centroid_{axis}"]) <= 0.01 * finest:
            yield f"the liquid's centroid has {axis} = {centre}, and the history {row[f'liquid_centroid_{axis}']}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="RUN_FOLDER")
    yt.set_log_level("error")
    frames = {folder: sorted(folder.glob("fields/frame-*.hdf5")) for folder in parser.parse_args().folders}
    if empty := [folder for folder, paths in frames.items() if not paths]:
        parser.error(f"{empty[0]} holds no run with Chombo frames")
    return tally((path, faults(Run(folder), path)) for folder, paths in frames.items() for path in paths)


if __name__ == "__main__":
    sys.exit(main())
