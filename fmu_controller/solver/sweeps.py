"""The passes over the horizon that a Newton step is made of."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.solver import riccati
from fmu_controller.solver.kernels import Kernels
from fmu_export.symbols import Expr, flatten

# Newton's step halves the curvature of a rounded limit that it is leaving, so a little more.
_EASED = 0.7


@dataclass(frozen=True)
class Trial:
    """The preconditioned step −H⁻¹·g from ``moves``, and what was found at its end."""

    moves: Expr
    step: Expr
    left: Expr
    """The step that the same H would take from there."""
    left_locally: Expr
    """Each move's part of that if the moves before it stay. It is exact for the first."""
    decrement: Expr
    """How fast the cost falls at the start of the step."""
    slope: Expr
    """How fast it rises at the end."""
    released: Expr
    """Zero unless the step let go of a limit, and the next unless it met one."""
    met: Expr
    eased: Expr
    """Whether a rounded limit lost much of its curvature."""
    factors: list[Expr]


@dataclass(frozen=True)
class _Backward:
    pulls: list[Expr]
    excess: list[Expr]
    stiffness: list[Expr]
    factors: list[Expr]


class Sweeps:
    def __init__(self, kernels: Kernels, packed: Expr) -> None:
        self._last_size = kernels.last_size
        self._first, self._stages = kernels.bind(packed)

    def trial(self, moves: Expr) -> Trial:
        states = self._states(moves)
        first = self._backward(states, moves)
        step, later = self._forward(states, moves, first)
        second = self._backward(later, moves + step, first.factors)
        pulls, was, now = flatten(first.pulls), flatten(first.excess), flatten(second.excess)
        pivots, later_pulls = flatten([f[-1] for f in first.factors]), flatten(second.pulls)
        offsets = pulls / pivots
        lost = _EASED * flatten(first.stiffness) - flatten(second.stiffness)
        return Trial(
            moves=moves,
            step=step,
            left=self._forward(later, moves + step, second)[0],
            left_locally=-later_pulls / pivots,
            decrement=ca.dot(pulls, offsets),
            slope=-ca.dot(later_pulls, offsets),
            released=ca.sum1(ca.if_else(now == 0, ca.fabs(was), 0)),
            met=ca.sum1(ca.if_else(was == 0, ca.fabs(now), 0)),
            eased=ca.mmax(ca.vertcat(0, lost)) > 0,
            factors=first.factors,
        )

    def descend(self, moves: Expr, factors: list[Expr]) -> Expr:
        """−H⁻¹·g, with the H of these factors."""
        states = self._states(moves)
        return self._forward(states, moves, self._backward(states, moves, factors))[0]

    def along(self, moves: Expr, step: Expr) -> tuple[Expr, Expr]:
        """The cost's slope and curvature along the step."""
        state, change, sums = self._first, ca.SX.zeros(self._first.numel()), ca.SX.zeros(2)
        for i, call in enumerate(self._stages):
            state, change, sums = call(riccati.along_line, state, moves[i], change, step[i], sums)
        return sums[0], sums[1]

    def _states(self, moves: Expr) -> list[Expr]:
        states = [self._first]
        for i, call in enumerate(self._stages[:-1]):
            states += call(riccati.advance, states[-1], moves[i])
        return states

    def _backward(
        self, states: list[Expr], moves: Expr, factors: list[Expr] | None = None
    ) -> _Backward:
        """With these factors, or else with new ones."""
        size, found = self._last_size, []
        costate, to_go = ca.SX.zeros(size), ca.SX.zeros(size * (size + 1) // 2)
        for i in reversed(range(len(states))):
            call, point = self._stages[i], (states[i], moves[i], costate)
            if factors is None:
                costate, *pulled, to_go, factor = call(riccati.factorise, *point, to_go)
            else:
                factor = factors[i]
                costate, *pulled = call(riccati.pull_back, *point, factor)
            found.append((*pulled, factor))
        return _Backward(*map(list, zip(*reversed(found), strict=True)))

    def _forward(self, states: list[Expr], moves: Expr, back: _Backward) -> tuple[Expr, list[Expr]]:
        """The step, and the states that it leads to."""
        later, steps = [self._first], []
        for i, call in enumerate(self._stages):
            point = states[i], moves[i], later[-1]
            state, step = call(riccati.push_forward, *point, back.factors[i], back.pulls[i])
            later.append(state)
            steps.append(step)
        return flatten(steps), later[:-1]
