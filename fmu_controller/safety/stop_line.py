"""The stop line: the car can always stop before a closed one, and passes an amber one in time.

Only the lights' states count here, never their timing.
"""

from dataclasses import replace

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import Light
from fmu_controller.safety.guard import full_braking
from fmu_controller.safety.worst_case import Approach, Backup, certified, clearance
from fmu_controller.sensing.road import Line, Road
from fmu_controller.vehicle import acceleration_range, drive_gain, reaction_time
from fmu_export.flow import called, when
from fmu_export.symbols import Expr, all_of, any_of, negated

STOPPING_DECELERATION = 3.0  # m/s²: a stop that needs no more is made, as amber times assume


def judge_ambers(road: Road, now: Approach, p: Parameters) -> Road:
    """Decides for each amber light whether to stop or to pass."""
    amber = any_of(*(line.shows(Light.AMBER) for line in road.lines))
    judged = when(amber, _decide, [line.passing for line in road.lines], road.lines, now, p)
    lines = [replace(x, passing=passing) for x, passing in zip(road.lines, judged, strict=True)]
    return replace(road, lines=lines)


def keep_lights(command: Expr, hardest: Expr, road: Road, now: Approach, p: Parameters) -> Expr:
    """The command, raised to pass every amber in time and lowered to stop for what is closed."""

    def keep(command: Expr, hardest: Expr, road: Road, now: Approach, p: Parameters) -> Expr:
        for line in road.lines:
            passing = all_of(line.shows(Light.AMBER), line.passing > 0)
            least = ca.fmin(_least_command(line, now, p), 0)
            command = ca.if_else(passing, ca.fmax(command, least), command)
        return certified(command, hardest, 1, _towards(road.stop_distance, now), _backup(p), p)

    wanted = all_of(road.known, p.stop_line_guard_enabled)
    return when(wanted, keep, command, hardest, road, now, p)


def _decide(_: list[Expr], lines: list[Line], now: Approach, p: Parameters) -> list[Expr]:
    """A stop is final. A pass is given up only if it has become too slow and a stop is certified."""
    decisions, speed = [], ca.fmax(now.speed, 0)
    for line in lines:
        gentle = line.distance >= speed * (reaction_time(p) + speed / (2 * STOPPING_DECELERATION))
        spare = called(
            clearance, -p.emergency_deceleration, _towards(line.distance, now), _backup(p), p
        )
        can_stop = any_of(spare >= 0, speed < 1)
        late = _least_command(line, now, p) > 0
        stop = any_of(line.passing < 0, all_of(line.passing == 0, gentle), all_of(late, can_stop))
        decisions.append(line.shows(Light.AMBER) * (2 * negated(stop) - 1))
    return decisions


def _least_command(line: Line, now: Approach, p: Parameters) -> Expr:
    """Under it, every car within the bounds reaches the line before ``amber_time`` is up."""
    time = ca.fmax(line.change_seen * (p.amber_time - line.age) - 0.1, 0.1)
    braking = ca.fmin(ca.fmin(now.acceleration, now.pending), 0) * drive_gain(p).high
    speed = now.speed + braking * ca.fmin(reaction_time(p), time)
    needed = 2 * (line.distance - speed * time) / time**2
    coasting = acceleration_range(0, now.speed, now.grade, p).low
    return (needed - coasting) / drive_gain(p).high


def _towards(distance: Expr, now: Approach) -> Approach:
    return replace(now, gap=distance, lead_speed=0)


def _backup(p: Parameters) -> Backup:
    return replace(full_braking(p), least_gap=0)
