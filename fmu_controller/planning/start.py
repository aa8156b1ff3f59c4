"""Where a plan starts: the moment that this sample's command is published."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.sensing.senses import Scene
from fmu_controller.vehicle import Motion, advance, lag_over
from fmu_export.symbols import Expr, select


@dataclass(frozen=True)
class Start:
    """Positions count from the host."""

    adapted: Motion
    nominal: Motion
    idle_command: Expr
    """The command under which the adapted car keeps its speed."""
    steady_lead: Motion
    """The lead as the tube sees it: on at its measured speed."""
    expected_gap: Expr
    """With the lead's acceleration, for the cost."""
    gap_error: Expr
    relative_speed: Expr


def start_of_plan(scene: Scene, p: Parameters) -> Start:
    signals, lead, model, now = scene.signals, scene.lead, scene.model, scene.now
    speed = ca.fmax(signals.speed, 0)
    lag = lag_over(SAMPLE_TIME, p.actuator_lag)
    host = advance(Motion(0, speed, now.acceleration), now.pending, lag)
    idle = model.command_for(0, speed, signals.grade, p)
    acceleration = model.gain * (host.acceleration - idle)
    ahead = ca.fmax(speed + SAMPLE_TIME * acceleration, 0)
    # Brakes stop a car and do not reverse it.
    acceleration = ca.fmax(acceleration, -ahead / p.actuator_lag)

    age, travel = p.radar_delay + SAMPLE_TIME, SAMPLE_TIME * (speed + ahead) / 2
    steady = select(
        p.delay_compensated,
        Motion(lead.old_gap + age * lead.old_speed - travel, ca.fmax(lead.old_speed, 0), 0),
        Motion(lead.radar_gap, ca.fmax(ahead + lead.radar_relative_speed, 0), 0),
    )
    expected = lead.gap + SAMPLE_TIME * lead.speed - travel
    return Start(
        adapted=Motion(0, ahead, acceleration),
        nominal=Motion(0, ahead, acceleration / model.gain + idle),
        idle_command=idle,
        steady_lead=steady,
        expected_gap=ca.if_else(p.delay_compensated, expected, lead.radar_gap),
        gap_error=steady.position - p.standstill_gap - signals.time_gap * ahead,
        relative_speed=steady.speed - ahead,
    )
