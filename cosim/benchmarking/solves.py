"""Records the optimal control problems of a closed-loop run, for other solvers to solve again."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from cosim.master import run_system
from cosim.rig.wiring import wire
from cosim.scenario import Scenario
from fmu_controller.model import ECO_ACC, controller
from fmu_controller.parameters import Parameters
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.planner import optimise
from fmu_controller.planning.problem import ProblemData
from fmu_controller.solver.newton import Solution
from fmu_export.codegen.tracing import trace
from fmu_export.symbols import Expr, flatten
from fmu_export.variables import declared


@dataclass(frozen=True)
class Solves:
    """One row for each sample at which the controller solved its problem."""

    like: ProblemData
    """The shape of a row of ``situations``, for ``fresh`` and ``unflatten``."""
    samples: np.ndarray
    situations: np.ndarray
    guesses: np.ndarray
    moves: np.ndarray
    iterations: np.ndarray


def record_solves(scenario: Scenario, horizon: Horizon) -> Solves:
    """The shipped controller drives; one with this horizon is then given the same inputs."""
    values, inputs = controller_inputs(scenario)
    initialise, step, like = _watched(horizon)
    state = initialise(0, inputs[0], values, [])[0].full().ravel()
    following = np.empty_like(state)
    watched = [np.empty((len(inputs), step.nnz_out(i))) for i in range(1, step.n_out())]
    # A plain call would spend most of its time converting arrays.
    buffer, evaluate = step.buffer()
    for sample, row in enumerate(inputs):
        for i, argument in enumerate((state, row, values)):
            buffer.set_arg(i, argument.data)
        for i, result in enumerate((following, *(part[sample] for part in watched))):
            buffer.set_res(i, result.data)
        evaluate()
        state, following = following, state
    situations, guesses, moves, iterations = watched
    solved = np.flatnonzero(iterations[:, 0] > 0)
    return Solves(
        like, solved, situations[solved], guesses[solved], moves[solved], iterations[solved, 0]
    )


def controller_inputs(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The controller's parameters, and its inputs at each sample, in the order of declaration."""
    rig = wire(scenario)
    names = [variable.name for variable in declared(ECO_ACC.inputs, "input")]
    rig.system.record = {name: f"controller.{name}" for name in names}
    signals = run_system(rig.system, rig.lead.duration, None).signals
    values = [rig.controller_values[p.name] for p in declared(Parameters, "parameter")]
    return np.array(values, float), np.column_stack([signals[name] for name in names]).astype(float)


@cache
def _watched(horizon: Horizon) -> tuple[ca.Function, ca.Function, ProblemData]:
    seen: list[Any] = []

    def watch(
        horizon: Horizon, guess: Expr, situation: ProblemData, wanted: Expr, p: Parameters
    ) -> Solution:
        solution = optimise(horizon, guess, situation, wanted, p)
        seen.extend([situation, guess, solution.moves, solution.iterations])
        return solution

    traced = trace(controller(horizon, watch))
    arguments = traced.step.advance.sx_in()
    state = traced.step.advance(*arguments)[0]
    step = ca.Function("watched", arguments[:3], [state, *map(flatten, seen)], {"cse": True})
    return traced.initialise.advance, step, seen[0]
