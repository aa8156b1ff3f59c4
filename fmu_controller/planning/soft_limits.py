"""The limits of each step beside the tube's: on the move, the speed, the gap and the stop."""

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.damping import reserve_time, speed_floor
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.outlook import Outlook
from fmu_controller.planning.problem import CORRIDOR_ROUNDING, SPEED_ROUNDING, Stopping
from fmu_controller.planning.tightening import OUT_OF_REACH, Slack, reach_limits, slack_after
from fmu_controller.planning.windows import COASTING
from fmu_controller.safety.guard import LEAST_GAP
from fmu_controller.safety.stop_line import STOPPING_DECELERATION
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Interval, Motion, latency
from fmu_export.symbols import Expr, all_of, clip, negated, select

CREEPING = 3.0  # m/s: below it the cars are about to park
_RISING_JERK = 2.0  # m/s³: the driver feels no jolt below this
_RELEASE_TIME = 0.8  # s: the harder the braking, the faster it may be let go
_DOUBTFUL_BRAKING = 2.5  # m/s²: the most for a lead that may have left the lane
_SPURT = 3.0  # s for which a lead is taken to speed up at its bound
_TOWN_SPEED = 12.5  # m/s: behind a slower lead, a long gap saves little and invites cut-ins
# With the lead's plan the corridor narrows towards the horizon, for what is announced later:
_NARROWING_NEAR = 0.06  # by this share of the spare room on the near side,
_NARROWING_FAR = 0.15  # and by this on the far one


def move_limits(now: Observation, host: Motion, horizon: Horizon, p: Parameters) -> list[Interval]:
    """The comfort limits, and a cone that opens from the present at the limits of jerk.

    Braking for a target that has gone is let go at once, and so is that which held the car. For
    a car that cuts in at under half the desired gap it starts at once.
    """
    lead, comfort = now.lead, comfort_at(host.speed)
    last = now.acceleration_under(now.actuator.commanded)
    rising = ca.fmax(_RISING_JERK, -last / _RELEASE_TIME) * (1 - 0.9 * ca.fmin(2 * now.handover, 1))
    released = ca.if_else(lead.changed, ca.fmax(last, 0), last)
    # Uphill, the torque must hurry from holding the car to lifting it.
    lifting = ca.fmax(last, 0.5) - 4 * ca.fmin(now.acceleration_under(0), 0)
    released = ca.if_else(host.speed < STOPPED, lifting, released)
    # The command leads the acceleration by most of the lag.
    applied = ca.fmin(host.acceleration - comfort.jerk * 0.8 * p.actuator_lag, last)
    cut_in = all_of(lead.changed, lead.present, now.gap_error < -lead.gap)
    applied = ca.if_else(cut_in, -comfort.deceleration, applied)
    hardest = -ca.if_else(lead.doubted, _DOUBTFUL_BRAKING, comfort.deceleration)

    # The paper's problem has no limits but the tube's.
    lifted = (1 - p.long_horizon) * ca.fmax(p.acceleration_max, p.deceleration_max)
    limits = []
    for end in horizon.ends:
        low = clip(applied - comfort.jerk * end, hardest, comfort.acceleration)
        high = clip(released + rising * end, low, comfort.acceleration)
        limits.append(select(p.long_horizon, Interval(low, high), Interval(-lifted, lifted)))
    return limits


def speed_limits(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    margin: Expr,
    horizon: Horizon,
    p: Parameters,
) -> list[Interval]:
    """From the floor of string stability up to what the driver and the road allow."""
    measured, speed = now.measured, ca.fmax(start.adapted.speed, 0)
    wanted_error = ca.fmax(p.gap_error_min + margin, reserve_time(measured.time_gap, p) * speed)
    least = ca.if_else(ahead.planned, ca.mmin(ca.vertcat(*measured.lead_plan)), ca.inf)
    drifting = ca.fmax(measured.set_speed - ahead.drift, 0) * (ahead.drift > 0)
    limits, floor = [], 0
    for index, end in enumerate(horizon.ends):
        # A host that is a time gap behind has no need to slow as soon as the lead does.
        if index >= horizon.tube_steps:
            least = ca.fmin(least, ahead.lead.speeds[index])
        if index == 0 or index >= horizon.tube_steps:
            floor = speed_floor(ahead.history, least, wanted_error - start.gap_error)
            floor = p.long_horizon * now.lead.present * floor
        # A car that is below the floor already returns to it gently.
        low = ca.fmax(ca.fmin(floor, speed + COASTING * end), drifting)
        low = ca.fmin(low, ahead.profile.speeds[index])
        limits.append(Interval(low, ahead.profile.top_speeds[index] + SPEED_ROUNDING))
    return limits


