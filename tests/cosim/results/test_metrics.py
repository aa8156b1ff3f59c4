import numpy as np
import pytest

from cosim.results.energy import energy_signals
from cosim.results.metrics import measure
from cosim.scenario import Prices

LIMITS = {"gap_error_min": -3, "gap_error_max": 20}
PRICES = Prices(fuel=2, electricity=0.5)


def measured(rows, **given):
    base = {
        "speed": 10,
        "lead_speed": 10,
        "set_speed": 30,
        "gap": 20,
        "gap_error": 0,
        "position": 0,
    }
    signals = {
        name: np.broadcast_to(np.array(x, float), rows) for name, x in (base | given).items()
    }
    return measure(signals | {"time": np.arange(rows) / 10}, LIMITS, 0.0)


def test_violations_are_samples_strictly_outside_the_limits():
    m = measured(6, gap_error=[-3.01, -3, 20, 20.01, 25, np.nan], gap=[1, 1, 1, 1, 1, np.nan])
    assert (m.violations, m.violations_too_close) == (3, 1)
    assert (m.gap_error_min_m, m.gap_error_max_m) == (-3.01, 25)


def test_the_set_speed_excuses_only_its_own_stretch_of_being_far_back():
    m = measured(
        8,
        gap_error=[25, 25, 25, 0, 25, 0, -4, 25],
        speed=[20, 29.6, 20, 30, 20, 30, 30, 20],
        lead_speed=[20, 20, 20, 20, 20, 20, 20, 31],
    )
    assert (m.violations, m.held_back_samples) == (3, 3)


def test_a_collision_counts_once_however_long_it_lasts():
    m = measured(6, gap=[1, 0, -1, 2, -0.5, -2])
    assert (m.collisions, m.least_gap_m) == (2, -2)


def test_the_time_gap_leaves_out_crawling_and_an_empty_road():
    m = measured(4, speed=[1, 10, 20, 20], gap=[5, 10, 40, np.nan])
    assert m.mean_time_gap_s == 1.5
    assert measured(3, gap=np.nan, gap_error=np.nan).least_gap_m is None


def test_rms_jerk_of_a_sine():
    time = np.arange(10_001) / 10
    m = measured(len(time), speed=10 + 2 * np.sin(0.5 * time))
    assert m.rms_jerk_mps3 == pytest.approx(2 * 0.5**2 / np.sqrt(2), rel=0.01)


def test_solver_effort():
    m = measured(4, solver_iterations=[1, 2, 3, 6], status=[0, 2, 4, 3])
    assert (m.solver_iterations_mean, m.solver_iterations_max) == (3, 6)
    assert m.solver_unconverged_samples == 2


def used(battery_energy=None, **signals):
    arrays = {name: np.array(x, float) for name, x in (signals | {"time": [0, 3600]}).items()}
    totals, notes = energy_signals(arrays, PRICES, battery_energy, nominal_energy=36e6)
    return totals.get("energy_cost", [None])[-1], " ".join(notes)


def test_charge_that_was_gained_is_credited():
    assert used(3.6e6, fuel_used=[1, 2], soc=[0.2, 0.7]) == (pytest.approx(2 - 0.25), "")


def test_the_cost_says_what_it_rests_on():
    assert used(fuel_rate=[0, 1e-3], battery_power=[1e3, 1e3]) == (pytest.approx(3.6 + 0.5), "")
    cost, notes = used(soc=[0.7, 0.2])
    assert cost == pytest.approx(2.5) and "10 kWh" in notes and "electricity alone" in notes
    for signals in ({}, {"fuel_rate": [0, np.nan]}, {"soc": [80, 70]}):
        cost, notes = used(**signals)
        assert cost is None and "no cost" in notes


def on_route(rows, **given):
    names = ("speed_limit", "limit_speed[1]", "limit_distance[1]", "stop_distance[1]")
    base = dict.fromkeys(names, 0) | {"line_position": 1e9, "line_state": 0, "lead_present": 1}
    return measured(rows, **base | {"distance_to_end": 100} | given)


def test_a_light_excuses_falling_back_only_if_it_is_one_of_the_next_three_and_closed():
    """Three lights are green until after their crossing; the fourth turns red before it."""
    lines = {"line_position": [5, 5, 8, 15, 50, 50, 50], "stop_distance[1]": 9}
    m = on_route(
        7,
        position=[0, 6, 10, 20, 30, 40, 45],
        line_state=[1, 1, 1, 1, 1, 3, 1],
        gap_error=[25, 25, 25, 25, 25, 25, 0],
        **lines,
    )
    assert (m.violations, m.held_by_route_samples, m.red_lights_run) == (2, 4, 0)


def test_a_limit_excuses_falling_back_but_never_being_too_close():
    m = on_route(4, speed_limit=[20, 20, 10.2, 10.2], gap_error=[25, 0, 25, -4])
    assert (m.violations, m.violations_too_close, m.held_by_route_samples) == (2, 1, 1)


def test_creeping_in_a_queue_is_one_stop():
    assert on_route(8, speed=[0, 5, 0, 0.5, 0, 3, 0.05, 2]).stops == 2
