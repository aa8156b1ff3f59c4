"""What the road ahead makes of the cruise profile, and of the lead's forecast."""

from dataclasses import dataclass, replace

import casadi as ca

from fmu_controller.modes import STOPPED
from fmu_controller.planning.cruise import Cruise, Profile, cruise_profile
from fmu_controller.planning.forecast import Forecast
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.windows import NEVER, Rates, choose_pace, red_end
from fmu_controller.ports import Light
from fmu_controller.safety.stop_line import STOPPING_DECELERATION
from fmu_controller.sensing.road import AT_LINE, NO_LINE, Limit, Line, Road
from fmu_controller.sensing.screening import TOP_SPEED
from fmu_export.symbols import Expr, all_of, any_of, clip, flatten, negated, select

_COASTING = 0.3  # m/s² down to a lower limit: about the road load of a car at town speed
_STOPPING = 0.6  # m/s² into a stop, where coasting would take too long
_CRAWL = 4.0  # m/s: the slowest approach to a light that other drivers will put up with
_LEAD_BRAKING = 1.2  # m/s² with which a lead is taken to slow for a limit or a light, and to start
_START_WAVE = 5.0  # m/s at which the start of a queue travels back along it
_QUEUE_TIME = 3.0  # s that one car at the line takes to get out of the way
_K_RISE = 1.4
_K_FALL = 0.5
_K_SLOWRISE = 0.9
_K_LATE = 2.0


@dataclass(frozen=True)
class Stop:
    """Until ``time`` from now, the car must be able to stop at ``distance``."""

    distance: Expr
    time: Expr


@dataclass(frozen=True)
class RoutePlan:
    profile: Profile
    lead: Forecast
    stop: Stop


@dataclass(frozen=True)
class LeadOnRoad:
    gap: Expr
    """NO_LINE if there is no lead."""
    speed: Expr
    announces: Expr


def plan_route(
    horizon: Horizon, plain: RoutePlan, road: Road, cruise: Cruise, lead: LeadOnRoad, travel: Expr
) -> RoutePlan:
    """``plain`` knows no route. ``travel`` is how far the host goes before the plan starts."""
    speed = cruise.speed
    limits = [
        Limit(distance, ca.fmin(limit, cruise.wanted))
        for distance, limit in [(0, road.limit), *((x.distance, x.speed) for x in road.limits)]
    ]
    queues = [_queue_time(line, lead) for line in road.lines]
    rates = Rates(_K_RISE, _K_FALL, _K_SLOWRISE, _COASTING)
    pace = choose_pace(road.lines, queues, limits, speed, rates)

    # Time is free for a car that will wait for a green anyway.
    waits = pace.speed < TOP_SPEED
    rising = ca.fmax(cruise.rising, _K_RISE)
    cruise = replace(cruise, rising=ca.if_else(waits, rising - _K_RISE + _K_SLOWRISE, rising))
    coasting = ca.if_else(waits, _COASTING, _K_FALL)

    coasting = ca.if_else(pace.tight, 1.1, coasting)
    cruise = select(
        pace.tight, replace(cruise, rising=ca.fmax(cruise.rising, 1.6), power=100), cruise
    )

    line = road.lines[-1]
    for nearer in reversed(road.lines[:-1]):
        line = select(nearer.closed, nearer, line)
    distance = ca.if_else(line.closed, line.distance - travel - AT_LINE / 2, NO_LINE)
    stop = Stop(distance, ca.fmax(red_end(line) + 0.3, 1.5))
    # A car that cannot arrive rolling slows gently to a stop. Any other keeps one just possible.
    halts = any_of(pace.speed < _CRAWL / 2, stop.time >= NEVER)
    halts = any_of(halts, all_of(pace.speed < _CRAWL, distance < _CRAWL * stop.time))
    gentle = ca.if_else(halts, _STOPPING, _K_LATE)
    ceilings = [
        (
            _slowing_to(Limit(distance, 0), speed, gentle),
            NO_LINE,
            ca.if_else(halts, NEVER, stop.time),
        )
    ]
    # The car is down to a limit a second before its sign.
    for limit, after in zip(limits[1:], [*(x.distance for x in limits[2:]), NO_LINE], strict=True):
        early = Limit(limit.distance - travel - limit.speed, limit.speed)
        ceilings.append((_slowing_to(early, speed, coasting), after, NEVER))
    steady = ca.fmax(pace.speed, _CRAWL)

    def ceiling(position: Expr, time: float) -> Expr:
        here = ca.fmax(road.limit, speed - _LEAD_BRAKING * time) ** 2
        squares = [ca.if_else(position < limits[1].distance, here, NEVER)]
        for slowing, until, expiry in ceilings:
            applies = ca.logic_and(position < until, time < expiry)
            squares.append(ca.if_else(applies, slowing.squared_at(position), NEVER))
        paced = ca.fmax(steady, speed - pace.falling * time)
        return ca.fmin(ca.sqrt(ca.mmin(flatten(squares))), paced)

    foretold = _foretell(horizon, plain.lead, road, lead)
    forecast = select(any_of(lead.announces, lead.gap == NO_LINE), plain.lead, foretold)
    return RoutePlan(cruise_profile(cruise, horizon, ceiling), forecast, stop)


