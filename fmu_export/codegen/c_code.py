"""Writes graphs as C99 that allocates nothing and loops only to a fixed limit.

CasADi's own generator copies every argument and result of a call, carries truths as doubles and
unrolls loops; its code for the controller is several times slower. Here a run of values that
already lies in an array is passed by pointer.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

from fmu_export.codegen.graph import TRUTHS, UNREAD, Graph, Node, arguments_of

_PREAMBLE = """\
/* A model's equations. Generated. */

#include <math.h>
#include <string.h>

#ifdef __GNUC__
#define CALLED static __attribute__((noinline)) /* copies would crowd the instruction cache */
#else
#define CALLED static
#endif
#ifdef _MSC_VER
#define restrict __restrict
#endif

/* As calls, choices leave each function one block, which compiles many times faster. */
static inline double pick(int c, double x, double y) { return c ? x : y; }
/* One instruction each. Like fmin and fmax they drop a NaN in x, but unlike them not in y. */
static inline double lesser(double x, double y) { return x < y ? x : y; }
static inline double greater(double x, double y) { return x > y ? x : y; }
"""

# In these, {0} is an operand as a number and {a} the same as a truth.
_FORMS = {
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul": "{0} * {1}",
    "div": "{0} / {1}",
    "neg": "-{0}",
    "twice": "2.0 * {0}",
    "sq": "{0} * {0}",
    "inv": "1.0 / {0}",
    "fmin": "lesser({0}, {1})",
    "fmax": "greater({0}, {1})",
    "sign": "pick({0} < 0, -1.0, pick({0} > 0, 1.0, {0}))",
    "constpow": "pow({0}, {1})",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "eq": "{0} == {1}",
    "ne": "{0} != {1}",
    "not": "!{a}",
    "and": "{a} & {b}",
    "or": "{a} | {b}",
    "if_else_zero": "pick({a}, {1}, 0.0)",
    "if_else": "pick({a}, {1}, {2})",
}
_LIBRARY = (
    *("sqrt", "exp", "expm1", "log", "log1p", "pow", "hypot", "erf"),
    *("fabs", "floor", "ceil", "fmod", "remainder", "copysign"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_SHORTEST_COPY = 4

_Place = tuple[str, int]
"""An array's name and an index."""


def c_code(entries: Mapping[str, Graph]) -> tuple[str, int]:
    """Functions ``name(arguments, results, work)``, and the length of ``work``.

    No result may overlap another, or an argument that is read.
    """
    file = _File()
    for name, graph in entries.items():
        given = [f"arguments[{i}]" for i in range(len(graph.sizes))]
        given += [f"results[{i}]" for i in range(len(graph.outputs))]
        called = file.function(graph)
        file.parts.append(
            f"void {name}(const double *const *arguments, double *const *results, double *work) "
            f"{{\n  {called.name}({', '.join(given)}, work);\n}}\n"
        )
    return "\n".join(file.parts), max(file.function(graph).work for graph in entries.values())


class _File:
    def __init__(self) -> None:
        self.parts = [_PREAMBLE]
        self._written: dict[Graph, _Function] = {}

    def function(self, graph: Graph) -> "_Function":
        if graph not in self._written:
            self._written[graph] = written = _Function(graph, self)
            written.name = f"{graph.name}_{len(self._written)}"
            self.parts.append(written.text())
        return self._written[graph]


