import itertools
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are
from scipy.optimize import linprog

from fmu_controller.model import ECO_ACC
from fmu_controller.parameters import Parameters
from fmu_controller.planning.gain import STATE_WEIGHTS, error_dynamics, stabilising_gain
from fmu_controller.planning.tube import COMMAND_REACH, build_tube, margins_at
from fmu_controller.presets import PRESETS
from fmu_controller.vehicle import Motion, acceleration_range, road_load
from fmu_export.errors import BadInput
from fmu_export.twin.interpreter import Instance

SETTINGS = [(0.8, 0.02), (1.5, 0.3), (3.0, 1.5)]


def number(expression):
    return np.array(ca.evalf(ca.SX(expression)))


def discretised(h, lag):
    """A, and the columns for the command, the lead and the model error, by matrix exponential."""
    continuous = np.zeros((6, 6))
    continuous[:3] = [[0, 1, -h, 0, 0, -h], [0, 0, -1, 0, 1, -1], [0, 0, -1 / lag, 1 / lag, 0, 0]]
    step = expm(0.1 * continuous)
    return step[:3, :3], step[:3, 3:4], step[:3, 4:5], step[:3, 5:6]


@pytest.mark.parametrize(("h", "lag"), SETTINGS)
def test_gain_is_scipys(h, lag):
    a, b, _, _ = discretised(h, lag)
    cost = solve_discrete_are(a, b, np.diag(STATE_WEIGHTS), 1)
    expected = np.linalg.solve(1 + b.T @ cost @ b, b.T @ cost @ a)
    gain = number(stabilising_gain(error_dynamics(ca.SX(h), ca.SX(lag))))
    assert gain == pytest.approx(expected, abs=1e-9)
    assert max(abs(np.linalg.eigvals(a - b @ gain))) < 1


@pytest.mark.parametrize(("h", "lag"), SETTINGS)
def test_margins_are_the_linear_programs_maxima(h, lag):
    a, b, lead, error = discretised(h, lag)
    tube = build_tube(ca.SX(h), ca.SX(lag), 10)
    gain = number(tube.gain)
    sizes = [0.7, 0.4, 0.3, 1.5, 0.9]
    parts = tube.stale_gap, tube.stale_speed, tube.stale_feedback, tube.lead, tube.acceleration
    margins = sum(size * number(part) for size, part in zip(sizes, parts, strict=True))

    reached, bounds = np.eye(3)[:, :2], sizes[:2]
    for step in range(10):
        reached, bounds = np.hstack([(a - b @ gain) @ reached, b, lead, error]), bounds + sizes[2:]
        for row, limit in enumerate([[1, 0, 0], [0, 1, 0], -gain[0]]):
            worst = linprog(-(limit @ reached), bounds=[(-size, size) for size in bounds])
            assert margins[row, step] == pytest.approx(-worst.fun, rel=1e-5)


def corner_accelerations(command, speed, grade, p):
    torque = (command + float(road_load(speed, grade, p))) * p.mass * p.wheel_radius
    for s in itertools.product((-1, 1), repeat=8):
        mass = p.mass * (1 + s[0] * p.mass_uncertainty)
        radius = p.wheel_radius * (1 + s[1] * p.wheel_radius_uncertainty)
        area = p.drag_area * (1 + s[2] * p.drag_area_uncertainty)
        air = speed + s[3] * p.wind_uncertainty
        rolling = p.rolling_resistance + s[4] * p.rolling_resistance_uncertainty
        rolling += s[5] * p.rolling_resistance_speed_uncertainty * speed
        angle = np.arctan(grade + s[6] * p.grade_uncertainty)
        force = torque * (1 + s[7] * p.efficiency_uncertainty) / radius - 0.6 * area * air * abs(
            air
        )
        yield force / mass - 9.81 * (rolling * np.cos(angle) + np.sin(angle))


@pytest.mark.parametrize(
    ("command", "speed", "grade"),
    list(itertools.product((-8, -1, 0, 2), (0, 15, 40), (-0.08, 0.1))),
)
def test_model_error_covers_every_corner_and_little_more(command, speed, grade):
    corners = list(corner_accelerations(command, speed, grade, Parameters()))
    bounds = acceleration_range(command, speed, grade, Parameters())
    low, high = float(bounds.low), float(bounds.high)
    assert low - 1e-3 <= min(corners) and max(corners) <= high + 1e-3
    assert high - low < 1.5 * (max(corners) - min(corners))


def test_each_source_widens_the_tube_and_the_switch_removes_it():
    tube, host = build_tube(ca.SX(1.5), ca.SX(0.3), 10), Motion(0, 20, 0.5)

    def margins(**changes):
        return margins_at(tube, host, 1, 0, replace(Parameters(), **changes))

    usual = margins()
    errors = [abs(a - 0.5 - COMMAND_REACH) for a in corner_accelerations(1.5, 20, 0, Parameters())]
    assert (number(usual.parameters) >= max(errors) * number(tube.acceleration)).all()
    for source, change in {
        "nonlinearity": {"drag_area": 1.5},
        "delay": {"delay_compensated": 0},
        "lead": {"lead_acceleration_max": 2},
        "parameters": {"mass_uncertainty": 0.3},
    }.items():
        assert (number(getattr(margins(**change), source) - getattr(usual, source)) > 0).all()
    assert not number(margins(tube_enabled=0).total).any()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gap_error_max": 2}, r"step \d+ .*gap_error_max.*uncertain parameters"),
        ({"lead_acceleration_max": 9}, r"step \d+ .*largest source is the lead"),
        ({"relative_speed_max": 0.3}, r"step 1 .*relative_speed_max"),
        ({"acceleration_max": 0.5, "deceleration_max": 0.5}, "deceleration_max"),
    ],
)
def test_an_empty_tube_is_refused_with_its_cause(change, words):
    with pytest.raises(BadInput, match=words):
        Instance(ECO_ACC, change).initialise()


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_has_room_for_its_tube(preset):
    assert Instance(ECO_ACC, PRESETS[preset]).initialise()["status"] == 0
