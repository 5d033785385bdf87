import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_latching_takes_more_power():
    example = runpy.run_path(EXAMPLES / "latching.py")
    hold = (example["PERIOD"] - example["NATURAL_PERIOD"]) / 2
    assert example["mean_power"](hold) > 1.2 * example["mean_power"](0) > 0


def test_the_best_deadrise_just_meets_the_limit():
    example = runpy.run_path(EXAMPLES / "deadrise.py")
    assert example["slam"](example["best_deadrise"]()) == pytest.approx(example["LIMIT"], rel=0.03)