class _Function:
    """Reads arrays i0…, writes arrays o0…, and keeps arrays of its own in w."""

    def __init__(self, graph: Graph, file: _File) -> None:
        self.name, self._graph, self._file = "", graph, file
        self._lines: list[str] = []
        self._texts: dict[Node, str] = {}
        self._places: dict[Node, _Place] = {}
        self._stores: dict[Node, list[_Place]] = defaultdict(list)
        self._arrays: dict[tuple[Node, ...], str] = {}
        self._results: dict[Node, list[_Place]] = {}
        self._frame = self._deepest = 0

        nodes = graph.nodes()
        for node in nodes:
            self._lay_out(node)
        for index, output in enumerate(graph.outputs):
            self._plan_stores(output, (f"o{index}", 0))
        for node in nodes:
            self._write(node)
        for index, output in enumerate(graph.outputs):
            self._copy(output, (f"o{index}", 0), computed=False)
        self.work = self._frame + self._deepest

    def text(self) -> str:
        arrays = [f"i{i}" for i in range(len(self._graph.sizes))]
        arrays += [*(f"o{i}" for i in range(len(self._graph.outputs))), "w"]
        heading = ", ".join(f"{'const ' * (x[0] == 'i')}double *restrict {x}" for x in arrays)
        lines = [", ".join(f"(void){x}" for x in arrays) + ";", *self._lines]
        body = "".join(f"  {line}\n" for line in lines).replace("FRAME", str(self._frame))
        return f"CALLED void {self.name}({heading}) {{\n{body}}}\n"

    def _lay_out(self, node: Node) -> None:
        """Gives each call room for its results, and for arguments that are not in one piece."""
        if node.operation == "input":
            self._places[node] = f"i{node.value[0]}", node.value[1]
        elif node.operation == "result":
            array, start = self._results[node.operands[0]][node.value[0]]
            self._places[node] = array, start + node.value[1]
        elif node.operation == "call" and node.value.limit is not None:
            self._results[node] = [(f"r{len(self._results)}", 0)]
        elif node.operation == "call":
            self._results[node] = [self._room(len(x)) for x in node.value.graph.outputs]

    def _plan_stores(self, nodes: list[Node], target: _Place) -> None:
        """A value is stored as soon as it is computed, which frees its register."""
        for offset, node in enumerate(nodes):
            if self._is_computed(node):
                self._stores[node].append((target[0], target[1] + offset))

    def _write(self, node: Node) -> None:
        if node in self._places:
            self._texts[node] = "{}[{}]".format(*self._places[node])
        elif node.operation == "constant":
            self._texts[node] = _number(node.value)
        elif node.operation == "call":
            self._call(node)
        else:
            kind, letter = ("int", "t") if node.operation in TRUTHS else ("double", "x")
            self._texts[node] = name = f"{letter}{len(self._texts)}"
            self._lines.append(f"const {kind} {name} = {self._expression(node)};")
            self._lines += [f"{array}[{index}] = {name};" for array, index in self._stores[node]]

    def _expression(self, node: Node) -> str:
        numbers = [self._as_number(operand) for operand in node.operands]
        if node.operation in _LIBRARY:
            return f"{node.operation}({', '.join(numbers)})"
        if node.operation not in _FORMS:
            raise TypeError(f"{self._graph.name}: CasADi's {node.operation} cannot be written as C")
        truths = dict(zip("ab", map(self._as_truth, node.operands), strict=False))
        return _FORMS[node.operation].format(*numbers, **truths)

    def _as_number(self, node: Node) -> str:
        return f"(double){self._texts[node]}" if node.operation in TRUTHS else self._texts[node]

    def _as_truth(self, node: Node) -> str:
        return self._texts[node] if node.operation in TRUTHS else f"({self._texts[node]} != 0)"

    def _call(self, call: Node) -> None:
        callee, limit = self._file.function(call.value.graph), call.value.limit
        self._deepest = max(self._deepest, callee.work)
        first, *others = arguments_of(call)
        if limit is None:
            given = [*map(self._pointer, (first, *others)), *map(_address, self._results[call])]
            self._lines.append(f"{callee.name}({', '.join(given)}, w + FRAME);")
            return

        carried, size = self._results[call][0][0], len(first)
        self._lines.append(f"const double *{carried} = {self._pointer(first)};")
        self._lines.append(f"if ({self._as_truth(call.operands[0])}) {{")
        outside = dict(self._arrays)
        given = [carried, *map(self._pointer, others)]
        self._arrays = outside
        room, again = _address(self._room(size * min(limit, 2))), self._room(1)
        run = f"{callee.name}({', '.join(given)}, next, {_address(again)}, w + FRAME);"
        self._lines += [
            f"  for (int turn = 0; turn < {limit}; turn++) {{",
            f"    double *next = {room} + {size} * (turn % 2);",
            f"    {run}",
            f"    {carried} = next;",
            f"    if (w[{again[1]}] == 0) break;",
            "  }",
            "}",
        ]

    def _pointer(self, nodes: list[Node]) -> str:
        starts = {self._start(node, i) for i, node in enumerate(nodes) if node is not UNREAD}
        if not starts:
            return "NULL"
        if len(starts) == 1 and (start := starts.pop()) and start[1] >= 0:
            return _address(start)
        if tuple(nodes) not in self._arrays:
            room = self._room(len(nodes))
            self._copy(nodes, room, computed=True)
            self._arrays[tuple(nodes)] = _address(room)
        return self._arrays[tuple(nodes)]

    def _copy(self, nodes: list[Node], target: _Place, computed: bool) -> None:
        for offset, run in self._runs(nodes):
            array, index = target[0], target[1] + offset
            if len(run) >= _SHORTEST_COPY and run[0] in self._places:
                source, size = _address(self._places[run[0]]), f"{len(run)} * sizeof(double)"
                self._lines.append(f"memcpy({_address((array, index))}, {source}, {size});")
                continue
            self._lines += [
                f"{array}[{index + step}] = {self._texts[node]};"
                for step, node in enumerate(run)
                if node is not UNREAD and (computed or not self._is_computed(node))
            ]

    def _runs(self, nodes: list[Node]) -> Iterator[tuple[int, list[Node]]]:
        """Stretches that lie in one piece in some array, or in none, with their offsets."""
        for _, group in groupby(enumerate(nodes), lambda entry: self._start(entry[1], entry[0])):
            offsets, run = zip(*group, strict=True)
            yield offsets[0], list(run)

    def _start(self, node: Node, offset: int) -> _Place | None:
        place = self._places.get(node)
        return (place[0], place[1] - offset) if place else None

    def _is_computed(self, node: Node) -> bool:
        return node not in self._places and node.operation != "constant"

    def _room(self, size: int) -> _Place:
        self._frame += size
        return "w", self._frame - size


def _address(place: _Place) -> str:
    return "{} + {}".format(*place) if place[1] else place[0]


def _number(value: float) -> str:
    text = "NAN" if math.isnan(value) else repr(value).replace("inf", "INFINITY")
    return f"({text})" if text.startswith("-") else text
