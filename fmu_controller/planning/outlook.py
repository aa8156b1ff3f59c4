"""What lies ahead: the lead's forecast, the cruise profile, and which of the two decides."""

from dataclasses import dataclass
from functools import partial

import casadi as ca

from fmu_controller.modes import STOPPED
from fmu_controller.parameters import Parameters
from fmu_controller.planning.cruise import Profile, cruise_from, cruise_profile
from fmu_controller.planning.damping import LeadHistory, reserve_time
from fmu_controller.planning.forecast import Forecast, forecast_lead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.lead_on_route import LeadOnRoute
from fmu_controller.planning.route import RoutePlan, Stop, plan_route
from fmu_controller.planning.tightening import Slack
from fmu_controller.sensing.observation import Observation
from fmu_controller.sensing.road import NO_LINE
from fmu_export.flow import when
from fmu_export.symbols import Expr, all_of, clip

_BLEND = 15.0  # m of gap over which following gives way to cruising, so that nothing jumps


@dataclass(frozen=True)
class Outlook:
    lead: Forecast
    planned: Expr
    """That forecast is the lead's own plan."""
    history: LeadHistory
    slack: Slack
    profile: Profile
    stop: Stop
    free: Expr
    """From 0 where the lead decides the speed to 1 where the cruise profile does."""
    drift: Expr
    """How far the speed may now drift about the set speed."""
    buffer: Expr
    """How much longer than the chosen time gap the preferred one is."""


def look_ahead(
    now: Observation,
    start: InitialState,
    history: LeadHistory,
    slack: Slack,
    horizon: Horizon,
    p: Parameters,
) -> Outlook:
    measured, lead, speed = now.measured, now.lead, start.adapted.speed
    engaged = lead.present * clip(1 - slack.far / _BLEND, 0, 1)
    cruise = cruise_from(now, start.adapted, engaged, p)
    forecast = forecast_lead(lead, measured, horizon, p)
    on_road = LeadOnRoute(
        ca.if_else(lead.present, lead.gap, NO_LINE), lead.speed, measured.plan_valid
    )
    no_route = RoutePlan(cruise_profile(cruise, horizon), forecast, Stop(NO_LINE, 0))
    arguments = now.road, cruise, on_road, start.travel
    route = when(now.road.known, partial(plan_route, horizon), no_route, *arguments)

    # Behind a steady lead the car keeps up to half of the buffer, but does not slow to open it.
    kept = clip(start.gap_error / ca.fmax(speed, 1), 0, p.gap_buffer / 2)
    buffer = ca.fmax(history.unrest * p.gap_buffer, kept)
    buffer = ca.fmin(buffer, p.gap_error_max / 2 / ca.fmax(speed, 1))
    buffer = ca.fmax(buffer, p.long_horizon * reserve_time(measured.time_gap, p))
    # How much more than the preferred gap cruising would leave: at the end, and at the least
    profile, time_gap = route.profile, measured.time_gap + buffer
    spare = [
        start.expected_gap + ahead - distance - p.standstill_gap - time_gap * cruising
        for ahead, distance, cruising in zip(
            route.lead.distances, profile.distances, profile.speeds, strict=True
        )
    ][horizon.tube_steps :]
    free = clip((spare[-1] + ca.mmin(ca.vertcat(*spare))) / (2 * _BLEND), 0, 1)
    settled = ca.fabs(speed - cruise.wanted) < cruise.tolerance + STOPPED
    return Outlook(
        lead=route.lead,
        planned=all_of(measured.plan_valid, lead.present, p.long_horizon),
        history=history,
        slack=slack,
        profile=profile,
        stop=route.stop,
        free=ca.if_else(lead.present, free, 1),
        drift=all_of(settled, profile.speeds[-1] == cruise.wanted) * cruise.tolerance,
        buffer=buffer,
    )
