"""Gathers one sample's observation, forecasts and margins into the data of the problem."""

from dataclasses import replace

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.cruise import CRUISE_ACCELERATION, cruise_profile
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
from fmu_controller.planning.tightening import Slack, terminal_set, tube_step
from fmu_controller.planning.tube import GAP
from fmu_controller.safety.keeper import backup_deceleration
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Interval, lag_over, reaction_time
from fmu_export.symbols import Expr, all_of, any_of, clip, negated

_BLEND = 15.0  # m over which following gives way to cruising
_RISING_JERK = 2.0  # m/s³: the driver feels no jolt below this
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
    buffer = ca.fmin(p.gap_buffer, 0.6 * p.gap_error_max / ca.fmax(speed, 1))
    buffer = ca.fmax(buffer, p.long_horizon * reserve_time(measured.time_gap, p))

    # Only a lead within the gap limits is kept up with as briskly as comfort allows.
    engaged = lead.present * clip(1 - slack.far / _BLEND, 0, 1)
    rising = CRUISE_ACCELERATION + engaged * (comfort_at(speed).acceleration - CRUISE_ACCELERATION)
    profile = cruise_profile(now, start.adapted, rising, horizon)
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
        free=ca.if_else(lead.present, clip(spare / _BLEND, 0, 1), 1),
        planned=all_of(measured.plan_valid, lead.present, p.long_horizon),
        margin=margins[GAP, -1],
        slack=slack,
        buffer=buffer,
        moves=_comfortable_moves(now, speed, horizon),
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
    weights = weights_of(ahead.planned, p)
    # Hard braking is no time to be smooth, least of all in letting go of it.
    urgency = 1 + ca.fmin(start.adapted.acceleration / p.lead_acceleration_max / 2, 0) ** 4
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
        weights=replace(weights, jerk=weights.jerk / urgency),
        foresight=p.long_horizon,
    )


def _comfortable_moves(now: Observation, speed: Expr, horizon: Horizon) -> list[Interval]:
    """The comfort limits, and a cone that opens from the last command at the limits of jerk.

    Braking for a target that has gone is let go at once, and so is that which held the car.
    """
    comfort, last = comfort_at(speed), now.acceleration_under(now.actuator.commanded)
    rising = ca.fmax(_RISING_JERK, -last / _RELEASE_TIME)
    released = ca.if_else(now.lead.changed, ca.fmax(last, 0), last)
    released = ca.if_else(speed < STOPPED, comfort.acceleration, released)
    moves = []
    for end in horizon.ends:
        low = clip(last - comfort.jerk * end, -comfort.deceleration, comfort.acceleration)
        moves.append(Interval(low, clip(released + rising * end, low, comfort.acceleration)))
    return moves
