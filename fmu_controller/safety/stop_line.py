"""The stop line: the car can always stop before a closed one, and passes an amber one in time.

An amber has three lawful answers: a certified stop, a certified pass, and full braking that is
over before the red, on whichever side of the line. On green the filter keeps one of them open.
Only the lights' states count here, never their timing.
"""

from dataclasses import replace

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME, Light
from fmu_controller.safety.guard import LEAST_GAP, full_braking, least_braking, needed_deceleration
from fmu_controller.safety.worst_case import (
    Approach,
    Backup,
    certified,
    clearance,
    command_for_deceleration,
    highest_acceleration,
)
from fmu_controller.sensing.road import AT_LINE, NO_LINE, Line, Road
from fmu_controller.vehicle import WALKING, acceleration_range, drive_gain, latency, reaction_time
from fmu_export.flow import called, when
from fmu_export.symbols import Expr, all_of, any_of, flatten, negated

STOPPING_DECELERATION = 3.0  # m/s²: a stop that needs no more is made, as amber times assume
_HURRY = 2.0  # m/s² at most for a late pass, when no stop is lawful either: a comfort limit
_EASING = 0.5  # m/s² down to the speed that suits amber_time: little more than coasting
_USED_SHARE = 0.85  # of that speed; the rest is for the car's acceleration and the pass's margins


def judge_ambers(road: Road, now: Approach, p: Parameters) -> Road:
    """Decides for each amber light whether to stop or to pass, and limits the speed near a line."""
    amber = any_of(*(line.shows(Light.AMBER) for line in road.lines))
    judged = when(amber, _decide, [line.passing for line in road.lines], road.lines, now, p)
    lines = [replace(x, passing=passing) for x, passing in zip(road.lines, judged, strict=True)]
    nearest = ca.mmin(flatten([line.distance for line in lines]))
    guarded = all_of(nearest < NO_LINE, p.stop_line_guard_enabled)
    limit = when(guarded, _limit_for_amber, road.limit, nearest, now, p)
    return replace(road, lines=lines, limit=limit)


def passing_floor(road: Road, now: Approach, p: Parameters) -> Expr:
    """The least command that passes every amber in time.

    A late pass asks for twice its need, since that takes effect only after the lag.
    """

    def floor(least: Expr, lines: list[Line], now: Approach, p: Parameters) -> Expr:
        for line in lines:
            needed = _least_command_on_amber(line, lines, now, p)
            needed = ca.fmin(needed + ca.fmax(needed, 0), _HURRY)
            least = ca.if_else(line.passed_on_amber, ca.fmax(least, needed), least)
        return least

    passing = any_of(*(line.passed_on_amber for line in road.lines))
    return when(all_of(passing, p.stop_line_guard_enabled), floor, -ca.inf, road.lines, now, p)


def keep_lights(command: Expr, hardest: Expr, road: Road, now: Approach, p: Parameters) -> Expr:
    """The command, lowered to stop for a closed line, or a green one that leaves no other way."""

    def keep(command: Expr, hardest: Expr, road: Road, now: Approach, p: Parameters) -> Expr:
        command = ca.fmin(command, ca.fmax(_late_stop(road, now, p), hardest))
        coming = replace(now, pending=ca.fmax(now.pending, command))
        brief = _stops_within(p.amber_time - SAMPLE_TIME, coming, p)
        fast = all_of(now.speed > WALKING, negated(brief))
        green = any_of(*(line.shows(Light.GREEN) for line in road.lines))
        distance = when(all_of(fast, green), _nearest_stop, road.stop_distance, road.lines, now, p)
        return certified(command, hardest, 1, _towards(distance, now), _backup(p), p)

    wanted = all_of(road.known, p.stop_line_guard_enabled)
    return when(wanted, keep, command, hardest, road, now, p)


def _late_stop(road: Road, now: Approach, p: Parameters) -> Expr:
    """A stop for an amber at the next line that is not a gentle one is made evenly, at once.

    Left to the certificate, it would start later and be harder.
    """
    distance = road.stop_distance
    needed = needed_deceleration(_towards(distance, now), 0, AT_LINE / 2, p)
    next_line = all_of(*(line.distance >= distance for line in road.lines))
    amber = any_of(*(all_of(x.shows(Light.AMBER), x.distance == distance) for x in road.lines))
    late = all_of(next_line, amber, needed > STOPPING_DECELERATION)
    return ca.if_else(late, command_for_deceleration(needed, now, p), ca.inf)


