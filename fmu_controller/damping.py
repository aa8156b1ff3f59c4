"""String stability: a band of accelerations within which a dip cannot deepen from car to car.

Thrift never takes the car below the lead's least speed of late. That works as long as the car
does not run out of gap, so it spends its gap no faster than a string-stable follower would, and
keeps a reserve where the driver's time gap is too short for one.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.sensing.observer import Lead
from fmu_controller.sensing.screening import Signals
from fmu_controller.vehicle import Interval, Motion, committed_speed
from fmu_export.symbols import Expr, clip, select

# All are our choices.
_DAMPING_TIME = 1.0
_NUDGE = 0.05  # the most acceleration with which the car returns to the floor
_DEEPEST_DIP = 10.0
_NOTICEABLE_DIP = 0.1  # in a deeper one, room inside the tube's margin is won back later
# A linear follower is string stable at a time gap of twice its reaction time. The floor helps.
_STABLE_REACTIONS = 1.8
_RESERVE_FACTOR = 2.0
_RESERVE_KEPT = 0.15  # this share of the reserve is not spent in a dip
_RESERVE_MOST = 0.6  # of the room between the gap limits
_SPENDING_RATE = 0.5  # 1/s, for room beyond the reserve
_DIP_KEPT_OFF = (0.007, 0.05)  # the share of a dip not followed, with no room and with ample
# Of a small dip this larger share, up to so many m/s, lest errors of tracking outweigh it.
_SMALL_DIP_KEPT_OFF = (0.05, 0.04)
_AMPLE_ROOM = (3.0, 8.0)
# How far the floor drops, in m/s: per metre inside the tube's margin, per metre of missing
# reserve, and per unit of grade ahead.
_PER_SHORTFALL = 0.5
_PER_RESERVE = 0.07
_PER_GRADE = 30.0


@dataclass(frozen=True)
class _Dip:
    least: Expr
    """The lead's least speed of late."""
    depth: Expr
    """How far that is below its highest."""
    deepest: Expr
    """The depth that the reserve is sized for."""
    further: Expr
    """How much of that may still come."""


def reserve_in_use(lead: Lead, signals: Signals, p: Parameters) -> Expr:
    """From 0 to 1: how much of the largest reserve string stability needs now."""
    dip = _dip(lead)
    to_come = dip.further + _RESERVE_KEPT * dip.deepest
    reserve = _RESERVE_FACTOR * (_stable_time_gap(signals, p) - signals.time_gap) * to_come
    return ca.fmin(reserve / _largest_reserve(p), 1)


def damping_band(host: Motion, lead: Lead, room: Expr, signals: Signals, p: Parameters) -> Interval:
    """``room`` is the gap error above its tightened lower limit."""
    dip = _dip(lead)
    stable = _stable_time_gap(signals, p)
    spare = room - reserve_in_use(lead, signals, p) * _largest_reserve(p)

    ample = clip((spare - _AMPLE_ROOM[0]) / (_AMPLE_ROOM[1] - _AMPLE_ROOM[0]), 0, 1)
    announced = ca.if_else(signals.plan_valid, ca.mmin(ca.vertcat(*signals.lead_plan)), ca.inf)
    least = ca.fmin(dip.least, announced)
    depth = _depth(lead, least)
    small = ca.fmin(_SMALL_DIP_KEPT_OFF[0] * depth, _SMALL_DIP_KEPT_OFF[1])
    least += ca.fmax(depth * (_DIP_KEPT_OFF[0] + ample * _DIP_KEPT_OFF[1]), small)
    hills = ca.mmax(ca.fabs(ca.vertcat(*signals.grade_change)))
    shortfall = ca.fmax(-room, 0) / (1 + (dip.depth / _NOTICEABLE_DIP) ** 2)
    least = least - _PER_GRADE * hills - _PER_SHORTFALL * shortfall
    least -= _PER_RESERVE * ca.fmax(-spare, 0) * (dip.further / _DEEPEST_DIP) ** 3
    floor = ca.fmin((least - committed_speed(host, p)) / _DAMPING_TIME, _NUDGE)

    ceiling = (lead.speed - host.speed + _SPENDING_RATE * ca.fmax(spare, 0)) / stable
    ceiling = ca.if_else(signals.plan_valid, ca.inf, ca.fmax(ceiling, floor))
    return select(p.long_horizon, Interval(floor, ceiling), Interval(-ca.inf, ca.inf))


def _dip(lead: Lead) -> _Dip:
    least = ca.fmin(lead.lowest_speed, lead.speed)
    depth = _depth(lead, least)
    deepest = ca.fmin(_DEEPEST_DIP, least)
    return _Dip(least, depth, deepest, further=ca.fmax(deepest - depth, 0))


def _depth(lead: Lead, least: Expr) -> Expr:
    return clip(lead.highest_speed - least, 0, least)


def _stable_time_gap(signals: Signals, p: Parameters) -> Expr:
    reaction = p.radar_delay + SAMPLE_TIME + p.actuator_lag
    return ca.fmax(_STABLE_REACTIONS * reaction, signals.time_gap)


def _largest_reserve(p: Parameters) -> Expr:
    return _RESERVE_MOST * (p.gap_error_max - p.gap_error_min)
