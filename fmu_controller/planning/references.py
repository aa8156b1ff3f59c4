"""What the cost aims for at each step, and the soft limits around that."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.cruise import Profile
from fmu_controller.planning.damping import LeadHistory, reserve_time, speed_floor
from fmu_controller.planning.energy import Prices
from fmu_controller.planning.forecast import Forecast, grade_ahead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.problem import Reference, Weights
from fmu_controller.planning.route import Stop
from fmu_controller.planning.tightening import Slack, reach_limits, slack_after
from fmu_controller.safety.guard import LEAST_GAP
from fmu_controller.safety.stop_line import STOPPING_DECELERATION
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Interval, latency
from fmu_export.symbols import Expr, clip, mapped

OUT_OF_REACH = 1e4  # m or m/s: a limit this far away never binds
_SPEED_PENALTY = 200.0  # per second: outweighs every wish of the cost, and yields to the tube
_FIRM_BRAKING = 2.0  # m/s²: from here on, smoothness counts for less
_K_UP = 0.02
_K_DRIFT = 6.0
_K_STOP = 0.5
_K_FAR = 0.0
_K_MARGIN = 1.0
_K_ROOM = 0.0
_K_LOST = 1.0
_K_FLOOR = 0.0
_K_SHAPE = 0.0
_K_NEARP = 0.13
_K_FARP = 0.21
_K_FG = 0.15
_K_FB = 0.85
_K_ACC = 0.0
_PARKING_SPEED = 3.0  # m/s: below it the gap matters more, so that the car closes up to park
_OPEN_ROAD_SPEED = 27.0  # m/s: here stop_risk is halved, since a fast lead seldom stops
_CRUISE_TIME = 1.5  # s: time constant with which the cruise profile is tracked
_STEADY_TIME = 4.0  # s: the same for a steady lead, slow enough for the radar's noise
_OVERSPEED = 0.1  # m/s above the set speed at which its limit starts, clear of the reference
_SPURT = 3.0  # s for which a lead is taken to speed up at its bound
# With the lead's plan, in shares of the room between the gap limits:
_NARROWING = Slack(0.13, 0.21)  # the corridor's sides close in, for what is announced later
_FINAL_GAP = (0.15, 0.85)  # the last step prefers a longer gap, and more so per m/s² of braking


@dataclass(frozen=True)
class Outlook:
    """What lies ahead."""

    lead: Forecast
    history: LeadHistory
    profile: Profile
    stop: Stop
    drift: Expr
    """How far the speed may now drift about the profile's."""
    free: Expr
    """From 0 where the lead decides the speed to 1 where the cruise profile does."""
    planned: Expr
    """The forecast is the lead's own plan."""
    margin: Expr
    """The tube's last one on the gap error."""
    slack: Slack
    buffer: Expr
    """How much longer than the chosen time gap the preferred one is."""
    moves: list[Interval]
    braking: Expr
    """The least deceleration that the braking guard counts on."""


def weights_of(ahead: Outlook, start: InitialState, p: Parameters) -> Weights:
    """Twice the parameters, since a ``Square`` halves its weight."""
    by_radar = [p.weight_acceleration, p.weight_jerk, p.weight_corridor]
    by_plan = [p.plan_weight_acceleration, p.plan_weight_jerk, p.plan_weight_corridor]
    share, host = ahead.planned * (1 - ahead.free), start.adapted
    acceleration, jerk, corridor = mapped(lambda a, b: 2 * (a + share * (b - a)), by_radar, by_plan)
    # Hard braking is no time to be smooth, least of all in letting go of it.
    jerk /= 1 + ca.fmin(host.acceleration / _FIRM_BRAKING, 0) ** 4
    # Near rest the limit is the one against rolling back, and yields to nothing.
    speed_limit = _SPEED_PENALTY * ca.if_else(host.speed < STOPPED, 10, 1)
    ours = p.long_horizon
    return Weights(
        ours * acceleration, ours * jerk, corridor, speed_limit, (1 - ours) * acceleration
    )


