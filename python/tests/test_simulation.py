from concurrent.futures import ThreadPoolExecutor

import pytest

import plunge


def test_stepping_gives_the_run_s_bits_and_its_readings(drop):
    result, simulation = plunge.run(drop), plunge.Simulation(drop, threads=1)
    simulation.advance()
    assert (simulation.time, simulation.state_hash) == (0.1, result.summary["state_hash"])
    assert simulation.sample("pressure", [[0.45, 0.2]]) == result.probes()["p"][-1:]
    assert simulation.body("disc").force[1] == result.body("disc")["fy"][-1]
    assert simulation.sample("velocity", [[[0.1, 0.1]] * 3] * 4).shape == (4, 3, 2)


def test_a_load_accelerates_a_body_by_newton_s_law(drop):
    simulation = plunge.Simulation(drop, set={"body.disc.position": [0.5, 1.1], "body.disc.mass": 2000})
    simulation.set_load("disc", force=[4000, 2000 * 9.81], moment=10)
    simulation.advance(0.05)
    body = simulation.body("disc")
    assert body.velocity == pytest.approx([0.1, -1], rel=1e-3)
    assert body.angular_velocity == pytest.approx(0.05 * 10 / (2000 * 0.1**2 / 2), rel=1e-3)


def test_a_restored_state_goes_on_with_the_same_bits_and_loads(drop):
    first, second = plunge.Simulation(drop), plunge.Simulation(drop)
    first.set_load("disc", force=[30, 0])
    first.advance(0.05)
    first.save("state.h5")
    second.restore("state.h5")
    for simulation in (first, second):
        simulation.advance()
    assert second.state_hash == first.state_hash


def test_bad_arguments_are_refused_and_change_nothing(drop):
    simulation = plunge.Simulation(drop)
    before = simulation.state_hash
    for mistake, words in [
        (lambda: simulation.set_load("ball", force=[0, 1]), "ball"),
        (lambda: simulation.set_load("disc", force=[0, 1, 2]), "expected 2"),
        (lambda: simulation.set_load("disc", force=[0, float("nan")]), "finite"),
        (lambda: simulation.sample("salt", [[0.5, 0.5]]), "salt"),
        (lambda: simulation.sample("pressure", [[0.5, 9]]), "outside"),
        (lambda: simulation.restore("nothing.h5"), r"nothing\.h5"),
        (lambda: simulation.step(until=-1), "-1"),
    ]:
        with pytest.raises(plunge.Error, match=words):
            mistake()
    assert simulation.state_hash == before


def test_simulations_step_side_by_side_with_the_same_bits_on_any_threads(drop):
    def outcome(threads):
        simulation = plunge.Simulation(drop, threads=threads)
        simulation.advance()
        return simulation.state_hash

    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(outcome, [1, 1, 2, 3])) == {outcome(1), outcome(2)} == {outcome(None)}


def test_reading_a_simulation_that_another_thread_steps_is_refused_in_plain_words(drop):
    simulation = plunge.Simulation(drop, threads=1, set={"grid.cells": [128, 192]})
    with ThreadPoolExecutor(1) as pool:
        stepping = pool.submit(simulation.advance)
        with pytest.raises(plunge.InputError, match="another thread"):
            while not stepping.done():
                simulation.body("disc")
        stepping.result()
    assert simulation.time == simulation.end_time
