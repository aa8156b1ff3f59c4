"""Solves one sample's problem, and falls back on the linear law when the solve fails."""

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import MOST_ITERATIONS, Parameters
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.problem import Situation, optimal_control_problem
from fmu_controller.planning.situation import describe
from fmu_controller.planning.start import Start, start_of_plan
from fmu_controller.planning.tightening import Slack, relax
from fmu_controller.planning.tube import GAP, Tube, build_tube, margins_at
from fmu_controller.ports import DEFAULT_TIME_GAP
from fmu_controller.sensing.senses import Scene
from fmu_controller.solver.newton import Solution, newton_gmres
from fmu_controller.standstill import Hold, decide_hold
from fmu_export.flow import when
from fmu_export.symbols import Expr, all_of, any_of, clip, negated

Optimiser = Callable[[Horizon, Expr, Situation, Expr, Parameters], Solution]
"""(horizon, first guess, situation, whether a solve is wanted, parameters)"""

# An unfinished solve is still used while its residual is below this, in m/s².
_USABLE_RESIDUAL = 1.0
_WILDEST_MOVE = 100.0


@dataclass(frozen=True)
class Planner:
    """What is remembered from one sample to the next."""

    tube: Tube
    slack: Slack
    hold: Hold
    guess: Expr


@dataclass(frozen=True)
class Plan:
    memory: Planner
    start: Start
    margin: Expr
    """The tube's last margin on the gap error."""
    acceleration: Expr
    """The first move."""
    iterations: Expr
    residual: Expr
    converged: Expr


def first_planner(horizon: Horizon, p: Parameters) -> Planner:
    return Planner(
        tube=build_tube(ca.SX(DEFAULT_TIME_GAP), p.actuator_lag, horizon.tube_steps),
        slack=Slack(0, 0),
        hold=Hold(0, 0),
        guess=ca.DM.zeros(horizon.size),
    )


def optimise(
    horizon: Horizon, guess: Expr, situation: Situation, wanted: Expr, p: Parameters
) -> Solution:
    problem, iterations = optimal_control_problem(horizon), wanted * p.solver_iterations_max
    return newton_gmres(problem, guess, situation, p.solver_tolerance, iterations, MOST_ITERATIONS)


def plan_ahead(
    before: Planner, scene: Scene, restart: Expr, horizon: Horizon, solve: Optimiser, p: Parameters
) -> Plan:
    signals = scene.signals
    tube = when(
        signals.time_gap != before.tube.time_gap,
        lambda _, time_gap, lag: build_tube(time_gap, lag, horizon.tube_steps),
        before.tube,
        signals.time_gap,
        p.actuator_lag,
    )
    start = start_of_plan(scene, p)
    margins = margins_at(tube, start.nominal, start.relative_speed, signals.grade, p).total
    margin = margins[GAP, -1]
    slack = relax(before.slack, start, margin, restart, p)
    situation = describe(scene, start, tube.gain, margins, slack, horizon, p)
    hold = decide_hold(before.hold, signals, scene.lead, margin, p)

    wanted = all_of(scene.lead.present, negated(hold.active))
    solution = solve(horizon, before.guess, situation, wanted, p)
    finite = ca.sum1(ca.fabs(solution.moves)) < _WILDEST_MOVE * horizon.size
    usable = all_of(finite, any_of(solution.converged, solution.residual < _USABLE_RESIDUAL))
    limits = situation.comfortable
    shifted = clip(horizon.shift(solution.moves), limits.low, limits.high)
    guess = ca.if_else(all_of(finite, wanted), shifted, ca.DM.zeros(horizon.size))
    return Plan(
        memory=Planner(tube, slack, hold, guess),
        start=start,
        margin=margin,
        acceleration=ca.if_else(usable, solution.moves[0], _linear_law(start, situation)),
        iterations=solution.iterations,
        residual=ca.if_else(solution.residual < _WILDEST_MOVE, solution.residual, _WILDEST_MOVE),
        converged=all_of(finite, solution.converged),
    )


def _linear_law(start: Start, situation: Situation) -> Expr:
    """u = −K·x, about the preferred gap."""
    buffer = (situation.preferred_time_gap - situation.time_gap) * start.adapted.speed
    gap_error = start.gap_error - buffer
    return -situation.gain @ ca.vertcat(gap_error, start.relative_speed, start.adapted.acceleration)
