"""Sorts a problem's stages into kinds of equal arithmetic, so that each kind is compiled once.

A sweep then calls a small function for each stage. Written out stage by stage the solver is no
faster, but its code and compile time grow with the horizon.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca

from fmu_controller.solver.stages import Limit, Problem, RoundedLimit, Term
from fmu_export.symbols import Expr, flatten, fresh, leaves


@dataclass(frozen=True)
class Columns:
    """One row for each argument of a term, but the last two have one for each limit."""

    arguments: Expr
    slopes: Expr
    curvatures: Expr
    excess: Expr
    stiffness: Expr
    """The curvature of each rounded limit."""


@dataclass(frozen=True)
class Arithmetic:
    """A stage over symbols of its own. In the arrival's terms ``end`` stands for ``reached``."""

    state: Expr
    move: Expr
    end: Expr
    reached: Expr
    running: Columns
    arrival: Columns


@dataclass(frozen=True, eq=False)
class Kind:
    arithmetic: Arithmetic
    kept: int
    """How much of the state that is reached goes on to the next stage."""
    shared: Expr
    """The symbols of the data that all stages of this kind share, and of each one's own."""
    own: Expr
    inline: bool

    def function(self, name: str, inputs: list[Expr], outputs: list[Expr]) -> ca.Function:
        """(shared, own, *inputs) -> outputs

        What depends on the shared data alone is left outside the call, where stages share it.
        """
        at_end = ca.substitute(
            [ca.densify(x) for x in outputs], [self.arithmetic.end], [self.arithmetic.reached]
        )
        given = [self.shared, self.own, *inputs]
        if self.inline:
            return ca.Function(name, given, at_end, {"cse": True})
        rest, symbols, values = ca.extract_parametric(ca.cse(at_end), self.shared)
        options = {"cse": True, "never_inline": True}
        kernel = ca.Function(name, [flatten(symbols), *given], rest, options)
        return ca.Function(name, given, kernel.call([flatten(values), *given]))


class Kernels:
    """``pack`` lays the data out as one column, of which each stage reads two stretches."""

    def __init__(self, problem: Problem, like: Any, inline: bool = False) -> None:
        column, data = fresh("data", like)
        first = problem.start(data)
        groups: dict[str, list[int]] = {}
        traced, size = [], first.numel()
        for index in range(problem.size):
            traced.append(_trace(problem, index, size, data))
            groups.setdefault(traced[-1].signature, []).append(index)
            size = traced[-1].kept

        parts, placed = [first], {}
        for members in groups.values():
            kind, shared, own = _kind([traced[index] for index in members], inline)
            for offset, index in enumerate(members, start=1):
                placed[index] = (kind, len(parts), len(parts) + offset)
            parts += [shared, *own]
        self._pack = ca.Function("pack", [column], [ca.densify(ca.vertcat(*parts))])
        self._sizes = [part.numel() for part in parts]
        self._stages = [placed[index] for index in range(problem.size)]
        self._functions: dict[tuple[Any, Kind], ca.Function] = {}
        self.last_size = size

    def pack(self, data: Any) -> Expr:
        return self._pack(flatten(data))

    def bind(self, packed: Expr) -> tuple[Expr, list[Callable[..., list[Expr]]]]:
        """The first state, and for each stage ``call(kernel, *arguments)``."""
        offsets = [sum(self._sizes[:count]) for count in range(len(self._sizes) + 1)]
        parts = ca.vertsplit(packed, offsets)

        def caller(kind: Kind, shared: int, own: int) -> Callable[..., list[Expr]]:
            def call(kernel: Callable[[Kind], ca.Function], *arguments: Expr) -> list[Expr]:
                if (kernel, kind) not in self._functions:
                    self._functions[kernel, kind] = kernel(kind)
                return self._functions[kernel, kind].call([parts[shared], parts[own], *arguments])

            return call

        return parts[0], [caller(*stage) for stage in self._stages]


@dataclass(frozen=True)
class _Traced:
    arithmetic: Arithmetic
    kept: int
    reads: list[Expr]
    """The data that it reads, in an order that equal arithmetic shares."""
    signature: str


def _trace(problem: Problem, index: int, size: int, data: Any) -> _Traced:
    state, move = ca.SX.sym("state", size), ca.SX.sym("move")
    stage = problem.stage(index, state, move, data)
    end = ca.SX.sym("end", stage.reached.numel())
    arithmetic = Arithmetic(
        state, move, end, stage.reached, _columns(stage.running), _columns(stage.arrival(end))
    )
    everything, own = flatten(arithmetic), ca.vertcat(state, move, end)
    reads = [symbol for symbol in ca.symvar(everything) if not ca.depends_on(symbol, own)]
    anonymous = ca.SX.sym("read", len(reads))
    renamed = ca.substitute(everything, ca.vertcat(*reads), anonymous)
    function = ca.Function("stage", [own, anonymous], [renamed])
    shapes = [leaf.shape for _, leaf in leaves(arithmetic)]
    kept = stage.following.numel()
    return _Traced(arithmetic, kept, reads, f"{shapes} {kept} {function.serialize()}")


def _kind(stages: list[_Traced], inline: bool) -> tuple[Kind, Expr, list[Expr]]:
    """The kind, its shared data, and each stage's own."""
    first = stages[0]
    common = [
        all(ca.is_equal(symbol, stage.reads[place]) for stage in stages)
        for place, symbol in enumerate(first.reads)
    ]

    def picked(stage: _Traced, shared: bool) -> Expr:
        return flatten([x for x, same in zip(stage.reads, common, strict=True) if same == shared])

    shared, own = picked(first, True), [picked(stage, False) for stage in stages]
    return Kind(first.arithmetic, first.kept, shared, own[0], inline), shared, own


def _columns(terms: list[Term]) -> Columns:
    """Terms of one argument share a row."""
    rows: dict[int, list[Term]] = {}
    for term in terms:
        rows.setdefault(ca.SX(term.argument).element_hash(), []).append(term)
    return Columns(
        flatten([row[0].argument for row in rows.values()]),
        flatten([sum(term.slope() for term in row) for row in rows.values()]),
        flatten([sum(term.curvature() for term in row) for row in rows.values()]),
        flatten([term.excess() for term in terms if isinstance(term, Limit)]),
        flatten([term.curvature() for term in terms if isinstance(term, RoundedLimit)]),
    )
