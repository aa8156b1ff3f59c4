"""What the Traffic FMU tells of a route, against arithmetic on the route itself."""

import numpy as np
import pytest

from cosim.rig.route import route_tables
from cosim.scenario import Route
from fmu_export.twin.interpreter import Instance
from plant_fmus.traffic import TRAFFIC

LIGHT = {"position": 900, "cycle": 20, "green": 8, "amber": 3, "offset": 2}


def watch(seconds, speed=0.0, stop_range=1000, **keys):
    route = Route(length=2000, **keys)
    starts = {"speed": speed, "route_length": 2000, "stop_range": stop_range, "limit_range": 300}
    traffic = Instance(TRAFFIC, starts, route_tables(route, seconds))
    rows = [traffic.initialise()]
    rows += [traffic.step({"position": speed * k / 10}) for k in range(10 * seconds)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def true_ends(state):
    changes = np.flatnonzero(np.diff(state)) + 1
    ticks = np.arange(changes[-1])
    return (changes[np.searchsorted(changes, ticks, side="right")] - ticks) / 10


def test_limits_curves_and_lines_come_nearest_first_and_within_range():
    run = watch(
        20,
        speed=31,
        stop_range=250,
        limit=[{"position": 30 * i, "speed": 20 + i} for i in range(9)],
        curve=[{"position": 400, "length": 50, "radius": 50}],
        stop_sign=[{"position": x} for x in (50, 60.5, 200, 210.5, 500)],
    )
    limits = {30 * i: 20 + i for i in range(9)} | {400: 10, 450: 28}
    for tick in range(201):
        here = 31 * tick / 10
        if any(abs(here - x) < 1e-6 for x in limits):
            continue
        assert run["speed_limit"][tick] == [v for x, v in limits.items() if x <= here][-1]
        ahead = [(x - here, v) for x, v in limits.items() if 0 < x - here <= 300] + [(0, 0)] * 6
        sent = [
            (run[f"limit_distance[{i}]"][tick], run[f"limit_speed[{i}]"][tick]) for i in range(1, 7)
        ]
        assert np.array(sent) == pytest.approx(np.array(ahead[:6]))
        lines = [x - here for x in (50, 60.5, 200, 210.5, 500) if 0 < x - here <= 250] + [0] * 3
        assert [run[f"stop_distance[{i}]"][tick] for i in (1, 2, 3)] == pytest.approx(lines[:3])
        assert run["stop_state[1]"][tick] == (4 if lines[0] else 0)
    assert np.sum(run["line_position"] < 3.1 * np.arange(201)) == 5


def test_a_fixed_time_signal_announces_its_exact_ends():
    run = watch(45, signal=[LIGHT])
    assert list(run["stop_state[1]"][:230]) == [3] * 20 + [1] * 80 + [2] * 30 + [3] * 90 + [1] * 10
    ends = true_ends(run["stop_state[1]"])
    for name in ("stop_change_min[1]", "stop_change_max[1]"):
        assert run[name][: len(ends)] == pytest.approx(ends)
    assert (run["stop_green_time[1]"][0], run["stop_cycle_time[1]"][0]) == (8, 20)


def test_vague_timing_holds_the_truth_somewhere_in_its_window():
    run = watch(100, signal=[LIGHT], timing_window=5)
    ends = true_ends(run["stop_state[1]"])
    low, high = (run[f"stop_change_{end}[1]"][: len(ends)] for end in ("min", "max"))
    assert (low <= ends + 1e-9).all() and (ends <= high + 1e-9).all()
    assert (high - low).max() == pytest.approx(5)
    assert len(set(np.round(high - ends, 3))) > 8


def test_false_and_missing_timing_leave_the_states_true():
    exact, late, jumping, silent = (
        watch(30, signal=[LIGHT], **keys)
        for keys in ({}, {"timing_error": 20}, {"timing_jitter": 6}, {"timing": False})
    )
    for run in (late, jumping, silent):
        assert (run["stop_state[1]"] == exact["stop_state[1]"]).all()
    error, jumps = (
        run["stop_change_max[1]"] - exact["stop_change_max[1]"] for run in (late, jumping)
    )
    assert error == pytest.approx(20 * (exact["stop_state[1]"] != 2))
    assert 2 < abs(jumps).max() <= 6 and len(set(np.round(jumps, 3))) > 5
    assert not any(silent[f"stop_{name}[1]"].any() for name in ("change_max", "green_time"))


def test_without_a_route_every_input_of_the_controller_is_zero():
    traffic = Instance(TRAFFIC)
    traffic.initialise()
    outputs = traffic.step({"position": 100, "speed": 20})
    sent = [x for name, x in outputs.items() if name.startswith(("stop_", "limit_", "speed_limit"))]
    assert sent == [0] * 31