def corridors(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    margin: Expr,
    horizon: Horizon,
    p: Parameters,
) -> list[Interval]:
    """The reach that leaves the tube room, for each step beyond the tube."""
    planned, room = ahead.planned, spare_room(ahead, p)
    margin += negated(planned) * CORRIDOR_ROUNDING / 3
    usable = negated(planned) * ca.fmax(p.gap_error_max - margin, 0)
    # At motorway speed the gap keeper wants more room than the tube, whose horizon is short.
    keeper = planned * ca.fmax(start.adapted.speed / _TOWN_SPEED - 1.5, 0) * CORRIDOR_ROUNDING
    lost = _lost_in_spurt(start.adapted.speed, now, p)
    # The tube takes the lead for steady from its measurement on. A plan that forgot this would
    # be cut short when its later steps enter the tube.
    unseen = p.radar_delay + latency(p) + horizon.ends[horizon.tube_steps - 1]
    origin = start.expected_gap + negated(now.lead.present) * OUT_OF_REACH

    found = []
    for index in range(horizon.tube_steps, horizon.size):
        end, lead_speed = horizon.ends[index], ahead.lead.speeds[index]
        acceleration = (lead_speed - ahead.lead.speeds[index - 1]) / horizon.steps[index]
        position = origin + ahead.lead.distances[index] - planned * unseen**2 / 2 * acceleration
        left, narrowing = slack_after(end, ahead.slack, start), end / horizon.ends[-1] * room
        slack = Slack(
            left.near - keeper - _NARROWING_NEAR * narrowing * ca.fmin(lead_speed / CREEPING, 1),
            left.far
            - _NARROWING_FAR * narrowing
            - lost
            - usable * ca.fmax(1 - lead_speed / _TOWN_SPEED, 0),
        )
        reach = reach_limits(position, margin, slack, p)
        # The upper gap limit yields to the cruise profile.
        cruising = (
            ahead.profile.distances[index] + now.measured.time_gap * ahead.profile.speeds[index]
        )
        found.append(Interval(ca.fmin(reach.low, cruising) - 100 * ahead.free, reach.high))
    return found


def stopping_limits(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    braking: Expr,
    horizon: Horizon,
    p: Parameters,
) -> list[Stopping]:
    """Where the car must be able to stop, for each step beyond the tube.

    It is the nearer of the closed line and the braking guard's point, each with some room to
    spare, so that the safety filter is seldom needed. ``braking`` is what the guard counts on.
    """
    line = Stopping(ahead.stop.distance, 1 / (2 * STOPPING_DECELERATION))
    origin = start.expected_gap + negated(now.lead.present) * OUT_OF_REACH
    origin -= ca.fmax(p.standstill_gap, LEAST_GAP + 1)
    found = []
    for index in range(horizon.tube_steps, horizon.size):
        lead_speed, cruise_speed = ahead.lead.speeds[index], ahead.profile.speeds[index]
        rolling = lead_speed * ca.fmax(lead_speed / (2 * p.lead_braking_max) - p.radar_delay, 0)
        lead = Stopping(origin + ahead.lead.distances[index] + rolling, 1 / (2 * braking))
        nearer = line.point - lead.point < (line.curvature - lead.curvature) * cruise_speed**2
        closed = horizon.ends[index] - horizon.steps[index] / 2 < ahead.stop.time
        found.append(select(all_of(closed, nearer), line, lead))
    return found


def spare_room(ahead: Outlook, p: Parameters) -> Expr:
    """Between the gap limits, where a plan of the lead's can use it. One horizon needs no 50 m."""
    return ahead.planned * ahead.history.unrest * ca.fmin(p.gap_error_max - p.gap_error_min, 50)


def available_acceleration(speed: Expr, now: Observation, p: Parameters) -> Expr:
    """What comfort and ``specific_power`` allow."""
    drive = now.model.gain * p.specific_power / ca.fmax(speed, 1)
    powered = drive - now.model.load(speed, now.measured.grade)
    return clip(powered, 0, comfort_at(speed).acceleration)


def _lost_in_spurt(speed: Expr, now: Observation, p: Parameters) -> Expr:
    """The gap that opens if the lead speeds up at its bound and the car lacks the power to.

    A lead that is at it already is taken to go on for longer.
    """
    bound = ca.fmax(p.lead_acceleration_max, 0.1)
    time = _SPURT * (1 + 1.5 * clip(now.lead.acceleration / bound, 0, 1))
    later = speed + (time + p.radar_delay + latency(p)) * bound
    shortfall = ca.fmax(bound - available_acceleration(later, now, p), 0)
    room = p.gap_error_max - p.gap_error_min
    return ca.fmin(shortfall * time**2 / 2, ca.fmax(room / 6, room - 12))
