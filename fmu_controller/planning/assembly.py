"""Gathers one sample's observation, forecasts and margins into the data of the problem."""

from functools import partial

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.cruise import CRUISE_ACCELERATION, cruise_from, cruise_profile
from fmu_controller.planning.damping import LeadHistory, reserve_time
from fmu_controller.planning.energy import price_energy
from fmu_controller.planning.forecast import forecast_lead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.problem import ProblemData
from fmu_controller.planning.references import (
    OUT_OF_REACH,
    Outlook,
    available_acceleration,
    references,
    weights_of,
)
from fmu_controller.planning.route import LeadOnRoad, RoutePlan, Stop, plan_route
from fmu_controller.planning.tightening import Slack, terminal_set, tube_step
from fmu_controller.planning.tube import GAP
from fmu_controller.safety.keeper import backup_deceleration
from fmu_controller.sensing.observation import Observation
from fmu_controller.sensing.road import NO_LINE
from fmu_controller.vehicle import Interval, Motion, lag_over, reaction_time
from fmu_export.flow import when
from fmu_export.symbols import Expr, all_of, any_of, clip, negated, select

_K_BUF = 0.3
_BLEND = 15.0  # m over which following gives way to cruising
_RISING_JERK = 2.0  # m/s³: the driver feels no jolt below this
_DOUBTFUL_BRAKING = 2.5  # m/s²: the most for a lead that may have left the lane
_RELEASE_TIME = 0.8  # s: the harder the braking, the faster it may be let go


def look_ahead(
    now: Observation,
    start: InitialState,
    history: LeadHistory,
    margins: Expr,
    slack: Slack,
    braking: Expr,
    horizon: Horizon,
    p: Parameters,
) -> Outlook:
    measured, lead, speed = now.measured, now.lead, start.nominal.speed
    forecast = forecast_lead(lead, measured, horizon, p)
    buffer = (_K_BUF + (1 - _K_BUF) * history.unrest) * ca.fmin(
        p.gap_buffer, 0.6 * p.gap_error_max / ca.fmax(speed, 1)
    )
    buffer = ca.fmax(buffer, p.long_horizon * reserve_time(measured.time_gap, p))

    # Only a lead within the gap limits is kept up with as briskly as comfort allows.
    engaged = lead.present * clip(1 - slack.far / _BLEND, 0, 1)
    rising = CRUISE_ACCELERATION + engaged * (comfort_at(speed).acceleration - CRUISE_ACCELERATION)
    cruise = cruise_from(now, start.adapted, rising, p)
    plain = RoutePlan(cruise_profile(cruise, horizon), forecast, Stop(NO_LINE, 0))
    gap = ca.if_else(lead.present, lead.gap, NO_LINE)
    arguments = now.road, cruise, LeadOnRoad(gap, lead.speed, measured.plan_valid), start.travel
    route = when(now.road.known, partial(plan_route, horizon), plain, *arguments)
    profile, forecast = route.profile, route.lead
    # The gap error that cruising would leave, at its least within the horizon
    errors = [
        start.expected_gap + lead_distance - distance - (measured.time_gap + buffer) * cruising
        for lead_distance, distance, cruising in zip(
            forecast.distances, profile.distances, profile.speeds, strict=True
        )
    ][horizon.tube_steps :]
    spare = (errors[-1] + ca.mmin(ca.vertcat(*errors))) / 2 - p.standstill_gap
    return Outlook(
        lead=forecast,
        history=history,
        profile=profile,
        stop=route.stop,
        drift=ca.if_else(
            all_of(
                ca.fabs(speed - cruise.wanted) < cruise.tolerance + STOPPED,
                profile.speeds[-1] == cruise.wanted,
            ),
            cruise.tolerance,
            0,
        ),
        free=ca.if_else(lead.present, clip(spare / _BLEND, 0, 1), 1),
        planned=all_of(measured.plan_valid, lead.present, p.long_horizon),
        margin=margins[GAP, -1],
        slack=slack,
        buffer=buffer,
        moves=_comfortable_moves(now, start.adapted, horizon, p),
        braking=braking,
    )


def assemble(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    gain: Expr,
    margins: Expr,
    horizon: Horizon,
    p: Parameters,
) -> ProblemData:
    time_gap, speed = now.measured.time_gap, start.nominal.speed
    prices = price_energy(now, ahead.planned, speed, p)

    # The upper gap limit yields to the set speed.
    soon = horizon.tube_steps - 1
    held_back = ahead.profile.speeds[soon] < ca.fmin(
        speed + CRUISE_ACCELERATION, now.lead.speed + 1
    )
    absent = negated(now.lead.present)
    lifted = Slack(OUT_OF_REACH * absent, OUT_OF_REACH * any_of(absent, held_back))
    tube = [
        tube_step(index, end, start, margins, ahead.slack, lifted, p)
        for index, end in enumerate(horizon.ends[: horizon.tube_steps])
    ]
    catching_up = ca.fmax(available_acceleration(speed, now, p), backup_deceleration(p))
    return ProblemData(
        adapted=start.adapted,
        nominal=start.nominal,
        time_gap=time_gap,
        gain=gain,
        command_scale=1 / now.model.gain,
        command_offset=start.idle_command,
        reaction_time=reaction_time(p),
        tube=tube,
        terminal=terminal_set(tube[-1], start, margins, time_gap, catching_up, p),
        lags=[lag_over(step, p.actuator_lag) for step in horizon.steps[soon:]],
        references=references(now, start, ahead, prices, horizon, p),
        preferred_time_gap=time_gap + ahead.buffer,
        drag=now.model.theta[1],
        prices=prices,
        weights=weights_of(ahead, start, p),
        foresight=p.long_horizon,
    )


def _comfortable_moves(
    now: Observation, host: Motion, horizon: Horizon, p: Parameters
) -> list[Interval]:
    """The comfort limits, and a cone that opens from the present at the limits of jerk.

    Braking for a target that has gone is let go at once, and so is that which held the car. For
    a car that cuts in at under half the desired gap it starts at once.
    """
    lead, comfort = now.lead, comfort_at(host.speed)
    last = now.acceleration_under(now.actuator.commanded)
    rising = ca.fmax(_RISING_JERK, -last / _RELEASE_TIME) * (1 - 0.85 * now.handover)
    released = ca.if_else(lead.changed, ca.fmax(last, 0), last)
    lifting = ca.fmax(last, 0.5) - 4 * ca.fmin(now.acceleration_under(0), 0)
    released = ca.if_else(host.speed < STOPPED, lifting, released)
    # The command leads the acceleration by most of the lag.
    applied = host.acceleration - comfort.jerk * 0.8 * p.actuator_lag
    cut_in = all_of(lead.changed, lead.present, now.gap_error < -lead.gap)
    applied = ca.if_else(cut_in, -comfort.deceleration, applied)
    hardest = -ca.if_else(lead.doubted, _DOUBTFUL_BRAKING, comfort.deceleration)
    moves = []
    for end in horizon.ends:
        low = clip(applied - comfort.jerk * end, hardest, comfort.acceleration)
        comfortable = Interval(low, clip(released + rising * end, low, comfort.acceleration))
        moves.append(
            select(p.long_horizon, comfortable, Interval(-p.deceleration_max, p.acceleration_max))
        )
    return moves
