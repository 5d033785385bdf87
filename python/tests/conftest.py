import pytest


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def drop():
    """A disc that meets the water, on two levels."""
    return {
        "domain": {"size": [1, 1.5]},
        "grid": {"cells": [64, 96], "levels": 2},
        "liquid": {"level": 0.4},
        "body": [
            {
                "name": "disc",
                "shape": "circle",
                "diameter": 0.2,
                "mass": 20,
                "position": [0.4, 0.55],
                "velocity": [0, -1],
            }
        ],
        "probe": [{"name": "p", "kind": "pressure", "position": [0.45, 0.2]}],
        "time": {"end": 0.1},
        "output": {"every": 0},
    }