def available_acceleration(speed: Expr, now: Observation, p: Parameters) -> Expr:
    """What comfort and ``specific_power`` allow."""
    drive = now.model.gain * p.specific_power / ca.fmax(speed, 1)
    powered = drive - now.model.load(speed, now.measured.grade)
    return clip(powered, 0, comfort_at(speed).acceleration)


def references(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    prices: Prices,
    horizon: Horizon,
    p: Parameters,
) -> list[Reference]:
    measured, model, speed = now.measured, now.model, start.nominal.speed
    planned, following, unrest = ahead.planned, 1 - ahead.free, ahead.history.unrest
    absent = (1 - now.lead.present) * OUT_OF_REACH
    time_gap = measured.time_gap
    weights = weights_of(ahead, start, p)
    comfort_weight = weights.acceleration + weights.input

    # The kinetic and potential energy and the distance that a plan leaves are credited at the
    # price of driving. Of the linear cost that leaves the drag of an uneven speed.
    mean_speed = ahead.lead.mean_speed(horizon)
    uneven = 3 * prices.credited * model.theta[1] * ca.fmax(mean_speed + speed, 0)
    steady = p.long_horizon * (1 - unrest)
    gap_weight = p.weight_gap + p.long_horizon * _parking(now, planned, speed) * p.weight_parking
    gap_weight = 2 * following * (gap_weight + steady * p.weight_steady)
    lead_weight = following * (2 * p.weight_speed + steady * comfort_weight / _STEADY_TIME**2)
    even_weight, cruise_weight = (
        following * uneven,
        ahead.free * comfort_weight / (_CRUISE_TIME + _K_DRIFT * ahead.drift) ** 2,
    )
    final_gap = 2 * following * ca.if_else(planned, p.plan_weight_final_gap, p.weight_final_gap)
    final_speed = (
        2 * following * ca.if_else(planned, p.plan_weight_final_speed, p.weight_final_speed)
    )

    risk = (
        p.stop_risk
        / (1 + (speed / _OPEN_ROAD_SPEED) ** 4)
        * (p.gap_error_max / 20 + 1e-3) ** _K_ROOM
        / (1 + _K_SHAPE / (1 + speed**2))
    )
    surcharge = following * unrest * prices.credited * ca.if_else(planned, p.plan_stop_risk, risk)
    margin = ahead.margin + (1 - planned) * _K_MARGIN
    room = planned * unrest * ca.fmin(p.gap_error_max - p.gap_error_min, 50)
    # The tube takes the lead for steady from its measurement on. A plan that forgot this would
    # be cut short when its later steps enter the tube.
    misplaced = (
        ca.if_else(planned, 1, _K_ACC)
        * (p.radar_delay + latency(p) + horizon.ends[horizon.tube_steps - 1]) ** 2
        / 2
    )
    least_error = ca.fmax(p.gap_error_min + ahead.margin, reserve_time(time_gap, p) * speed)
    announced = ca.if_else(planned, ca.mmin(ca.vertcat(*measured.lead_plan)), ca.inf)
    floor = speed_floor(ahead.history, announced, least_error - start.gap_error)
    floor -= _K_FLOOR * unrest * ca.fmax(start.gap_error - 10, 0)
    floor = ca.fmax(floor, 0)
    floor *= p.long_horizon * following
    lost = _lost_in_spurt(speed, now, p)

    line_curvature, lead_curvature = 1 / (2 * STOPPING_DECELERATION), 1 / (2 * ahead.braking)
    found, earlier, least = [], now.lead.speed, ca.inf
    for index, (step, end) in enumerate(zip(horizon.steps, horizon.ends, strict=True)):
        final, share = index == horizon.size - 1, end / horizon.ends[-1]
        lead_speed, distance = ahead.lead.speeds[index], ahead.lead.distances[index]
        acceleration, earlier = (lead_speed - earlier) / step, lead_speed
        position = start.expected_gap + distance + absent
        left = slack_after(end, ahead.slack, start)
        cruise_speed = ahead.profile.speeds[index]
        cruise_reach = ahead.profile.distances[index] + time_gap * cruise_speed

        # Behind a lead that stops, no room is held back, so that the car parks.
        held_back = room * ca.fmin(lead_speed / _PARKING_SPEED, 1)
        narrowed = Slack(
            left.near - share * _K_NEARP * held_back,
            left.far
            - share * _K_FARP * room
            - _K_LOST * lost
            - (1 - planned) * share * _K_FAR * (p.gap_error_max - p.gap_error_min),
        )
        corridor = reach_limits(position - misplaced * acceleration, margin, narrowed, p)
        longer = final * (_K_FG * held_back - _K_FB * room * acceleration)
        reach = position - p.standstill_gap + left.near - left.far - longer

        matching = lead_weight + final * final_speed
        speed_weight = matching + even_weight + cruise_weight
        wished = matching * lead_speed + even_weight * mean_speed + cruise_weight * cruise_speed
        least = ca.fmin(least, cruise_speed)
        if index >= horizon.tube_steps:
            least = ca.fmin(least, lead_speed)
        travelled = (speed + following * distance / end + ahead.free * cruise_speed) * (
            (end - step / 2) / 2
        )
        grade = measured.grade if index < horizon.tube_steps else grade_ahead(travelled, measured)
        lead_stop = position + lead_speed * (lead_speed / (2 * p.lead_braking_max) - p.radar_delay)
        lead_stop = ca.fmax(lead_stop, position) - ca.fmax(
            p.standstill_gap - _K_STOP, LEAST_GAP + 1
        )
        nearer = (
            ahead.stop.distance - lead_stop < (line_curvature - lead_curvature) * cruise_speed**2
        )
        for_line = ca.logic_and(end - step < ahead.stop.time, nearer)
        low = (
            ca.fmin(floor, ca.fmax(speed, 0) + STOPPED * end / 3)
            + _K_UP * (floor > 0.5)
            - p.long_horizon * ca.fmin(ca.fmax(now.lead.speed - least, 0), floor)
        )
        low = ca.if_else(
            ahead.drift > 0, ca.fmin(cruise_speed, measured.set_speed - ahead.drift), low
        )
        found.append(
            Reference(
                gap_weight=gap_weight + final * final_gap,
                speed_weight=speed_weight,
                preferred_reach=ca.fmin(reach, cruise_reach + ahead.buffer * cruise_speed),
                preferred_speed=ca.fmin(wished / ca.fmax(speed_weight, 1e-9), cruise_speed),
                corridor=Interval(
                    ca.fmin(corridor.low, cruise_reach) - ahead.free * 100, corridor.high
                ),
                speed=Interval(
                    ca.fmin(low, cruise_speed), ahead.profile.top_speeds[index] + _OVERSPEED
                ),
                stopping_point=ca.if_else(for_line, ahead.stop.distance, lead_stop),
                stopping_curvature=ca.if_else(for_line, line_curvature, lead_curvature),
                moves=ahead.moves[index],
                linear_price=prices.linear + surcharge * (1 - share),
                load=model.load(0, grade) + model.theta[2] * speed,
            )
        )
    return found


def _parking(now: Observation, planned: Expr, speed: Expr) -> Expr:
    """Near 1 in a stop, unless the lead announces its start: then the car rolls on."""
    announced = planned * ca.mmax(ca.vertcat(*now.measured.lead_plan))
    slow = 1 / (1 + ((now.lead.speed + speed) / _PARKING_SPEED) ** 2)
    return slow * ca.fmax(1 - announced / _PARKING_SPEED, 0)


def _lost_in_spurt(speed: Expr, now: Observation, p: Parameters) -> Expr:
    """The gap that opens if the lead speeds up at its bound and the car lacks the power to."""
    later = speed + _SPURT * p.lead_acceleration_max
    shortfall = ca.fmax(p.lead_acceleration_max - available_acceleration(later, now, p), 0)
    return ca.fmin(shortfall * _SPURT**2 / 2, (p.gap_error_max - p.gap_error_min) / 3)
