"""What the cost wishes for at each step: a gap, a speed and a price of energy, with weights.

The weights are twice the parameters, since a ``Square`` halves its weight.
"""

import casadi as ca

from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.energy import Prices
from fmu_controller.planning.forecast import grade_ahead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.outlook import Outlook
from fmu_controller.planning.problem import Weights, Wish
from fmu_controller.planning.soft_limits import CREEPING, spare_room
from fmu_controller.planning.tightening import slack_after
from fmu_controller.sensing.observation import Observation
from fmu_export.symbols import Expr, clip, mapped

_SPEED_PENALTY = 400.0  # per second: outweighs every wish, and yields to the tube
_SPURTING = 2.0  # m/s²: behind a lead that speeds up harder, a long gap only costs peaks of power
_FIRM_BRAKING = 2.0  # m/s²: from here on, smoothness counts for less
_OPEN_ROAD_SPEED = 23.0  # m/s: here stop_risk is halved, since a fast lead seldom stops
_CRUISE_TIME = 1.0  # s: time constant with which the cruise profile is tracked
_STEADY_TIME = 4.0  # s: the same for a steady lead's speed, slow enough for the radar's noise
# With the lead's plan the last step prefers a longer gap, for what lies beyond the horizon:
_FINAL_GAP = 0.05  # this share of the spare room,
_FINAL_BRAKING = 0.9  # and this much more of it per m/s² that the lead then brakes


def weigh(ahead: Outlook, start: InitialState, p: Parameters) -> Weights:
    by_radar = [p.weight_acceleration, p.weight_jerk, p.weight_corridor]
    by_plan = [p.plan_weight_acceleration, p.plan_weight_jerk, p.plan_weight_corridor]
    share, host, ours = ahead.planned * (1 - ahead.free), start.adapted, p.long_horizon
    acceleration, jerk, corridor = mapped(lambda a, b: 2 * (a + share * (b - a)), by_radar, by_plan)
    return Weights(
        acceleration=ours * acceleration,
        input=(1 - ours) * acceleration,
        jerk=ours * jerk / (1 + ca.fmin(host.acceleration / _FIRM_BRAKING, 0) ** 4),
        corridor=corridor,
        # Near rest this is the limit against rolling back, which yields to nothing. The wishes
        # that come with a plan pull harder.
        speed_limit=_SPEED_PENALTY * ca.if_else(host.speed < STOPPED, 10, 1 + 9 * share),
    )


def wishes(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    weights: Weights,
    prices: Prices,
    horizon: Horizon,
    p: Parameters,
) -> list[Wish]:
    measured, model, speed = now.measured, now.model, start.adapted.speed
    planned, following, unrest = ahead.planned, 1 - ahead.free, ahead.history.unrest
    effort = weights.acceleration + weights.input

    # Behind a steady lead there is nothing to save, so the car settles on the chosen gap.
    steady = p.long_horizon * (1 - unrest)
    # The weights with a plan are far smaller, and so is that for parking.
    parking = p.long_horizon * ca.if_else(planned, 0.2, 1) * _parking(now, planned, speed)
    gap_weight = (
        2 * following * (p.weight_gap + parking * p.weight_parking + steady * p.weight_steady)
    )
    lead_weight = following * (2 * p.weight_speed + steady * effort / _STEADY_TIME**2)
    # A drift of Δv is taken back over the time in which a typical hill, 0.15 m/s², causes it.
    cruise_weight = ahead.free * effort / (_CRUISE_TIME + ahead.drift / 0.15) ** 2
    final_gap = 2 * following * ca.if_else(planned, p.plan_weight_final_gap, p.weight_final_gap)
    final_speed = (
        2 * following * ca.if_else(planned, p.plan_weight_final_speed, p.weight_final_speed)
    )

    # The kinetic and potential energy and the distance that a plan leaves are credited at the
    # price of driving. Of the linear cost that leaves the drag of an uneven speed.
    mean_speed = ahead.lead.mean_speed(horizon)
    even_weight = following * 3 * prices.credited * model.theta[1] * ca.fmax(mean_speed + speed, 0)
    risk = ca.if_else(
        planned, p.plan_stop_risk, p.stop_risk / (1 + (speed / _OPEN_ROAD_SPEED) ** 4)
    )
    risk /= 1 + (1 - planned) * (ahead.history.spurt / _SPURTING) ** 8
    risk *= ca.if_else(planned, 1, clip(speed - ahead.history.lowest_speed, 0, 1))
    surcharge = following * unrest * prices.credited * risk

    found, speeds = [], [now.lead.speed, *ahead.lead.speeds]
    for index, (step, end) in enumerate(zip(horizon.steps, horizon.ends, strict=True)):
        lead_speed, cruise_speed = speeds[index + 1], ahead.profile.speeds[index]
        left = slack_after(end, ahead.slack, start)
        reach = start.expected_gap + ahead.lead.distances[index] - p.standstill_gap
        reach += left.near - left.far
        on_gap, on_lead = gap_weight, lead_weight
        if index == horizon.size - 1:
            on_gap, on_lead = on_gap + final_gap, on_lead + final_speed
            longer = _FINAL_GAP * ca.fmin(lead_speed / CREEPING, 1)
            longer += _FINAL_BRAKING * (speeds[index] - lead_speed) / step
            reach -= spare_room(ahead, p) * longer
        cruise_reach = (
            ahead.profile.distances[index] + (measured.time_gap + ahead.buffer) * cruise_speed
        )

        on_speed = on_lead + even_weight + cruise_weight
        blend = on_lead * lead_speed + even_weight * mean_speed + cruise_weight * cruise_speed
        grade = measured.grade
        if index >= horizon.tube_steps:
            pace = following * ahead.lead.distances[index] / end + ahead.free * cruise_speed
            grade = grade_ahead((speed + pace) / 2 * (end - step / 2), measured)
        found.append(
            Wish(
                gap_weight=on_gap,
                speed_weight=on_speed,
                reach=ca.fmin(reach, cruise_reach),
                speed=ca.fmin(blend / ca.fmax(on_speed, 1e-9), cruise_speed),
                linear_price=prices.linear + surcharge * (1 - end / horizon.ends[-1]),
                load=model.load(0, grade) + model.theta[2] * speed,
            )
        )
    return found


def _parking(now: Observation, planned: Expr, speed: Expr) -> Expr:
    """Near 1 in a stop, unless the lead announces its start: then the car rolls on."""
    announced = planned * ca.mmax(ca.vertcat(*now.measured.lead_plan))
    slow = 1 / (1 + ((now.lead.speed + speed) / CREEPING) ** 2)
    return slow * ca.fmax(1 - announced / CREEPING, 0)
