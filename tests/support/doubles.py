"""Small models and scenarios, so that the rig is tested apart from the real controller."""

from dataclasses import dataclass

from cosim.scenario import Scenario, with_settings
from fmu_export.model import Model
from fmu_export.symbols import Expr, clip
from fmu_export.variables import boolean, integer, real


def short(settings=None, speed=20.0, duration=10.0, **sections):
    """A point mass behind a steady lead on a flat road in still air."""
    base = {
        "duration": duration,
        "cycle": {"points": [[0, speed]]},
        "road": {"grade": 0},
        "wind": {"speed": 0},
        "plant": {"name": "point-mass"},
    }
    return with_settings(Scenario(**base | sections), settings or {})


@dataclass(frozen=True)
class FollowerParameters:
    mass: Expr = real(200, "kg", "Nominal mass", 1590.0, (200, 60000))
    radar_delay: Expr = real(201, "s", "Only echoed", 0.4, (0, 1))
    gain: Expr = real(202, "1", "On the gap error", 0.3, (0, 10), tunable=True)


@dataclass(frozen=True)
class FollowerInputs:
    gap: Expr = real(0, "m", "From the radar")
    relative_speed: Expr = real(1, "m/s", "From the radar")
    speed: Expr = real(2, "m/s", "Of the host")
    set_speed: Expr = real(3, "m/s", "Only echoed", 42.0)
    time_gap: Expr = real(4, "s", "Desired")
    driver_override: Expr = boolean(5, "Only echoed")
    road_clear: Expr = boolean(6, "Then it coasts")
    grade: Expr = real(7, "1", "Fed forward")
    lead_plan: list[Expr] = real(10, "m/s", "Only echoed", size=2)


@dataclass(frozen=True)
class FollowerOutputs:
    torque_command: Expr = real(100, "N.m", "Command")
    acceleration_command: Expr = real(101, "m/s2", "Command")
    seen_set_speed: Expr = real(102, "m/s", "Echo")
    seen_override: Expr = boolean(103, "Echo")
    seen_plan: Expr = real(104, "m/s", "Echo of lead_plan[2]")
    seen_gain: Expr = real(105, "1", "Echo")
    seen_delay: Expr = real(106, "s", "Echo")
    seen_time_gap: Expr = real(107, "s", "Echo")


def _follow(state, inputs, p):
    wish = p.gain * (inputs.gap - 5 - inputs.time_gap * inputs.speed) + 0.8 * inputs.relative_speed
    command = (1 - inputs.road_clear) * clip(wish, -8, 2)
    torque = 0.31 * p.mass * (command + 9.81 * inputs.grade)
    echoes = inputs.set_speed, inputs.driver_override, inputs.lead_plan[1], p.gain, p.radar_delay
    return state, FollowerOutputs(torque, command, *echoes, inputs.time_gap)


FOLLOWER = Model(
    "Follower",
    "A linear follower that echoes what it is given",
    0.1,
    FollowerParameters,
    FollowerInputs,
    FollowerOutputs,
    lambda p, inputs: _follow([0.0], inputs, p),
    _follow,
)


@dataclass(frozen=True)
class EchoParameters:
    gain: Expr = real(200, "1", "On x", 1.0, (-10, 10), tunable=True)


@dataclass(frozen=True)
class EchoInputs:
    x: Expr = real(0, "m/s", "A number")
    n: Expr = integer(1, "A whole number")
    flag: Expr = boolean(2, "A flag")


@dataclass(frozen=True)
class EchoOutputs:
    y: Expr = real(100, "m/s", "gain * x")
    m: Expr = integer(101, "n")
    flagged: Expr = boolean(102, "flag")


def _echo(state, inputs, p):
    return state, EchoOutputs(p.gain * inputs.x, inputs.n, inputs.flag)


ECHO = Model(
    "Echo",
    "Gives its inputs back one sample later",
    0.1,
    EchoParameters,
    EchoInputs,
    EchoOutputs,
    lambda p, inputs: _echo([0.0], inputs, p),
    _echo,
)
