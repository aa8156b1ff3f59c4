"""Stopping, holding the car on its brakes, and driving off."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.safety.worst_case import Approach
from fmu_controller.sensing.estimators import Adapted
from fmu_controller.sensing.observer import Lead
from fmu_controller.sensing.screening import Signals
from fmu_controller.vehicle import Motion, drive_gain, feels_road, road_load
from fmu_export.symbols import Expr, all_of, any_of, clip, negated

# All are our choices. Each release threshold lies beyond its entry threshold by more than noise.
_STOPPING_SPEED = 0.3
_UPHILL_LEAD = 14.0  # m/s per grade and second of lag: the brakes must be on before rest
_LEAD_STOPPED = 0.3
_PARKED_WITHIN = 2.2
_LEFT_BEHIND = 2.8
_LEAD_LEAVES = 1.8  # metres that it has moved, or will have in a second
_LEAD_UNDER_WAY = 2.15  # m/s, announced for both of the next two seconds
_NEARLY_LEVEL = 0.03
_AT_REST = 0.02
_GENTLE_BRAKE = 0.3
_FIRM_BRAKE = 1.5
_CREEP = 0.33
_STEEP = 0.04
_HURRY = 1.5
_HURRIED_LAG = 0.12  # at a hill start the torque rises as if its lag were this
_MOST_HURRY = 2.5


@dataclass(frozen=True)
class Hold:
    active: Expr
    gap: Expr
    """The gap at which the car came to rest."""


def decide_hold(before: Hold, signals: Signals, lead: Lead, margin: Expr, p: Parameters) -> Hold:
    """Where the tube's margin keeps the car beyond the standstill gap, it parks there."""
    kept_back = ca.fmax(p.gap_error_min + margin, 0) * (1 - p.long_horizon)
    beyond = lead.gap - p.standstill_gap - kept_back
    lead_stopped = all_of(lead.present, lead.old_speed < _LEAD_STOPPED)
    told_to = _told_to_stop(signals)
    uphill = ca.fmax(signals.grade, 0)
    slow = signals.speed < _STOPPING_SPEED + _UPHILL_LEAD * p.actuator_lag * uphill
    # Uphill, a car that lets go early would roll back while it waits.
    soon = signals.lead_plan[1] > _LEAD_STOPPED
    under_way = ca.fmin(*signals.lead_plan[:2]) > _LEAD_UNDER_WAY
    announced = all_of(signals.plan_valid, ca.if_else(uphill < _NEARLY_LEVEL, soon, under_way))
    parked = all_of(lead_stopped, beyond < _PARKED_WITHIN, negated(announced))
    enter = all_of(slow, any_of(told_to, parked))

    moved = lead.old_gap - before.gap + lead.old_speed
    leaves = any_of(moved > _LEAD_LEAVES, all_of(lead_stopped, beyond > _LEFT_BEHIND))
    release = all_of(
        signals.radar_good, negated(told_to), any_of(negated(lead.present), leaves, announced)
    )
    stay = all_of(before.active, negated(release))
    active = all_of(any_of(stay, enter), negated(signals.override))
    resting = all_of(stay, signals.speed <= _AT_REST, negated(lead.new))
    return Hold(active, ca.if_else(resting, before.gap, lead.old_gap))


def holding_command(
    signals: Signals, lead: Lead, now: Approach, model: Adapted, p: Parameters
) -> Expr:
    """Brakes that hold against the slope: firmly at rest, unless the lead is about to leave."""
    load = road_load(0, signals.grade, p)
    slope = ca.fmax(ca.fabs(load), ca.fabs(model.load(0, signals.grade))) / drive_gain(p).low
    rolling = any_of(signals.speed > _AT_REST, signals.memory.speed.bad)
    missing = ca.fmax(now.acceleration + load + ca.fmax(load, 0), 0)
    hurry = _HURRY * missing * negated(signals.memory.speed.bad)
    leaving = all_of(lead.present, lead.old_speed > _LEAD_STOPPED, negated(_told_to_stop(signals)))
    brake = ca.if_else(rolling, _GENTLE_BRAKE, ca.if_else(leaving, 0, _FIRM_BRAKE))
    return -slope - brake - hurry - load


def hill_start(command: Expr, now: Approach, host: Motion, p: Parameters) -> Expr:
    """Extra command that hurries the torque from braking to climbing, lest the car roll back."""
    starting = all_of(host.speed < _STOPPING_SPEED, command > now.acceleration, now.grade > 0)
    steepness = ca.fmin(feels_road(p) * now.grade / _STEEP, 1)
    followed = ca.fmin(SAMPLE_TIME / p.actuator_lag, 1)
    next_acceleration = now.acceleration + followed * (now.pending - now.acceleration)
    behind = ca.fmin(command, _CREEP) - next_acceleration
    hurry = ca.fmax(p.actuator_lag / _HURRIED_LAG - 1, 0)
    return ca.if_else(starting, steepness * clip(hurry * behind, 0, _MOST_HURRY), 0)


def creeping_limit(lead: Lead, gap_error: Expr) -> Expr:
    """Behind a lead that hardly moves, close up slowly."""
    return _CREEP + 2 * ca.fmax(lead.speed - 0.5, 0) + 0.1 * ca.fmax(gap_error - 5, 0)


def _told_to_stop(signals: Signals) -> Expr:
    return any_of(signals.set_speed < _AT_REST, signals.take_over)
