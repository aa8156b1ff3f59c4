"""The gap keeper: the tube's terminal set, enforced exactly on the first move.

The optimiser's limits are soft and its iterations bounded, so the gap limits are kept here too.
"""

from dataclasses import replace

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.damping import reserve_in_use
from fmu_controller.parameters import Parameters
from fmu_controller.ports import DEFAULT_TIME_GAP, SAMPLE_TIME, TIME_GAP_RANGE
from fmu_controller.safety.worst_case import (
    Approach,
    Backup,
    certified,
    clearance,
    command_for_deceleration,
)
from fmu_controller.sensing.senses import Scene
from fmu_controller.vehicle import Motion
from fmu_export.flow import called, when
from fmu_export.symbols import Expr, all_of, any_of, clip

# All are our choices.
_BRAKING_ADVANTAGE = 0.8  # how much harder than the lead the backup brakes, in m/s²
_BACKUP_JERK = 5.0  # a gentler one would need so much room that the upper limit is lost
_USUAL_LAG = 0.3  # a slower actuator smooths the command, which may then fall faster
_LOOSENESS = (1.3, 1.0)  # a deficit shrinks to this multiple of the present one, plus metres
_CATCHING_UP_TIME = 0.6  # how long a move is taken to last, beyond the actuator's lag
_CATCHING_UP_ROOM = 0.7
_SPURT = 3.0  # how long a lead is taken to speed up at its bound, in s
_LEAST_ADVANTAGE = 0.1
_LEAST_AVAILABLE = 0.5
_KEPT_FREE = (0.45, 0.3)  # of the room between the gap limits, and per m/s² of the lead
# Catching up ends at a higher speed, so comfort and power are read this much higher, in m/s.
_COMFORT_LATER = 10.0
_POWER_LATER = 2.5
_LATER_PER_DELAY = 7.0
_LATER_PER_LEAD_ACCELERATION = 8.0


def backup_deceleration(p: Parameters) -> Expr:
    return p.lead_acceleration_max + _BRAKING_ADVANTAGE


def keep_lower_limit(
    command: Expr,
    deficit: Expr,
    now: Approach,
    gap_error: Expr,
    time_gap: Expr,
    present: Expr,
    unforeseen: Expr,
    p: Parameters,
) -> tuple[Expr, Expr]:
    """The command, lowered until firm braking after it would hold the limit, and the deficit.

    A car that finds itself too near to promise that is held to the limit less a deficit. The
    deficit only shrinks, unless something is ``unforeseen`` or the lead has left its bounds.
    """
    braking = command_for_deceleration(backup_deceleration(p), now, p)
    backup = Backup(
        command=ca.fmax(braking, -p.emergency_deceleration),
        jerk=_BACKUP_JERK * ca.fmax(p.actuator_lag / _USUAL_LAG, 1),
        lead_braking=p.lead_acceleration_max,
        least_gap=p.standstill_gap + p.gap_error_min,
        time_gap=time_gap,
    )
    active = all_of(present, p.tube_enabled)
    afresh = any_of(unforeseen, gap_error < p.gap_error_min - deficit - 2 * p.gap_uncertainty)
    needed = when(
        all_of(active, any_of(afresh, deficit > 0)),
        lambda _, now, backup, p: -called(clearance, ca.fmax(now.pending, 0), now, backup, p),
        0,
        now,
        backup,
        p,
    )
    shrunk = ca.fmin(deficit, _LOOSENESS[0] * needed + _LOOSENESS[1])
    deficit = ca.if_else(needed > 0, ca.if_else(afresh, needed, shrunk), 0)

    floor = ca.fmax(now.pending - backup.jerk * SAMPLE_TIME, backup.command)
    relaxed = replace(backup, least_gap=backup.least_gap - deficit)
    return certified(command, floor, active, now, relaxed, p), deficit


def catching_up_floor(
    host: Motion, steady_lead: Motion, scene: Scene, slack: Expr, p: Parameters
) -> Expr:
    """The least acceleration after which comfort and power suffice to keep the upper gap limit.

    The lead speeds up at its bound. After the move, the gap error peaks a further
    (e_v − h·a)²/2(a − a_lead) higher. A car that cannot match the lead has no such peak, and keeps
    room for what it loses in one spurt. This uses the adapted model.
    """
    lag, time_gap = p.actuator_lag, scene.signals.time_gap
    lead_acceleration = ca.fmax(p.lead_acceleration_max, scene.lead.acceleration)
    time = lag + _CATCHING_UP_TIME
    unseen = time + p.radar_delay + SAMPLE_TIME
    gain = host.acceleration * lag
    opening = steady_lead.speed + lead_acceleration * unseen - host.speed - gain
    gap = steady_lead.position + (steady_lead.speed - host.speed) * time
    gap += lead_acceleration * unseen**2 / 2 - gain * (time - lag / 2)
    error = gap - p.standstill_gap - time_gap * (host.speed + gain)

    # With x the speed that the move adds: excess − reach·x + max(surplus − x, 0)²/2·advantage ≤ 0
    ceiling = _available_acceleration(host.speed, scene.lead.acceleration, scene, p)
    advantage = ca.fmax(ceiling - p.lead_acceleration_max, _LEAST_ADVANTAGE)
    excess = error + _CATCHING_UP_ROOM - p.gap_error_max - slack
    reach, surplus = time_gap + _CATCHING_UP_TIME / 2, opening - time_gap * ceiling
    spare = ca.fmax(reach * surplus - excess, 0)
    left = ca.sqrt((reach * advantage) ** 2 + 2 * advantage * spare) - reach * advantage
    added = ca.if_else(spare > 0, surplus - left, excess / reach)
    added = ca.fmax(added, (excess + _lost_in_spurt(host.speed, scene, p)) / reach)
    added = ca.fmin(added, (excess + _most_kept_free(scene, p)) / reach)
    return ca.if_else(p.tube_enabled, added / _CATCHING_UP_TIME, -ca.inf)


def _lost_in_spurt(speed: Expr, scene: Scene, p: Parameters) -> Expr:
    """To a lack of power, and to a short time gap, which takes up less of the lead's gain."""
    shortfall = ca.fmax(p.lead_acceleration_max - _available_acceleration(speed, 0, scene, p), 0)
    shorter = ca.fmax(DEFAULT_TIME_GAP - scene.signals.time_gap, 0)
    return _SPURT * (shortfall * _SPURT / 2 + p.lead_acceleration_max * shorter)


def _most_kept_free(scene: Scene, p: Parameters) -> Expr:
    """However weak the car. A short time gap may need the room for string stability instead."""
    shortest = TIME_GAP_RANGE[0]
    ample = clip((scene.signals.time_gap - shortest) / (DEFAULT_TIME_GAP - shortest), 0, 1)
    ample = ca.fmax(ample, 1 - reserve_in_use(scene.lead, scene.signals, p))
    share = _KEPT_FREE[0] * ample + _KEPT_FREE[1] * ca.fmax(scene.lead.acceleration, 0)
    return share * (p.gap_error_max - p.gap_error_min)


def _available_acceleration(
    speed: Expr, lead_acceleration: Expr, scene: Scene, p: Parameters
) -> Expr:
    later = speed + _POWER_LATER + _LATER_PER_DELAY * p.radar_delay
    later += _LATER_PER_LEAD_ACCELERATION * ca.fmax(lead_acceleration, 0)
    drive = scene.model.gain * p.specific_power / later
    powered = ca.fmax(drive - scene.model.load(later, scene.signals.grade), _LEAST_AVAILABLE)
    return ca.fmin(powered, comfort_at(speed + _COMFORT_LATER, p).acceleration)
