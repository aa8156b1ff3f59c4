"""The tightened limits X ⊖ Φ and U ⊖ (−K·Φ) of the paper's (29), and slack for a start outside.

Gap limits are written as limits on the *reach*, position + time gap·speed.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.problem import TERMINAL_TIME, TubeStep
from fmu_controller.planning.tube import GAP, INPUT, RELATIVE_SPEED
from fmu_controller.safety.keeper import backup_deceleration
from fmu_controller.vehicle import Interval
from fmu_export.symbols import Expr, any_of, clip

OUT_OF_REACH = 1e4  # m or m/s: a limit this far away never binds
_RECOVERY_TIME = 7.0  # s over which slack is planned away, starting gently
_CATCHING_UP_SPEED = 2.0  # m/s: or over longer, if the car would have to close faster than this
_DRIFT_TIME = 3.0  # s for which a lead that is found pulling away may go on doing so
_SPEED_ROOM = 1.0  # m/s that a limit on the speed always leaves around the present one


@dataclass(frozen=True)
class Slack:
    """By how much the tightened gap limits are relaxed."""

    near: Expr
    far: Expr


def relax(
    before: Slack, start: InitialState, margin: Expr, unforeseen: Expr, p: Parameters
) -> Slack:
    """Slack is granted when the gap is wrong through no plan of ours, and else only shrinks.

    The paper's problem has none.
    """
    near = ca.fmax(p.gap_error_min + margin - start.gap_error, 0)
    far = start.gap_error - p.gap_error_max + margin
    drifting = ca.fmax(far + _DRIFT_TIME * ca.fmax(start.relative_speed, 0), 0)
    shrunk = ca.fmax(ca.fmin(drifting, before.far), ca.if_else(far > margin, far, 0))
    return Slack(
        p.long_horizon
        * ca.if_else(any_of(unforeseen, near > margin), near, ca.fmin(near, before.near)),
        p.long_horizon * ca.if_else(unforeseen, drifting, shrunk),
    )


def slack_after(time: float, slack: Slack, start: InitialState) -> Slack:
    closing = _CATCHING_UP_SPEED + ca.fmax(-start.relative_speed, 0)
    rate = 1 / ca.fmax(slack.far / closing, _RECOVERY_TIME)
    near = max(1 - (time / _RECOVERY_TIME) ** 2, 0)
    return Slack(near * slack.near, ca.fmax(1 - time**2 * rate**2, 0) * slack.far)


def reach_limits(lead_position: Expr, margin: Expr, slack: Slack, p: Parameters) -> Interval:
    """Where the two cross, the lower gap limit wins."""
    nearest = lead_position - (p.standstill_gap + p.gap_error_min) - margin + slack.near
    farthest = lead_position - (p.standstill_gap + p.gap_error_max) + margin - slack.far
    return Interval(ca.fmin(farthest, nearest), nearest)


def tube_step(
    index: int,
    end: float,
    start: InitialState,
    margins: Expr,
    slack: Slack,
    lifted: Slack,
    p: Parameters,
) -> TubeStep:
    """The command of a step acts before that step's disturbance, so it takes the margin before.

    ``lifted`` moves the limits out of the way on a side where they do not apply.
    """
    lead, speed = start.steady_lead, start.nominal.speed
    position, left = lead.position + lead.speed * end, slack_after(end, slack, start)
    left = Slack(left.near + lifted.near, left.far + lifted.far)
    allowed = ca.fmax(p.relative_speed_max - margins[RELATIVE_SPEED, index], 0)
    reserve = margins[INPUT, index - 1] if index else 0
    return TubeStep(
        reach=reach_limits(position, margins[GAP, index], left, p),
        speed=Interval(
            ca.fmin(lead.speed - allowed, speed - _SPEED_ROOM) - lifted.far,
            ca.fmax(lead.speed + allowed, speed + _SPEED_ROOM) + lifted.near,
        ),
        command=Interval(
            ca.fmin(reserve - p.deceleration_max, 0), ca.fmax(p.acceleration_max - reserve, 0)
        ),
    )


def terminal_set(
    last: TubeStep,
    start: InitialState,
    margins: Expr,
    time_gap: Expr,
    acceleration: Expr,
    p: Parameters,
) -> Interval:
    """The limits can still be kept where −h·b ≤ e_v ≤ h·a, or with room for the excess."""
    lead, margin = start.steady_lead.speed, margins[RELATIVE_SPEED, -1]
    fastest = lead + time_gap * backup_deceleration(p) - clip(margin, 0, lead)
    slowest = lead - time_gap * acceleration + margin
    high = last.reach.high + TERMINAL_TIME * fastest
    low = last.reach.low + TERMINAL_TIME * ca.fmin(slowest, start.nominal.speed + _SPEED_ROOM)
    return Interval(ca.fmin(low, high), high)
