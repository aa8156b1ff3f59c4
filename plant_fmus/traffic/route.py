"""The road ahead as a map and the signals tell it: speed limits and stop lines.

The tables list both in the order of the road. A cursor in each follows the host, by at most one
entry a tick.
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import casadi as ca

from fmu_export.symbols import Expr, all_of, select
from plant_fmus.traffic import tables
from plant_fmus.traffic.ports import LIMITS, STEP, STOPS, TICKS_PER_SECOND, Parameters, RouteOutputs

_NEAREST = 1e-3
"""m: what is not yet passed is never at 0, which means unused."""


@dataclass(frozen=True)
class Cursors:
    """The numbers of the first change of limit and the first stop line not yet passed."""

    limit: Expr = 1
    stop: Expr = 1


@dataclass(frozen=True)
class Limit:
    distance: Expr = 0
    speed: Expr = 0


@dataclass(frozen=True)
class Stop:
    distance: Expr = 0
    state: Expr = 0
    change_min: Expr = 0
    change_max: Expr = 0
    green_time: Expr = 0
    cycle_time: Expr = 0


Entry = TypeVar("Entry", Limit, Stop)


def look_ahead(
    cursors: Cursors, known: Expr, position: Expr, tick: Expr, p: Parameters
) -> tuple[Cursors, RouteOutputs]:
    """``known`` is the host's true position a tick ago, and ``position`` the predicted one now.

    A table cannot be read at a place that another gives, so more entries are read than are sent.
    """
    places = [tables.LIMIT_POSITION(cursors.limit + i) for i in range(-1, LIMITS + 2)]
    speeds = [tables.LIMIT_SPEED(cursors.limit + i) for i in range(-1, LIMITS + 2)]
    limits = [Limit(x - position, speed) for x, speed in zip(places, speeds, strict=True)]
    for _ in range(2):
        limits = select(limits[1].distance <= 0, limits[1:], limits[:-1])
    here, *coming = limits

    lines = [tables.STOP_POSITION(cursors.stop + i) for i in range(-1, STOPS + 2)]
    stops = [_stop(cursors.stop + i, x - position, tick) for i, x in enumerate(lines[1:])]
    crossed = known > lines[1]
    line_position, line_state = select(
        crossed, (lines[2], stops[1].state), (lines[1], stops[0].state)
    )
    for _ in range(2):
        stops = select(stops[0].distance < 0, stops[1:], stops[:-1])

    coming = [_within(limit, p.limit_range) for limit in coming]
    stops = [_within(stop, p.stop_range) for stop in stops]
    outputs = RouteOutputs(
        speed_limit=here.speed,
        limit_distance=[limit.distance for limit in coming],
        limit_speed=[limit.speed for limit in coming],
        stop_distance=[stop.distance for stop in stops],
        stop_state=[stop.state for stop in stops],
        stop_change_min=[stop.change_min for stop in stops],
        stop_change_max=[stop.change_max for stop in stops],
        stop_green_time=[stop.green_time for stop in stops],
        stop_cycle_time=[stop.cycle_time for stop in stops],
        line_position=line_position,
        line_state=line_state,
        distance_to_end=ca.if_else(p.route_length > 0, p.route_length - position, 0),
    )
    limit_back = all_of(cursors.limit > 1, known < places[0])
    stop_back = all_of(cursors.stop > 1, known <= lines[0])
    moved = Cursors(
        cursors.limit + (known >= places[1]) - limit_back, cursors.stop + crossed - stop_back
    )
    return moved, outputs


def _stop(number: Expr, distance: Expr, tick: Expr) -> Stop:
    at = number * tables.TICKS_PER_STOP + ca.fmin(tick, tables.TICKS_PER_STOP - 1)
    earliest, latest = tables.STOP_EARLIEST(at), tables.STOP_LATEST(at)
    change_min, change_max = (
        ca.if_else(latest < 0, 0, ca.fmax(end - tick / TICKS_PER_SECOND, STEP))
        for end in (earliest, latest)
    )
    usual = tables.STOP_GREEN_TIME(number), tables.STOP_CYCLE_TIME(number)
    return Stop(distance, ca.floor(tables.STOP_STATE(at) + 0.5), change_min, change_max, *usual)


def _within(entry: Entry, reach: Expr) -> Entry:
    sent = replace(entry, distance=ca.fmax(entry.distance, _NEAREST))
    return select(entry.distance <= reach, sent, type(entry)())
