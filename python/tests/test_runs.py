import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import plunge

FIXTURES = Path(__file__).parents[2] / "tests/fixtures"


def test_a_dict_its_file_and_the_commands_give_the_same_bits(drop):
    result = plunge.run(drop, "first", set={"body.disc.mass": np.float64(25)})
    assert result.case["body"][0]["mass"] == 25
    assert len(result.body("disc")["fy"]) == len(result.history()["t"]) == result.summary["steps"] + 1
    assert plunge.run("first/case.toml").summary["state_hash"] == result.summary["state_hash"]
    # PLUNGE names a binary that cargo has built.
    for command in filter(None, [Path(sys.executable).with_name("plunge"), os.environ.get("PLUNGE")]):
        subprocess.run([command, "run", "first/case.toml", "--out", "again", "--force"], check=True)
        assert plunge.Result("again").summary["state_hash"] == result.summary["state_hash"]


@pytest.mark.parametrize("kind", ["vtkhdf", "chombo"])
@pytest.mark.parametrize("size", [[1, 2], [1, 0.5, 2]])
def test_a_frame_has_its_values_where_its_coordinates_say(kind, size):
    case = {
        "domain": {"size": size, "origin": [-side / 2 for side in size]},
        "grid": {"cells": [int(32 * side) for side in size], "levels": 2, "surface": "everywhere"},
        "liquid.region": f"{'xyz'[len(size) - 1]} + 0.75*x + 0.5",
        "time": {"end": 1, "max_steps": 1},
        "output.format": kind,
    }
    frame = plunge.run(case).frames[0]
    x, *_, up = np.meshgrid(*frame.coordinates(), indexing="ij")
    distance = (up + 0.75 * x + 0.5) / 1.25
    near = (abs(distance) < 0.05) & (abs(x) < 0.3)
    assert frame.field("liquid")[near] == pytest.approx(distance[near], abs=2e-3)
    assert frame.field("velocity", level=1).shape == (*(int(16 * side) for side in size), len(size))


def test_a_released_run_folder_opens():
    result = plunge.Result(FIXTURES / "checkpoint-2")
    assert len(result.body(result.case["body"][0]["name"])["t"]) == 11


def test_refusals_carry_the_command_s_message(drop):
    with pytest.raises(plunge.InputError, match="diameter"):
        plunge.run(drop, set={"body.disc.diamter": 1})
    with pytest.raises(plunge.InputError, match="holds no run"):
        plunge.Result("nowhere")
    with pytest.raises(plunge.InputError, match="the run has disc"):
        plunge.run(drop).body("ball")
    with pytest.raises(plunge.InputError, match="--force"):
        plunge.run(drop)
    with pytest.warns(plunge.PlungeWarning, match="gas"):
        plunge.check({"domain.size": [1, 1], "grid.cells": [8, 8], "gas.density": 2, "time.end": 1})


def test_ctrl_c_leaves_a_checkpoint_and_other_threads_run_meanwhile(drop):
    def interrupt():
        while not Path("out/case/history.csv").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        plunge.run(drop, set={"time.end": 1000})
    stopped = plunge.Result("out/case").summary
    assert stopped["status"] == "stopped"
    more = {"time.end": 1000, "time.max_steps": stopped["steps"] + 3}
    assert plunge.run(drop, set=more, resume=True).summary["steps"] == stopped["steps"] + 3
