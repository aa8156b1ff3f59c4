"""The slow layer: a green window at each of the next signals, and the even speed through them.

It takes the earliest green that the car can reach at each line, so that the trip ends no later,
and then the highest steady speed that is early for none of them.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import casadi as ca

from fmu_controller.ports import Light
from fmu_controller.sensing.road import NO_LINE, Limit, Line
from fmu_controller.sensing.screening import TOP_SPEED
from fmu_export.symbols import Expr, all_of, any_of, clip, negated

NEVER = 1e4  # s
_USUAL_RED = 38.0  # s from the end of a green to the next, if the signal does not say
_RED_QUANTILE = 0.6  # of a vague window: where a red is taken to end
_BLIND_RED = 12.0  # s that a red is taken to go on, if nothing is known of it
_ARRIVAL = 3.3  # s after a green begins: until it does, the car must be able to stop
_CLEARANCE = 3.0  # s before a green's earliest end by which the car means to be through
_K_AMBER = 2.5
_K_TIGHT = 2.0
_K_BRISK = 1.5
_K_HOPE = 1.0
_K_BLIND = 1.0
_K_TAIL = 0.25


@dataclass(frozen=True)
class Rates:
    """Accelerations, all positive."""

    brisk: Expr
    braking: Expr
    rising: Expr
    coasting: Expr


@dataclass(frozen=True)
class Pace:
    speed: Expr
    falling: Expr
    """The deceleration with which to reach it."""
    tight: Expr = 0
    """A green can be made only with no time lost."""


def red_end(line: Line) -> Expr:
    """When a line that is not green is likely to turn green."""
    timing = line.timing
    red = _red_time(line)
    # With no timing, the age of the light and the usual times still tell something.
    untimed = ca.if_else(
        line.change_seen, ca.fmax(_K_BLIND * red - line.age, _K_TAIL * _BLIND_RED), _BLIND_RED
    )
    latest = ca.fmax(timing.change_max, timing.change_min)
    likely = timing.change_min + _RED_QUANTILE * (latest - timing.change_min)
    end = ca.if_else(latest > 0, likely, untimed)
    end = ca.if_else(line.shows(Light.AMBER), red - line.age, end)
    return ca.if_else(any_of(line.shows(Light.RED), line.shows(Light.AMBER)), end, NEVER)


def choose_pace(
    lines: list[Line], queues: list[Expr], limits: list[Limit], speed: Expr, rates: Rates
) -> Pace:
    """``limits`` start at the host, and ``queues`` is how long each line's queue takes to move."""
    pace, least, decided = Pace(TOP_SPEED, rates.coasting), 0, 0
    reached, unhindered, tight = 0, 0, 0
    for line, queue in zip(lines, queues, strict=True):
        fastest = _fastest_time(line.distance, limits, speed, rates)
        opens, closes = _window(line, reached + fastest - unhindered, queue)
        reached, unhindered = ca.fmax(reached + fastest - unhindered, opens), fastest
        # Nothing beyond a stop sign bears on the speed before it.
        timed = any_of(*(line.shows(light) for light in (Light.GREEN, Light.AMBER, Light.RED)))
        decided = any_of(decided, all_of(line.distance < NO_LINE, negated(timed)))
        counts = all_of(timed, negated(decided))

        most = _pace_for(line.distance, opens, limits, speed, rates)
        most_speed = ca.if_else(opens > fastest, most.speed, TOP_SPEED)
        needs = _pace_for(line.distance, ca.fmax(closes, reached), limits, speed, rates).speed
        needs = ca.if_else(closes > fastest, needs, TOP_SPEED)
        # An earlier green needs more speed than this one allows, or an earlier red less.
        hurry, wait = all_of(counts, most_speed < least), all_of(counts, needs > pace.speed)
        slower = all_of(counts, most_speed < pace.speed)
        pace = Pace(
            ca.if_else(
                hurry, ca.fmin(least, pace.speed), ca.if_else(slower, most_speed, pace.speed)
            ),
            ca.if_else(all_of(slower, negated(hurry)), most.falling, pace.falling),
        )
        tight = any_of(
            tight,
            all_of(
                counts,
                negated(slower),
                pace.speed == TOP_SPEED,
                line.timing.change_max > 0,
                reached + _K_TIGHT > closes,
            ),
        )
        decided = any_of(decided, hurry, wait)
        least = ca.if_else(counts, ca.fmax(least, needs), least)
    return replace(pace, tight=tight)


