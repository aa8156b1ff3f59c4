"""Where a plan starts: the moment at which this sample's command begins to act."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import Motion, advance, lag_over, latency
from fmu_export.symbols import Expr, select


@dataclass(frozen=True)
class InitialState:
    """Positions count from the host at that moment."""

    adapted: Motion
    nominal: Motion
    travel: Expr
    """How far the host goes until then."""
    steady_lead: Motion
    """The lead as the tube sees it: on at its measured speed."""
    expected_gap: Expr
    """With the lead's acceleration, for the cost."""
    gap_error: Expr
    relative_speed: Expr


def initial_state(now: Observation, p: Parameters) -> InitialState:
    measured, lead = now.measured, now.lead
    host = Motion(0, measured.speed, now.acceleration_under(now.actuator.drive))
    for drive, time in reversed(now.actuator.under_way(p)):
        host = advance(host, now.acceleration_under(drive), lag_over(time, p.actuator_lag))

    # Friction brakes stop a car and do not reverse it. Uphill it is the slope that does, while
    # the torque passes from holding the car to lifting it, so there the plan must hurry it.
    speed = ca.fmax(host.speed, ca.fmin(measured.speed, 0))
    slope = ca.fmin(now.acceleration_under(0), 0)
    acceleration = ca.fmax(host.acceleration, 2 * slope - ca.fmax(speed, 0) / p.actuator_lag)
    braked = Motion(ca.fmax(host.position, 0), speed, acceleration)
    host = select(now.reverses, host, braked)

    age, idle = p.radar_delay + latency(p), now.command_for(0)
    steady = select(
        p.delay_compensated,
        Motion(lead.old_gap + age * lead.old_speed - host.position, ca.fmax(lead.old_speed, 0), 0),
        Motion(lead.radar_gap, ca.fmax(host.speed + lead.radar_relative_speed, 0), 0),
    )
    expected = lead.gap + latency(p) * lead.speed - host.position
    return InitialState(
        adapted=Motion(0, host.speed, host.acceleration),
        nominal=Motion(0, host.speed, host.acceleration / now.model.gain + idle),
        travel=host.position,
        steady_lead=steady,
        expected_gap=ca.if_else(p.delay_compensated, expected, lead.radar_gap),
        gap_error=steady.position - p.standstill_gap - measured.time_gap * host.speed,
        relative_speed=steady.speed - host.speed,
    )
