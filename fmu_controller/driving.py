"""From the plan's first move to a smooth command that respects the driver's settings."""

import casadi as ca

from fmu_controller.comfort import Comfort
from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME, Mode
from fmu_controller.sensing.observer import Lead
from fmu_controller.sensing.screening import Signals
from fmu_controller.vehicle import Motion, committed_speed
from fmu_export.symbols import Expr, all_of, any_of, clip, negated

# All are our choices.
_CRUISE_TIME = 2.0
_CRUISE_ACCELERATION = 1.0
_GENTLE_DECELERATION = 1.0
_CRUISE_JERK = 1.5
_FOLLOW_JERK = 2.0
_CATCHING_UP_JERK = 4.0
_CATCHING_UP_TIME = 0.2
_RELEASE_TIME = 0.8  # the harder the braking, the faster it may be let go
_HANDOVER_JERK = 0.3
_HANDOVER_TIME = 5.0
_MODE_HYSTERESIS = 0.1


def cruise_limit(host: Motion, signals: Signals, lead: Lead, p: Parameters) -> Expr:
    """The acceleration that settles on the set speed without passing it."""
    most = ca.if_else(lead.present, ca.inf, _CRUISE_ACCELERATION)
    limit = (signals.set_speed - committed_speed(host, p)) / _CRUISE_TIME
    limit = clip(limit, -_GENTLE_DECELERATION, most)
    return ca.if_else(signals.take_over, -_GENTLE_DECELERATION, limit)


def handover_left(before: Expr, override: Expr) -> Expr:
    """1 while the driver drives, then falling to 0."""
    return ca.if_else(override, 1, ca.fmax(before - SAMPLE_TIME / _HANDOVER_TIME, 0))


def rising_jerk(lead: Lead, lacking: Expr, handover: Expr) -> Expr:
    """``lacking`` is the further acceleration that the upper gap limit asks for."""
    following = clip(_FOLLOW_JERK + lacking / _CATCHING_UP_TIME, _FOLLOW_JERK, _CATCHING_UP_JERK)
    jerk = ca.if_else(lead.present, following, _CRUISE_JERK)
    return jerk + handover * (_HANDOVER_JERK - jerk)


def smooth(command: Expr, previous: Expr, urgent: Expr, rising: Expr, comfort: Comfort) -> Expr:
    """Limits the jerk, except that ``urgent`` braking starts at once."""
    rising = ca.fmax(rising, -previous / _RELEASE_TIME)
    lowest = ca.if_else(urgent, -ca.inf, previous - comfort.jerk * SAMPLE_TIME)
    return clip(command, lowest, previous + rising * SAMPLE_TIME)


def cruising(before: Expr, following: Expr, limit: Expr, signals: Signals, lead: Lead) -> Expr:
    """Whether the set speed decides, and not the lead."""
    outrun = all_of(following > limit + _MODE_HYSTERESIS, lead.speed > signals.set_speed)
    still = all_of(before, following > limit - _MODE_HYSTERESIS)
    return any_of(negated(lead.present), outrun, still)


def mode_of(override: Expr, emergency: Expr, hold: Expr, cruise: Expr) -> Expr:
    mode = ca.if_else(cruise, float(Mode.CRUISE), float(Mode.FOLLOW))
    mode = ca.if_else(hold, float(Mode.HOLD), mode)
    mode = ca.if_else(emergency, float(Mode.EMERGENCY), mode)
    return ca.if_else(override, float(Mode.OVERRIDE), mode)