def _nearest_stop(closed: Expr, lines: list[Line], now: Approach, p: Parameters) -> Expr:
    """A fast car stays able to stop for a green that it could not pass if it turned amber now.

    So it does if it would have to brake on the way there, for the ``closed`` line beyond.
    """
    nearest, stopping = closed, _stopping_distance(now, p)
    for line in lines:
        late = _least_command(line.distance, p.amber_time - SAMPLE_TIME, now, p) > 0
        hindered = closed - line.distance < stopping
        binds = all_of(line.shows(Light.GREEN), any_of(late, hindered))
        nearest = ca.if_else(binds, ca.fmin(nearest, line.distance), nearest)
    return nearest


def _decide(_: list[Expr], lines: list[Line], now: Approach, p: Parameters) -> list[Expr]:
    """A stop is final. A pass is given up only if it has become too slow and a stop is lawful."""
    decisions, speed, stopping = [], ca.fmax(now.speed, 0), _stopping_distance(now, p)
    for line in lines:
        gentle = line.distance >= speed * (reaction_time(p) + speed / (2 * STOPPING_DECELERATION))
        lawful = any_of(line.distance >= stopping, _stops_within(_time_left(line, p), now, p))
        late = _least_command_on_amber(line, lines, now, p) > 0
        wanted = any_of(all_of(line.passing == 0, gentle), late)
        stop = any_of(line.passing < 0, all_of(wanted, lawful))
        decisions.append(line.shows(Light.AMBER) * (2 * negated(stop) - 1))
    return decisions


def _limit_for_amber(limit: Expr, distance: Expr, now: Approach, p: Parameters) -> Expr:
    """Above v = 2·b·(amber − reaction) there are places too near to stop and too far to pass.

    As a speed limit, it lets the planner avoid gently what ``keep_lights`` would prevent hard.
    """
    time = ca.fmax(p.amber_time - SAMPLE_TIME - reaction_time(p), 0)
    speed = ca.fmax(_USED_SHARE * 2 * least_braking(now, p) * time, WALKING)
    before = ca.fmax(distance - 2 * speed * p.amber_time, 0)
    return ca.fmin(limit, ca.sqrt(speed**2 + 2 * _EASING * before))


def _time_left(line: Line, p: Parameters) -> Expr:
    """An amber may be a sample old when it is seen. One whose start was not seen may end now."""
    return ca.fmax(line.change_seen * (p.amber_time - line.age) - SAMPLE_TIME, SAMPLE_TIME)


def _least_command_on_amber(line: Line, lines: list[Line], now: Approach, p: Parameters) -> Expr:
    """The filter may have to brake for the lead, or for the next line whatever that shows now.

    A car that it slows by Δv before the line falls behind by Δv²/2b.
    """
    lead_speed = ca.fmax(now.lead_speed - p.relative_speed_uncertainty, 0)
    obstacles = [now.gap + lead_speed**2 / (2 * p.lead_braking_max) - LEAST_GAP]
    obstacles += [ca.if_else(x.distance > line.distance, x.distance, NO_LINE) for x in lines]
    room = ca.fmax(ca.mmin(flatten(obstacles)) - p.gap_uncertainty - line.distance, 0)
    braking = least_braking(now, p)
    delayed = braking * (SAMPLE_TIME + latency(p))
    allowed = ca.sqrt(delayed**2 + 2 * braking * room) - delayed
    lost = ca.fmax(now.speed - allowed, 0) ** 2 / (2 * braking)
    return _least_command(line.distance + lost, _time_left(line, p), now, p)


def _least_command(distance: Expr, time: Expr, now: Approach, p: Parameters) -> Expr:
    """Under it, every car within the bounds covers the distance in the time: d = v·t + a·t²/2."""
    coming = [(now.acceleration, SAMPLE_TIME + p.actuator_lag), *now.under_way]
    slowing = sum(ca.fmin(command, 0) * lasts for command, lasts in coming) * drive_gain(p).high
    speed = now.speed + slowing * ca.fmin(time / reaction_time(p), 1)
    needed = 2 * (distance + p.gap_uncertainty - speed * time) / time**2
    coasting = acceleration_range(0, now.speed, now.grade, p).low
    return (needed - coasting) / drive_gain(p).high


def _stopping_distance(now: Approach, p: Parameters) -> Expr:
    return -called(clearance, -p.emergency_deceleration, _towards(0, now), _backup(p), p)


def _stops_within(time: Expr, now: Approach, p: Parameters) -> Expr:
    """Full braking brings every car to rest by then. Without friction brakes it has no end."""
    rising = ca.fmax(highest_acceleration(ca.fmax(now.acceleration, now.pending), now, p), 0)
    braked = reaction_time(p) + (now.speed + rising * reaction_time(p)) / least_braking(now, p)
    return all_of(any_of(braked <= time, now.speed < WALKING), negated(now.lands))


def _towards(distance: Expr, now: Approach) -> Approach:
    return replace(now, gap=distance, lead_speed=0)


def _backup(p: Parameters) -> Backup:
    return replace(full_braking(p), least_gap=0)
