"""The controller's problem solved tightly by IPOPT, to judge other solvers' answers by."""

import casadi as ca
import numpy as np

from fmu_controller.planning.problem import STIFF_PENALTY, ProblemData
from fmu_controller.solver.stages import Limit, Problem
from fmu_export.symbols import fresh

_OPTIONS = {"ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-11}, "print_time": False}


class Reference:
    """From a cold start, with each limit as a true inequality and a priced slack."""

    def __init__(self, problem: Problem, like: ProblemData) -> None:
        (column, data), moves = fresh("data", like), ca.SX.sym("moves", problem.size)
        terms = problem.terms(moves, data)
        limits = [term for term in terms if isinstance(term, Limit)]
        slacks = ca.SX.sym("slacks", len(limits))
        argument, low, high, weight = (
            ca.vertcat(*(getattr(limit, name) for limit in limits))
            for name in ("argument", "low", "high", "weight")
        )
        cost = sum(term.cost() for term in terms if not isinstance(term, Limit))
        cost += ca.dot(weight, slacks**2) / 2
        program = {"x": ca.vertcat(moves, slacks), "p": column, "f": cost, "g": argument - slacks}
        self._solver = ca.nlpsol("reference", "ipopt", program, _OPTIONS)
        self._bounds = ca.Function("bounds", [column], [low, high, weight])

    def solve(self, situation: np.ndarray) -> tuple[float, bool]:
        """The first move, and whether a limit of the tube or of the input is active."""
        low, high, weights = self._bounds(situation)
        found = self._solver(p=situation, lbg=low, ubg=high)
        if not self._solver.stats()["success"]:
            raise RuntimeError(f"The reference failed: {self._solver.stats()['return_status']}")
        stiff = weights.full().ravel() >= STIFF_PENALTY
        return float(found["x"][0]), np.abs(found["lam_g"].full().ravel()[stiff]).max() > 1e-3
