"""The cruise profile: how the car would drive with no lead.

It bounds what following may ask for, and where it is the slower of the two the cost tracks it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.parameters import Parameters
from fmu_controller.planning.horizon import Horizon
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Motion, reaction_time
from fmu_export.symbols import Expr, any_of, clip

CRUISE_ACCELERATION = 1.0  # m/s²: as a calm driver speeds up on a clear road
_CRUISE_POWER = 0.7  # of electric_power: the rest is left for the road load
_COASTING = 0.35  # m/s²: about what lifting off gives, and how a lower set speed is reached
_GIVING_UP = 1.0  # m/s²: how the car slows once it has asked for a take-over


@dataclass(frozen=True)
class Profile:
    """At the end of each step. Distances count from the start of the plan."""

    distances: list[Expr]
    speeds: list[Expr]
    top_speeds: list[Expr]
    """What the car may not pass, whatever the lead does."""


@dataclass(frozen=True)
class Cruise:
    speed: Expr
    crest: Expr
    """The speed at which a car that is still speeding up would level off."""
    wanted: Expr
    tolerance: Expr
    """How far the car may drift above ``wanted``."""
    rising: Expr
    power: Expr
    """Per mass: what speeding up may take."""
    engaged: Expr
    """Up to 1 behind a lead within the gap limits, which is kept up with as comfort allows."""
    falling: Expr


def cruise_from(now: Observation, host: Motion, engaged: Expr, p: Parameters) -> Cruise:
    take_over, speed = now.measured.take_over, ca.fmax(host.speed, 0)
    return Cruise(
        speed=speed,
        crest=speed + clip(host.acceleration, 0, CRUISE_ACCELERATION) * reaction_time(p),
        wanted=ca.if_else(take_over, 0, now.measured.set_speed),
        tolerance=ca.if_else(any_of(take_over, now.lead.present), 0, p.speed_tolerance),
        rising=CRUISE_ACCELERATION,
        power=_CRUISE_POWER * p.electric_power / p.mass,
        engaged=engaged,
        falling=ca.if_else(take_over, _GIVING_UP, _COASTING),
    )


def cruise_profile(
    cruise: Cruise, horizon: Horizon, ceiling: Callable[[Expr, float], Expr] | None = None
) -> Profile:
    """``ceiling(position, time)`` is the most that the road allows."""
    speed = ca.if_else(cruise.speed > cruise.wanted, cruise.crest, cruise.speed)
    distance, profile = 0, Profile([], [], [])
    rising = clip(cruise.power / (cruise.speed + 2), CRUISE_ACCELERATION / 2, cruise.rising)
    rising += cruise.engaged * (comfort_at(cruise.speed).acceleration - rising)
    for step, end in zip(horizon.steps, horizon.ends, strict=True):
        after = clip(cruise.wanted, speed - cruise.falling * step, speed + rising * step)
        top = ca.fmax(
            cruise.wanted + cruise.tolerance, cruise.crest - cruise.falling * max(end - 1, 0)
        )
        if ceiling:
            most = ceiling(distance + step * speed, end)
            after, top = (
                ca.fmin(after, most),
                ca.fmin(top, most + (cruise.crest - cruise.speed) / (1 + end**2)),
            )
        distance += step / 2 * (speed + after)
        speed = after
        profile.distances.append(distance)
        profile.speeds.append(speed)
        profile.top_speeds.append(top)
    return profile
