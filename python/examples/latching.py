"""Latching control of a heaving buoy.

The waves are longer than the buoy's own period, so it follows them and its damper takes little power. A brake that
holds the buoy at each turning point brings its speed into step with the waves' force, and the damper takes more.
"""

import plunge

PERIOD, DAMPING = 1.6, 150.0  # s, and N s/m for a metre of span
NATURAL_PERIOD, BRAKE = 0.97, 6000.0  # from `plunge study decay`, and N s/m
CASE = {
    "domain": {"size": [12, 1.25], "origin": [-6, -0.875]},
    "boundary": {"default": "slip", "y_max": "open"},
    "grid": {"cells": [768, 80]},
    "liquid": {"level": 0},
    "waves": {"height": 0.07, "period": PERIOD, "start": "developed"},
    "beach": {"x_max": 3.6},
    "body": [{"name": "buoy", "shape": "circle", "diameter": 0.4, "density": 500, "position": [0, 0], "free": ["y"]}],
    "time": {"end": 6 * PERIOD, "max_step": 0.005},
}


def mean_power(hold: float) -> float:
    """In W/m, over the last three periods. The buoy is held for `hold` seconds after each turning point."""
    simulation = plunge.Simulation(CASE)
    speed, release, energy = 0.0, 0.0, 0.0
    while (start := simulation.time) < simulation.end_time:
        before, speed = speed, simulation.body("buoy").velocity[1]
        if before * speed < 0 and start > release + NATURAL_PERIOD / 4:
            release = start + hold
        is_held = start < release
        simulation.set_load("buoy", force=[0, -(BRAKE if is_held else DAMPING) * speed])
        simulation.step()
        if start > 3 * PERIOD and not is_held:
            energy += DAMPING * speed**2 * (simulation.time - start)
    return energy / (3 * PERIOD)


if __name__ == "__main__":
    print(f"free: {mean_power(0):.3f} W/m")
    print(f"latched: {mean_power((PERIOD - NATURAL_PERIOD) / 2):.3f} W/m")
