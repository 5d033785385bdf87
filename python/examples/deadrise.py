"""The flattest wedge that keeps its slam under a limit.

A steeper bottom lands more softly but takes more height, so the best deadrise is the least that meets the limit.
"""

import tempfile

from scipy.optimize import brentq

import plunge

LIMIT = 5 * 9.81  # m/s², filtered at 50 Hz
CASE = {
    "domain": {"size": [2, 3], "origin": [0, -2]},
    "boundary": {"default": "slip", "y_max": "open"},
    "grid": {"cells": [96, 144]},
    "liquid": {"level": 0},
    "body": [{"name": "hull", "shape": "wedge", "width": 1, "mass": 300, "position": [0, 0.1], "velocity": [0, -4]}],
    "probe": [{"name": "seat", "kind": "acceleration", "body": "hull", "position": [0, 0.1]}],
    "time": {"end": 0.15},
    "output": {"every": 0, "pictures": 0, "filter": 50},
}


def slam(deadrise: float) -> float:
    """The filtered peak that the seat feels."""
    with tempfile.TemporaryDirectory() as folder:
        summary = plunge.run(CASE, folder, set={"body.hull.deadrise": deadrise}).summary
    return float(summary["probes"]["seat"]["filtered_peak"])


def best_deadrise() -> float:
    return float(brentq(lambda deadrise: slam(deadrise) - LIMIT, 25, 50, xtol=0.1))


if __name__ == "__main__":
    print(f"the least deadrise is {best_deadrise():.1f} degrees")
