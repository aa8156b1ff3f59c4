"""A CasADi SX function as a graph of scalar operations, in the form that C wants.

Nothing here changes a result but for the sign of a zero, so C and CasADi agree.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import casadi as ca

from fmu_export.flow import as_loop

_NAMES = {getattr(ca, name): name[3:].lower() for name in dir(ca) if name.startswith("OP_")}
_COMMUTATIVE = ("add", "mul")
TRUTHS = ("lt", "le", "eq", "ne", "not", "and", "or")


@dataclass(frozen=True, eq=False)
class Node:
    """An ``input`` or a ``result`` of a call is entry ``value`` = (array, index)."""

    operation: str
    operands: tuple["Node", ...] = ()
    value: Any = None


UNREAD = Node("constant", value=0.0)
"""Stands for an argument that the called function never reads."""


@dataclass(frozen=True, eq=False)
class Graph:
    name: str
    sizes: list[int]
    """Of the inputs."""
    outputs: list[list[Node]]

    def nodes(self) -> list[Node]:
        return list(in_order(node for output in self.outputs for node in output))


@dataclass(frozen=True, eq=False)
class Callee:
    """The value of a ``call``. A loop's first operand says whether it runs at all."""

    graph: Graph
    limit: int | None
    read: set[tuple[int, int]]


def arguments_of(call: Node) -> list[list[Node]]:
    operands = iter(call.operands[call.value.limit is not None :])
    return [[next(operands) for _ in range(size)] for size in call.value.graph.sizes]


def in_order(roots: Iterable[Node]) -> Iterator[Node]:
    """Each node once, after its operands and as late as possible."""
    seen: set[Node] = set()
    stack = [(None, iter(roots))]
    while stack:
        node, operands = stack[-1]
        for operand in operands:
            if operand not in seen:
                seen.add(operand)
                stack.append((operand, iter(operand.operands)))  # type: ignore[arg-type]
                break
        else:
            stack.pop()
            if node:
                yield node


class Reader:
    """Reads functions, and those that they call. Equal functions become one graph."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[ca.Function, Callee]] = {}
        self._equal: dict[str, Callee] = {}

    def graph(self, function: ca.Function) -> Graph:
        if not function.is_a("SXFunction"):
            raise TypeError(f"{function.name()} is neither an SX function nor made by flow")
        made: dict[Any, Node] = {}
        registers: dict[int, Node] = {}
        outputs = [[UNREAD] * function.nnz_out(i) for i in range(function.n_out())]
        expressions = function.instructions_sx()
        for k in range(function.n_instructions()):
            operation = _NAMES[function.instruction_id(k)]
            sources, targets = function.instruction_input(k), function.instruction_output(k)
            if operation == "output":
                outputs[targets[0]][targets[1]] = registers[sources[0]]
            elif operation == "input":
                registers[targets[0]] = Node("input", value=tuple(sources))
            elif operation == "const":
                registers[targets[0]] = Node("constant", value=function.instruction_constant(k))
            elif operation == "call":
                given = [registers[source] for source in sources]
                results = self._call(expressions[k].which_function(), given)
                registers |= dict(zip(targets, results, strict=False))
            else:
                operands = [registers[source] for source in sources]
                node = _simplified(operation, *operands)
                same = frozenset if node.operation in _COMMUTATIVE else tuple
                key = node.operation, same(node.operands), node.value
                registers[targets[0]] = made.setdefault(key, node)
        sizes = [function.nnz_in(i) for i in range(function.n_in())]
        return Graph(function.name(), sizes, outputs)

    def _call(self, function: ca.Function, given: list[Node]) -> list[Node]:
        callee = self._callee(function)
        condition = given[: callee.limit is not None]
        places = [(i, j) for i, size in enumerate(callee.graph.sizes) for j in range(size)]
        operands = [
            node if place in callee.read else UNREAD
            for place, node in zip(places, given[len(condition) :], strict=True)
        ]
        call = Node("call", (*condition, *operands), callee)
        outputs = enumerate(callee.graph.outputs)
        return [Node("result", (call,), (i, j)) for i, x in outputs for j in range(len(x))]

    def _callee(self, function: ca.Function) -> Callee:
        if hash(function) not in self._known:
            loop = as_loop(function)
            body, limit = (loop.body, loop.limit) if loop else (function, None)
            key = f"{limit} {body.serialize()}"
            if key not in self._equal:
                graph = self.graph(body)
                read = {node.value for node in graph.nodes() if node.operation == "input"}
                read |= {(0, j) for j in range(graph.sizes[0] if loop else 0)}
                self._equal[key] = Callee(graph, limit, read)
            self._known[hash(function)] = function, self._equal[key]
        return self._known[hash(function)][1]


def _simplified(operation: str, *operands: Node) -> Node:
    """CasADi writes a choice as a sum of two, and tests truths by comparing them with 1."""
    first, last = operands[0], operands[-1]
    if operation == "add" and first.operation == last.operation == "if_else_zero":
        for yes, no in ((first, last), (last, first)):
            if no.operands[0].operation == "not" and no.operands[0].operands == yes.operands[:1]:
                return Node("if_else", (*yes.operands, no.operands[1]))
    if operation == "eq" and first.operation in TRUTHS and _is(last, 1):
        return first
    if (operation == "and" and _is(first, 1)) or (operation == "or" and _is(first, 0)):
        return last if last.operation in TRUTHS else Node(operation, operands)
    return Node(operation, operands)


def _is(node: Node, value: float) -> bool:
    return node.operation == "constant" and node.value == value
