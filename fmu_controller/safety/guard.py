"""The braking guard: lowers the command whenever the car could otherwise not stop in time.

It reads the radar, the speed, the nominal model and its bounds, and nothing else.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.comfort import Comfort
from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.safety.worst_case import (
    Approach,
    Backup,
    certified,
    clearance,
    command_for_deceleration,
    highest_acceleration,
)
from fmu_controller.sensing.observer import Lead
from fmu_export.flow import called
from fmu_export.symbols import Expr, all_of, any_of, negated

LEAST_GAP = 2.0

# Our choices.
_AIMED_GAP = 4.0  # where hard braking tries to end, if there is room
_SPARE = 1.0  # clearance that ordinary driving leaves, in metres
_APPROACH_TIME = 2.0  # time constant with which it may use up the rest
_ALL_CLEAR = 0.7  # a warning ends at this share of the comfort limit
_NOTICEABLE = 1.0  # a smaller need, in m/s², is left to the ordinary command
_STEP = 1e6  # the jerk of braking at once
_TINY = 1e-3


@dataclass(frozen=True)
class Guard:
    intruded: Expr
    """A new lead is inside the guard's distance, and the distance is not yet won back."""
    warning: Expr


def full_braking(p: Parameters) -> Backup:
    return Backup(-p.emergency_deceleration, _STEP, p.lead_braking_max, LEAST_GAP, 0)


def spare_distance(now: Approach, p: Parameters) -> Expr:
    """How far the car is outside the guard's distance if it goes on as it does."""
    return called(clearance, now.pending, now, full_braking(p), p)


def gentle_approach(spare: Expr, now: Approach, lead: Lead, p: Parameters) -> Expr:
    """The acceleration that lets the spare distance shrink no faster than exponentially.

    Ordinary driving stays below it, so that the guard itself is seldom needed.
    """
    braking = ca.fmax(-highest_acceleration(-p.emergency_deceleration, now, p), 1)
    lead_stop_moves = lead.speed * (
        1 + ca.fmin(lead.acceleration, p.lead_acceleration_max) / p.lead_braking_max
    )
    reaction = p.actuator_lag + 2 * SAMPLE_TIME
    allowed = lead_stop_moves - now.speed + (spare - _SPARE) / _APPROACH_TIME
    limit = allowed / (reaction + ca.fmax(now.speed, 0) / braking)
    return ca.if_else(p.guard_enabled, limit, ca.inf)


def guard(
    command: Expr,
    before: Guard,
    now: Approach,
    spare: Expr,
    lead: Lead,
    unforeseen: Expr,
    comfort: Comfort,
    p: Parameters,
) -> tuple[Expr, Guard]:
    """``unforeseen``: the car may be inside the guard's distance through no fault of its own."""
    active = all_of(lead.present, p.guard_enabled)
    intruded = all_of(active, any_of(before.intruded, unforeseen), spare < 0)
    full = -p.emergency_deceleration
    guarded = certified(command, full, all_of(active, negated(intruded)), now, full_braking(p), p)

    needed = _needed_deceleration(now, lead, p)
    forced = ca.if_else(guarded < command, -highest_acceleration(guarded, now, p), 0)
    limit = comfort.braking_limit * ca.if_else(before.warning, _ALL_CLEAR, 1)
    warning = all_of(active, now.speed > 0, ca.fmax(needed, forced) > limit)
    observed = ca.fmax(command_for_deceleration(needed, now, p), full)
    follow_observed = any_of(warning, all_of(intruded, needed > _NOTICEABLE))
    final = ca.if_else(follow_observed, ca.fmin(guarded, observed), guarded)
    return final, Guard(intruded, warning)


def _needed_deceleration(now: Approach, lead: Lead, p: Parameters) -> Expr:
    """The steady deceleration that is just enough if the lead goes on as it is seen to."""
    reaction = p.actuator_lag + SAMPLE_TIME
    own = highest_acceleration(ca.fmax(now.acceleration, now.pending), now, p)
    speed = ca.fmax(now.speed + own * reaction, 0)
    lead_braking = ca.fmax(-lead.quick_acceleration, _TINY)
    lead_speed = ca.fmax(now.lead_speed, 0)
    rolling = ca.fmin(reaction + p.radar_delay, lead_speed / lead_braking)
    gap = (
        now.gap
        + rolling * (lead_speed - lead_braking * rolling / 2)
        - reaction * (now.speed + speed) / 2
    )
    lead_speed -= lead_braking * rolling
    room = ca.fmax(ca.fmax(gap - _AIMED_GAP, (gap - LEAST_GAP) / 3), _TINY)
    closing = ca.fmax(speed - lead_speed, 0)
    behind_moving = lead_braking + closing**2 / (2 * room)
    behind_stopped = speed**2 / (2 * room + lead_speed**2 / lead_braking)
    meets_moving = 2 * room * lead_braking < closing * lead_speed
    needed = ca.if_else(meets_moving, behind_moving, behind_stopped)
    return ca.if_else(any_of(closing > 0, lead_braking > 1), needed, 0)
