"""The cruise profile: how the car would drive with no lead.

It bounds what following may ask for, and where it is the slower of the two the cost tracks it.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.planning.horizon import Horizon
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Motion
from fmu_export.symbols import Expr, clip

CRUISE_ACCELERATION = 1.0  # m/s²: as a calm driver speeds up on a clear road
_COASTING = 0.4  # m/s²: about what lifting off gives, and how a lower set speed is reached
_GIVING_UP = 1.0  # m/s²: how the car slows once it has asked for a take-over


@dataclass(frozen=True)
class Profile:
    """At the end of each step. Distances count from the start of the plan."""

    distances: list[Expr]
    speeds: list[Expr]
    top_speeds: list[Expr]
    """What the car may not pass, whatever the lead does."""


def cruise_profile(now: Observation, host: Motion, rising: Expr, horizon: Horizon) -> Profile:
    """To the set speed, at the acceleration ``rising`` or by coasting."""
    take_over = now.measured.take_over
    wanted = ca.if_else(take_over, 0, now.measured.set_speed)
    falling = ca.if_else(take_over, _GIVING_UP, _COASTING)
    start = ca.fmax(host.speed, 0)
    # A car that is still speeding up takes a moment to level off.
    crest = start + clip(host.acceleration, 0, CRUISE_ACCELERATION) / 2
    speed, distance, profile = start, 0, Profile([], [], [])
    for step, end in zip(horizon.steps, horizon.ends, strict=True):
        after = clip(wanted, start - falling * end, start + rising * end)
        distance += step / 2 * (speed + after)
        speed = after
        profile.distances.append(distance)
        profile.speeds.append(speed)
        profile.top_speeds.append(ca.fmax(wanted, crest - falling * max(end - 1, 0)))
    return profile
