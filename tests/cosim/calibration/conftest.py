"""Logs of a van that is simulated here, by Euler steps that share nothing with the fit."""

import functools
import math

import numpy as np
import pytest

STEP, SUBSTEPS = 0.1, 10


def mixed(t):
    return max(0.0, 14 + 12 * math.sin(t / 45) + 4 * math.sin(t / 4.3) + 2 * math.sin(t / 1.7))


@functools.cache
def simulated(
    wanted=mixed, seconds=600, hills=0.03, gusts=0.0, most_torque=1e9, mass=2500, lag=0.6, delay=0.0
):
    """A driver follows the wanted speed, and so also makes up for hills and gusts."""
    radius, rows = 0.35, []
    speed, position = wanted(0), 0.0
    torque = trim = radius * (0.6 * 1.4 * speed**2 + mass * 9.81 * 0.009)
    on_the_way = [torque] * round(delay / STEP * SUBSTEPS)
    for k in range(round(seconds / STEP)):
        time = k * STEP
        error = wanted(time) - speed
        trim += STEP * 0.05 * mass * radius * error
        command = trim + 0.7 * mass * radius * error
        grade, wind = hills * math.sin(position / 230), gusts * math.sin(time / 9)
        delivered = min(torque, most_torque)
        rows.append((time, speed, command, delivered, grade, wind))
        for _ in range(SUBSTEPS):
            on_the_way.append(command)
            change = (on_the_way.pop(0) - torque) * (1 - math.exp(-STEP / SUBSTEPS / lag))
            angle = math.atan(hills * math.sin(position / 230))
            force = min(torque + change / 2, most_torque) / radius
            force -= 0.6 * 1.4 * (speed + wind) * abs(speed + wind)
            force -= mass * 9.81 * (0.009 * math.cos(angle) + math.sin(angle))
            speed = max(0.0, speed + STEP / SUBSTEPS * force / mass)
            position += STEP / SUBSTEPS * speed
            torque += change
    names = "time_s", "speed_mps", "torque_command", "wheel_torque", "grade", "headwind_mps"
    return dict(zip(names, np.array(rows).T, strict=True))


@pytest.fixture
def van():
    """The columns of a log. The van has r = 0.35 m, CdA = 1.4 m² and μ = 0.009."""

    def columns(without=("wheel_torque", "headwind_mps"), **how):
        return {name: x.copy() for name, x in simulated(**how).items() if name not in without}

    return columns


@pytest.fixture
def saved(tmp_path):
    def save(columns, rows=slice(None), name="log.csv"):
        table = np.column_stack(list(columns.values()))[rows]
        np.savetxt(tmp_path / name, table, "%.9g", ",", header=",".join(columns), comments="")
        return tmp_path / name

    return save
