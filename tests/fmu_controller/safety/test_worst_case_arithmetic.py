"""The closed-form certificate against a brute-force stop of all 256 corner cars."""

import itertools
from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from adversary import NOMINAL, true_car

from fmu_controller.safety.guard import full_braking
from fmu_controller.safety.worst_case import Approach, Backup, clearance, command_for_deceleration

STEP, SAMPLE, G = 0.01, 0.1, 9.81
CORNERS = [true_car(corner) for corner in itertools.product([-1, 1], repeat=8)]
CARS = {name: np.array([car[name] for car in CORNERS]) for name in CORNERS[0]}


def resistance(speed, grade, wind, mass, drag_area, rolling, rolling_speed):
    slope, air = np.arctan(grade), speed + wind
    tyres = (rolling + rolling_speed * speed) * np.cos(slope)
    return 0.6 * drag_area * air * np.abs(air) / mass + G * (tyres + np.sin(slope))


def brute_force(command, now, backup, p):
    """The least of gap - least_gap - time_gap * speed while every car follows the backup."""

    def torque_for(acceleration, speed):
        nominal = (p.mass, p.drag_area, p.rolling_resistance, p.rolling_resistance_speed)
        return p.mass * p.wheel_radius * (acceleration + resistance(speed, now.grade, 0, *nominal))

    names = ("wind", "mass", "drag_area", "rolling_resistance", "rolling_resistance_speed")
    real = [now.grade + CARS["grade_error"], *(CARS[name] for name in names)]
    per_torque = CARS["torque_efficiency"] / CARS["mass"] / CARS["wheel_radius"]
    speed, position = np.full(len(CORNERS), now.speed), 0.0
    torque = torque_for(now.acceleration, speed)
    lead_speed = max(now.lead_speed - p.relative_speed_uncertainty, 0)
    least, time = np.inf, 0.0
    on_the_way = deque(
        torque_for(x, speed) for x, lasts in now.under_way for _ in range(round(lasts / STEP))
    )
    while time < 3 or speed.any():
        coming = torque_for(command, speed)
        command = max(command - backup.jerk * SAMPLE, backup.command)
        for _ in range(round(SAMPLE / STEP)):
            braked = min(time + p.radar_delay, lead_speed / backup.lead_braking)
            lead = (
                now.gap
                - p.gap_uncertainty
                + braked * (lead_speed - backup.lead_braking * braked / 2)
            )
            least = min(least, np.min(lead - position - backup.time_gap * speed))
            on_the_way.append(coming)
            acting = on_the_way.popleft()
            settled = (acting - torque) * -np.expm1(-STEP / p.actuator_lag)
            mean = acting - settled * p.actuator_lag / STEP
            faster = np.maximum(speed + STEP * (per_torque * mean - resistance(speed, *real)), 0)
            position = position + STEP * (speed + faster) / 2
            speed, torque, time = faster, torque + settled, time + STEP
    return least - backup.least_gap


def random_state(rng):
    p = replace(NOMINAL, radar_delay=rng.uniform(0, 1), actuator_lag=rng.uniform(0.05, 0.8))
    p = replace(p, actuator_delay=max(round(rng.uniform(-0.2, 0.5), 2), 0))
    speed = max(rng.uniform(-4, 40), 0)
    times = np.diff(np.r_[np.arange(0, p.actuator_delay, SAMPLE), p.actuator_delay])
    lately = rng.uniform(-7, 3)
    under_way = [(lately + rng.uniform(-2, 1), time) for time in (*times, SAMPLE)]
    now = Approach(
        gap=50.0,
        lead_speed=max(speed + rng.uniform(-12, 6), 0),
        speed=speed,
        grade=rng.uniform(-0.1, 0.1),
        acceleration=rng.uniform(-6, 4),
        under_way=under_way,
        pending=max(under_way)[0],
    )
    return rng.uniform(-6, 4), now, p


def backup_of(kind, now, p, rng):
    if kind == "guard":
        return full_braking(p)
    command = float(command_for_deceleration(rng.uniform(2, 3), now, p))
    return Backup(command, rng.uniform(1.8, 3.7), 1.5, 2.0, rng.uniform(0.8, 3))


@pytest.mark.parametrize("kind", ["guard", "keeper"])
def test_certificate_never_promises_more_room_than_the_worst_car_keeps(kind):
    rng, waste = np.random.default_rng(0), []
    for _ in range(25):
        command, now, p = random_state(rng)
        backup = backup_of(kind, now, p, rng)
        claimed, found = (
            float(clearance(command, now, backup, p)),
            brute_force(command, now, backup, p),
        )
        assert claimed <= found + 1e-3, (command, now, backup, p)
        waste.append((found - claimed) / max(now.speed, 5))
    # A certificate that refused everything would be safe too: it wastes under 0.5 s of travel.
    assert np.median(waste) < 0.5


def test_brute_force_exposes_a_certificate_that_ignores_the_mass_or_the_dead_time():
    now = Approach(50.0, 25.0, 25.0, grade=0.0, acceleration=0.0, under_way=[(0, 0.4)], pending=0.0)
    p = replace(NOMINAL, actuator_delay=0.3)
    backup, prompt = full_braking(p), replace(now, under_way=[(0, SAMPLE)])
    found = brute_force(0.0, now, backup, p)
    assert float(clearance(0.0, now, backup, replace(p, mass_uncertainty=0.0))) > found + 1
    assert float(clearance(0.0, prompt, backup, p)) > found + 1
