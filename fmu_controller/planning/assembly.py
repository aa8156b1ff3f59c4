"""Gathers one sample's observation, outlook and margins into the data of the problem."""

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.planning import soft_limits
from fmu_controller.planning.cost import weigh, wishes
from fmu_controller.planning.cruise import CRUISE_ACCELERATION
from fmu_controller.planning.energy import price_energy
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.initial_state import InitialState
from fmu_controller.planning.outlook import Outlook
from fmu_controller.planning.problem import CORRIDOR_ROUNDING, ProblemData
from fmu_controller.planning.tightening import OUT_OF_REACH, Slack, terminal_set, tube_step
from fmu_controller.planning.tube import GAP
from fmu_controller.safety.keeper import backup_deceleration
from fmu_controller.sensing.observation import Observation
from fmu_controller.vehicle import acceleration_range, lag_over, reaction_time
from fmu_export.symbols import Expr, any_of, negated


def assemble(
    now: Observation,
    start: InitialState,
    ahead: Outlook,
    gain: Expr,
    margins: Expr,
    braking: Expr,
    horizon: Horizon,
    p: Parameters,
) -> ProblemData:
    time_gap, speed, margin = now.measured.time_gap, start.adapted.speed, margins[GAP, -1]
    yielding = any_of(ahead.free < 1, ahead.drift > 0)
    prices, weights = price_energy(now, ahead.planned, yielding, speed, p), weigh(ahead, start, p)

    # The most eager car within the bounds gains speed before it brakes, and so stops later.
    eager = acceleration_range(ca.fmax(start.idle_command, 0), speed, now.measured.grade, p).high
    reaction = reaction_time(p) * (1 + eager / braking)
    stopping = soft_limits.stopping_limits(now, start, ahead, braking, horizon, p)

    # The upper gap limit yields to the set speed, to the road and to the stopping distance.
    last = horizon.tube_steps - 1
    needed = ca.fmin(speed, now.lead.speed) + CRUISE_ACCELERATION * horizon.ends[last]
    stop = speed * (horizon.ends[last + 1] + reaction + stopping[0].curvature * speed)
    held_back = any_of(
        ahead.profile.speeds[last] < needed, stop > stopping[0].point - CORRIDOR_ROUNDING
    )
    absent = negated(now.lead.present)
    lifted = Slack(OUT_OF_REACH * absent, OUT_OF_REACH * any_of(absent, held_back))
    tube = [
        tube_step(index, end, start, margins, ahead.slack, lifted, p)
        for index, end in enumerate(horizon.ends[: horizon.tube_steps])
    ]
    catching_up = ca.fmax(soft_limits.available_acceleration(speed, now, p), backup_deceleration(p))
    return ProblemData(
        adapted=start.adapted,
        nominal=start.nominal,
        time_gap=time_gap,
        gain=gain,
        command_scale=1 / now.model.gain,
        command_offset=start.idle_command,
        lags=[lag_over(step, p.actuator_lag) for step in horizon.steps[last:]],
        tube=tube,
        terminal=terminal_set(tube[-1], start, margins, time_gap, catching_up, p),
        moves=soft_limits.move_limits(now, start.adapted, horizon, p),
        speeds=soft_limits.speed_limits(now, start, ahead, margin, horizon, p),
        corridors=soft_limits.corridors(now, start, ahead, margin, horizon, p),
        stopping=stopping,
        reaction_time=reaction,
        wishes=wishes(now, start, ahead, weights, prices, horizon, p),
        preferred_time_gap=time_gap + ahead.buffer,
        drag=now.model.theta[1],
        prices=prices,
        weights=weights,
        foresight=p.long_horizon,
    )
