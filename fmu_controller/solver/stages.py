"""A stagewise problem: one move per stage, and costs that are convex in one expression each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import casadi as ca

from fmu_export.symbols import Expr, clip


class Term(Protocol):
    """A convex cost of ``argument``, with its first two derivatives in that argument."""

    @property
    def argument(self) -> Expr: ...
    def cost(self) -> Expr: ...
    def slope(self) -> Expr: ...
    def curvature(self) -> Expr: ...


@dataclass(frozen=True)
class Square:
    """weight·y²/2"""

    argument: Expr
    weight: Expr

    def cost(self) -> Expr:
        return self.weight / 2 * self.argument**2

    def slope(self) -> Expr:
        return self.weight * self.argument

    def curvature(self) -> Expr:
        return self.weight


@dataclass(frozen=True)
class Limit:
    """low ≤ y ≤ high, kept by the penalty weight·excess²/2."""

    argument: Expr
    low: Expr
    high: Expr
    weight: Expr
    stiff: bool = False

    def excess(self) -> Expr:
        if isinstance(self.low, float) and self.low == -ca.inf:
            return ca.fmax(self.argument - self.high, 0)
        return self.argument - clip(self.argument, self.low, self.high)

    def cost(self) -> Expr:
        return self.weight / 2 * self.excess() ** 2

    def slope(self) -> Expr:
        return self.weight * self.excess()

    def curvature(self) -> Expr:
        return ca.if_else(self.excess() != 0, self.weight, 0)


@dataclass(frozen=True)
class RoundedLimit:
    """A penalty whose curvature rises to ``weight`` over the first ``width`` of the excess.

    Newton's method passes its onset in one step, where a ``Limit`` costs it another.
    """

    argument: Expr
    low: Expr
    high: Expr
    weight: Expr
    width: float

    def _excess(self) -> tuple[Expr, Expr]:
        """All of it, and the part within the width."""
        excess = Limit(self.argument, self.low, self.high, self.weight).excess()
        return excess, clip(excess, -self.width, self.width)

    def cost(self) -> Expr:
        excess, rounded = self._excess()
        return self.curvature() / 2 * (excess * (excess - rounded) + rounded**2 / 3)

    def slope(self) -> Expr:
        excess, rounded = self._excess()
        return self.curvature() * (excess - 0.5 * rounded)

    def curvature(self) -> Expr:
        return self.weight / self.width * ca.fabs(self._excess()[1])


@dataclass(frozen=True)
class Stage:
    """``running`` holds terms in the state and the move, ``arrival`` those in the state reached.

    Only the first ``kept`` entries of that state go on to the next stage.
    """

    reached: Expr
    kept: int
    running: list[Term]
    arrival: Callable[[Expr], list[Term]]

    @property
    def following(self) -> Expr:
        return self.reached[: self.kept]

    @property
    def terms(self) -> list[Term]:
        return self.running + self.arrival(self.reached)


@dataclass(frozen=True)
class Problem:
    """start(data) -> state, and stage(index, state, move, data) -> Stage.

    ``relaxed`` is the same problem without its stiff limits and the states that only they read.
    """

    size: int
    start: Callable[[Any], Expr]
    stage: Callable[[int, Expr, Expr, Any], Stage]
    relaxed: "Problem | None" = None

    def rollout(self, moves: Expr, data: Any) -> tuple[list[Expr], list[Stage]]:
        """The state before each stage, and the stages."""
        states, stages = [self.start(data)], []
        for index in range(self.size):
            stages.append(self.stage(index, states[-1], moves[index], data))
            states.append(stages[-1].following)
        return states[:-1], stages

    def terms(self, moves: Expr, data: Any) -> list[Term]:
        return [term for stage in self.rollout(moves, data)[1] for term in stage.terms]

    def cost(self, moves: Expr, data: Any) -> Expr:
        return ca.sum1(ca.vertcat(*(term.cost() for term in self.terms(moves, data))))

    def stiff_excess(self, moves: Expr, data: Any) -> Expr:
        """The most by which a stiff limit is passed, or 0."""
        limits = [t for t in self.terms(moves, data) if isinstance(t, Limit) and t.stiff]
        sides = [ca.fmax(x.low - x.argument, x.argument - x.high) for x in limits]
        return ca.mmax(ca.vertcat(0, *sides))
