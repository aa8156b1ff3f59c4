"""Gathers one sample's measurements, estimates and margins into the data of the problem."""

from dataclasses import replace

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.parameters import Parameters
from fmu_controller.planning.energy import price_energy
from fmu_controller.planning.forecast import forecast_lead
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.outlook import look_ahead
from fmu_controller.planning.problem import Situation, Weights
from fmu_controller.planning.start import Start
from fmu_controller.planning.tightening import Slack, terminal_set, tube_step
from fmu_controller.planning.tube import GAP
from fmu_controller.sensing.senses import Scene
from fmu_controller.vehicle import Interval, lag_over
from fmu_export.symbols import Expr, select

# All are our choices.
_PARKING_SPEED = 3.0  # below it the gap matters more, so that the car closes up to park
_BUFFER_SHARE = 0.6  # of gap_error_max: the most that gap_buffer adds


def describe(
    scene: Scene,
    start: Start,
    gain: Expr,
    margins: Expr,
    slack: Slack,
    horizon: Horizon,
    p: Parameters,
) -> Situation:
    signals, model, speed = scene.signals, scene.model, start.nominal.speed
    comfort = comfort_at(signals.speed, p)
    forecast = forecast_lead(scene.lead, signals, horizon, p)

    # The kinetic and potential energy and the distance that a plan leaves are credited at the
    # price of driving. Of the linear cost that leaves the drag of an uneven speed.
    prices = price_energy(scene, speed, p)
    uneven = 3 * prices.credited * model.theta[1] * (forecast.mean_speed(horizon) + speed)
    weights = _weights(uneven, scene, speed, p)
    towards_mean = uneven / ca.fmax(weights.speed, 1e-9)
    outlook = look_ahead(
        scene, start, forecast, margins[GAP, -1], slack, weights, towards_mean, prices, horizon, p
    )

    ends = horizon.ends[: horizon.tube_steps]
    tube = [tube_step(index, end, start, margins, slack, p) for index, end in enumerate(ends)]
    buffer = ca.fmin(p.gap_buffer, _BUFFER_SHARE * p.gap_error_max / ca.fmax(speed, 1))
    return Situation(
        adapted=start.adapted,
        nominal=start.nominal,
        time_gap=signals.time_gap,
        gain=gain,
        command_scale=1 / model.gain,
        command_offset=start.idle_command,
        comfortable=Interval(-comfort.deceleration, comfort.acceleration),
        tube=tube,
        terminal=terminal_set(tube[-1], start, margins, signals.time_gap, comfort.acceleration, p),
        lags=[lag_over(step, p.actuator_lag) for step in horizon.steps[horizon.tube_steps - 1 :]],
        outlook=outlook,
        preferred_time_gap=signals.time_gap + buffer,
        drag=model.theta[1],
        prices=prices,
        weights=weights,
        foresight=p.long_horizon,
    )


def _weights(uneven: Expr, scene: Scene, speed: Expr, p: Parameters) -> Weights:
    """Twice the parameters, since a ``Square`` halves its weight."""
    # Behind a lead that announces its start, the car rolls on and does not close up to park.
    announced = scene.planned * ca.mmax(ca.vertcat(*scene.signals.lead_plan))
    slow = 1 / (1 + ((scene.lead.speed + speed) / _PARKING_SPEED) ** 2)
    slow *= ca.fmax(1 - announced / _PARKING_SPEED, 0)
    by_radar = Weights(
        gap=2 * (p.weight_gap + slow * p.weight_parking),
        speed=2 * p.weight_speed + uneven,
        acceleration=2 * p.weight_acceleration,
        jerk=2 * p.weight_jerk,
        corridor=2 * p.weight_corridor,
        final_gap=2 * p.weight_final_gap,
        final_speed=2 * p.weight_final_speed,
    )
    by_plan = replace(
        by_radar,
        acceleration=2 * p.plan_weight_acceleration,
        jerk=2 * p.plan_weight_jerk,
        corridor=2 * p.plan_weight_corridor,
        final_gap=2 * p.plan_weight_final_gap,
        final_speed=2 * p.plan_weight_final_speed,
    )
    return select(scene.planned, by_plan, by_radar)
