"""The controller's problem as a peer sees it, derived from its stages and never written again."""

from dataclasses import dataclass
from enum import Enum

import casadi as ca

from benchmarks.solvers.recording import Recording
from fmu_controller.planning.problem import STIFF_PENALTY, optimal_control_problem
from fmu_controller.solver.stages import Limit, Term
from fmu_export.symbols import Expr, fresh


class Limits(Enum):
    """How the limits are stated. The stiff ones are those of the tube and of the move.

    A limit that is not linear always stays in the cost.
    """

    PENALTIES = "penalties"
    """All in the cost, as in our solver."""
    SLACKS = "slacks"
    """All as constraints with priced slacks: the same optimum."""
    MIXED = "mixed"
    """The stiff ones as constraints with priced slacks, the rest in the cost: the same again."""
    HARD = "hard"
    """As MIXED without the slacks, so that there may be no solution."""


@dataclass(frozen=True)
class Node:
    """One stage, in symbols of its own. The first has no state: its start is in the data."""

    state: Expr
    move: Expr
    following: Expr
    costs: list[Term]
    constraints: list[Limit]
    """A limit on the move itself comes first."""
    soft: bool
    """Whether each constraint has a slack."""

    @property
    def point(self) -> Expr:
        return ca.vertcat(self.move, self.state)

    @property
    def bounded(self) -> bool:
        return any(ca.is_equal(limit.argument, self.move) for limit in self.constraints)

    def of_constraints(self, name: str) -> Expr:
        return column([getattr(limit, name) for limit in self.constraints])

    def excess(self) -> Expr:
        return column([limit.excess() for limit in self.constraints])

    def cost(self) -> Expr:
        return ca.sum1(column([term.cost() for term in self.costs]))

    def gradient(self) -> Expr:
        arguments = column([term.argument for term in self.costs])
        return ca.jacobian(arguments, self.point).T @ column([t.slope() for t in self.costs])

    def hessian(self, exact: bool) -> Expr:
        """Gauss-Newton's leaves out the curvature of the arguments, and is never indefinite."""
        total = ca.SX(self.point.numel(), self.point.numel())
        for term in self.costs:
            second, first = ca.hessian(term.argument, self.point)
            total += (term.curvature() * first) @ first.T
            if exact:
                total += term.slope() * second
        return ca.triu2symm(ca.triu(total))


class Formulation:
    def __init__(self, recording: Recording, limits: Limits) -> None:
        problem = optimal_control_problem(recording.horizon)
        self.data, data = fresh("data", recording.like)
        self.nodes: list[Node] = []
        state = ca.SX(0, 1)
        for index in range(problem.size):
            move = ca.SX.sym(f"move{index}")
            stage = problem.stage(index, state if index else problem.start(data), move, data)
            weights = column([getattr(term, "weight", 0) for term in stage.terms])
            stiff = ca.Function("stiff", [self.data], [weights >= STIFF_PENALTY])
            flags = stiff(recording.situations[0]).elements()
            parts = _divide(stage.terms, flags, state, move, limits)
            self.nodes.append(Node(state, move, stage.following, *parts, limits != Limits.HARD))
            state = ca.SX.sym(f"state{index + 1}", stage.following.numel())
        self.last_state = state
        self.moves = column([node.move for node in self.nodes])
        linear = (ca.is_linear(node.following, node.point) for node in self.nodes)
        assert all(linear), "The peers' Hessians assume linear dynamics"

    def rolled_out(self, expressions: list[Expr]) -> list[Expr]:
        """In the moves and the data alone."""
        states = [*(node.state for node in self.nodes[1:]), self.last_state]
        following = [node.following for node in self.nodes]
        return ca.substitute_inplace(states, following, list(map(ca.SX, expressions)), False)[1]

    def condensed_hessian(self, exact: bool) -> Expr:
        """Of the cost in the moves, in O(N²) operations: several times fewer than by CasADi's
        own differentiation."""
        size = len(self.nodes)
        dynamics = [ca.jacobian(node.following, node.point) for node in self.nodes]
        total, to_go = ca.SX(size, size), ca.SX(self.last_state.numel(), self.last_state.numel())
        for k in reversed(range(size)):
            stage = self.nodes[k].hessian(exact) + dynamics[k].T @ (to_go @ dynamics[k])
            row, to_go = stage[0, :], ca.triu2symm(ca.triu(stage[1:, 1:]))
            total[k, k] = row[0]
            for j in reversed(range(k)):
                row = row[:, 1:] @ dynamics[j]
                total[j, k] = row[0]
        return self.rolled_out([ca.triu2symm(total)])[0]


def column(entries: list[Expr]) -> Expr:
    return ca.vertcat(ca.SX(0, 1), *entries)


def _divide(
    terms: list[Term], stiff: list[float], state: Expr, move: Expr, limits: Limits
) -> tuple[list[Term], list[Limit]]:
    costs, constraints = [], []
    for term, is_stiff in zip(terms, stiff, strict=True):
        wanted = limits == Limits.SLACKS or (is_stiff and limits != Limits.PENALTIES)
        linear = ca.is_linear(term.argument, ca.vertcat(state, move))
        if wanted and linear and isinstance(term, Limit):
            constraints.append(term)
        else:
            costs.append(term)
    return costs, sorted(constraints, key=lambda limit: not ca.is_equal(limit.argument, move))