@dataclass(frozen=True)
class _Slowing:
    """A steady deceleration that ends at a limit."""

    limit: Limit
    deceleration: Expr

    def squared_at(self, position: Expr) -> Expr:
        """v² = v_limit² + 2·b·d"""
        left = ca.fmax(self.limit.distance - position, 0)
        return self.limit.speed**2 + 2 * self.deceleration * left


def _slowing_to(limit: Limit, speed: Expr, gentlest: Expr) -> _Slowing:
    """Harder than ``gentlest`` if the limit is seen too late for that."""
    needed = (speed**2 - limit.speed**2) / (2 * ca.fmax(limit.distance, 0.5))
    return _Slowing(limit, ca.fmax(needed, gentlest))


def _queue_time(line: Line, lead: LeadOnRoad) -> Expr:
    """A lead before the line will wait at it, or further back if it is slow already."""
    behind = clip(line.distance - lead.gap - lead.speed**2 / _LEAD_BRAKING, 0, 100)
    standing = ca.fmax(1 - lead.speed / _CRAWL, 0)
    return (lead.gap < line.distance) * (
        _QUEUE_TIME + standing * behind * (1 / _START_WAVE - 1 / 10)
    )


def _foretell(horizon: Horizon, fading: Forecast, road: Road, lead: LeadOnRoad) -> Forecast:
    """The lead too slows for the next lower limit and closed line, and leaves on green."""
    line = road.lines[-1]
    for nearer in reversed(road.lines[:-1]):
        line = select(
            all_of(nearer.distance > lead.gap + AT_LINE, nearer.distance < NO_LINE), nearer, line
        )
    room = line.distance - lead.gap - 1.5 * AT_LINE
    able = lead.speed**2 < 2 * STOPPING_DECELERATION * ca.fmax(room, 0.5)
    stops = all_of(room > -AT_LINE, line.distance < NO_LINE, able, negated(line.shows(Light.GREEN)))
    leaves = ca.if_else(stops, red_end(line) + 1, 0)
    # A lead that stands short of the line is in a queue, and starts later.
    queued = all_of(stops, lead.speed < STOPPED)
    leaves += queued * ca.fmax(room, 0) / _START_WAVE
    stop = _slowing_to(Limit(ca.if_else(stops, room, NO_LINE), 0), lead.speed, _LEAD_BRAKING)

    limit = Limit(NO_LINE, 0)
    for other in reversed(road.limits):
        lower = all_of(other.distance > lead.gap, other.speed < lead.speed)
        limit = select(lower, Limit(other.distance - lead.gap, other.speed), limit)
    slowing = _slowing_to(limit, lead.speed, _LEAD_BRAKING)

    speed, distance, forecast = lead.speed, 0, Forecast([], [])
    for step, end, faded in zip(horizon.steps, horizon.ends, fading.speeds, strict=True):
        position = distance + step * speed
        red = ca.fmin(faded, ca.sqrt(stop.squared_at(position)))
        green = ca.fmin(
            speed + _LEAD_BRAKING * clip(end - leaves, 0, step), ca.fmax(road.limit, speed)
        )
        after = ca.if_else(stops, ca.if_else(end < leaves, red, green), faded)
        after = ca.fmin(after, ca.sqrt(slowing.squared_at(position)))
        distance += step / 2 * (speed + after)
        speed = after
        forecast.distances.append(distance)
        forecast.speeds.append(speed)
    return forecast