def _red_time(line: Line) -> Expr:
    timing = line.timing
    usual = all_of(timing.green_time > 0, timing.cycle_time > timing.green_time)
    return ca.if_else(usual, timing.cycle_time - timing.green_time, _USUAL_RED)


def _window(line: Line, earliest: Expr, queue: Expr) -> tuple[Expr, Expr]:
    """From when and until when to cross, in the first green that a car so early may make."""
    timing, green = line.timing, negated(line.closed)
    latest = ca.fmax(timing.change_max, timing.change_min)
    # A green with no end given, or that has outlasted it, is taken to last.
    timed = all_of(line.shows(Light.GREEN), latest > 0.5)
    hoped = ca.if_else(
        timed, timing.change_min + _K_HOPE * (latest - timing.change_min) + _K_AMBER, NEVER
    )
    makes_it = all_of(green, earliest < hoped)

    spread, red = latest - timing.change_min, _red_time(line)
    start = ca.if_else(green, timing.change_min + _RED_QUANTILE * spread + red, red_end(line))
    length = ca.if_else(timing.green_time > 0, timing.green_time, NEVER)
    missed = ca.fmax(
        ca.ceil((earliest - start - length - _K_AMBER - spread / 2) / (length + red)), 0
    )
    start += missed * (length + red)
    blind = all_of(latest == 0, negated(line.change_seen))
    sure = ca.if_else(timed, timing.change_min, 0)
    closes = ca.if_else(makes_it, sure, ca.if_else(blind, 0, start + length - spread))
    return ca.if_else(makes_it, 0, start + _ARRIVAL + queue), closes - _CLEARANCE


def _sections(distance: Expr, limits: list[Limit]) -> list[tuple[Expr, Expr]]:
    """The length and the limit of each stretch up to a distance."""
    ends = [*(ca.fmin(limit.distance, distance) for limit in limits), distance]
    lengths = [ca.fmax(later - earlier, 0) for earlier, later in pairwise(ends)]
    return [(length, limit.speed) for length, limit in zip(lengths, limits, strict=True)]


def _fastest_time(distance: Expr, limits: list[Limit], speed: Expr, rates: Rates) -> Expr:
    """At the limits. A change of speed Δv at the rate a loses Δv²/(2·a·v), with v the higher one."""
    time, before = 0, ca.fmin(speed, limits[0].speed)
    for length, limit in _sections(distance, limits):
        reached = ca.fmin(limit, ca.sqrt(before**2 + 2 * _K_BRISK * length))
        rate = ca.if_else(reached > before, _K_BRISK, 1.2)
        lost = (
            (length > 0)
            * (reached - before) ** 2
            / (2 * rate * ca.fmax(ca.fmax(reached, before), 1))
        )
        time, before = time + length / ca.fmax(reached, 0.1) + lost, reached
    return time


def _pace_for(distance: Expr, time: Expr, limits: list[Limit], speed: Expr, rates: Rates) -> Pace:
    """The steady speed V that covers a distance in a time: d = V·t + (v − V)·|v − V|/2a."""
    time = ca.fmax(time, 0.1)
    sections, even = _sections(distance, limits), distance / time
    for _ in range(2):  # the distance that is lost where the limit is below that speed
        slow = sum(length * ca.fmax(even / limit - 1, 0) for length, limit in sections)
        even = ca.fmin((distance + slow) / time, TOP_SPEED)
    excess = speed - even
    # Where coasting cannot lose the excess in time, the car brakes early and then rolls on.
    falling = clip(3 * excess / time, rates.coasting, 2)
    rate = ca.if_else(excess > 0, falling, rates.rising)
    change = rate * time * (1 - ca.sqrt(ca.fmax(1 - 2 * ca.fabs(excess) / (rate * time), 0)))
    return Pace(speed - ca.sign(excess) * ca.fmax(change, ca.fabs(excess)), falling)
