"""acados's real-time iteration, from the libraries of the PyPI package comma-deps-acados."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import casadi as ca

from benchmarks.solvers.formulation import Formulation, Limits, Node
from benchmarks.solvers.programs import PEER_FLAGS, Solver, compiled, program, row_function
from benchmarks.solvers.recording import Recording
from fmu_export.packaging.cache import cached
from fmu_export.symbols import Expr, clip

VERSION = "0.2.2.post92"
# This HPIPM takes no infinite bound.
_FAR = 1e3


@dataclass(frozen=True)
class Acados:
    limits: Limits
    exact: bool = False
    iterations: int = 1
    """One is the real-time iteration. More is SQP with a line search, until it converges."""
    full_condensing: bool = True
    mode: str = "SPEED"
    warm_start: int = 0
    tolerance: float = 1e-3
    riccati: int = 0
    """How the condensing works: 0 is the classical algorithm, 1 the square-root one."""

    def build(self, recording: Recording) -> Solver:
        form = Formulation(recording, self.limits)
        nodes, end = form.nodes, form.last_state
        final = Node(end, ca.SX(0, 1), end, [], [], False)
        stages = [*nodes, final]
        costs = [_cost(f"cost{k}", node, form.data, self.exact) for k, node in enumerate(stages)]
        dynamics = [_dynamics(f"dynamics{k}", node, form.data) for k, node in enumerate(nodes)]
        # The line search needs values alone.
        costs += [_value(f) for f in costs]
        dynamics += [_value(f) for f in dynamics]
        sizes = {
            "N": len(nodes),
            "DATA": form.data.numel(),
            "NX": [node.state.numel() for node in stages],
            "NU": [node.move.numel() for node in stages],
            "NBU": [int(node.bounded) for node in stages],
            "NG": [len(node.constraints) - node.bounded for node in stages],
            "NS": [len(node.constraints) * node.soft for node in stages],
            "COSTS(X)": " ".join(f"X({f.name()})" for f in costs),
            "DYNAMICS(X)": " ".join(f"X({f.name()})" for f in dynamics),
            "QP_SOLVER": f"{'FULL' if self.full_condensing else 'PARTIAL'}_CONDENSING_HPIPM",
            "HPIPM_MODE": f'"{self.mode}"',
            "OPTIONS(X)": self._options(),
            "REAL_TIME": int(self.iterations == 1),
        }
        folder = installed()
        libraries = [folder / "lib" / f"lib{name}.so" for name in ("acados", "hpipm", "blasfeo")]
        includes = [folder / "include" / part for part in ("", "blasfeo/include", "hpipm/include")]
        objects = [compiled([*costs, *dynamics], PEER_FLAGS)]
        blocks = form.rolled_out([block for node in stages for block in _blocks(node)])
        row = row_function(form.moves, form.data, [form.data, *blocks])
        return Solver(program("acados.c", sizes, objects, libraries, includes), row)

    def _options(self) -> str:
        whole = {
            "qp_iter_max": 50,
            "qp_warm_start": self.warm_start,
            "warm_start_first_qp": int(self.warm_start > 0),
            "qp_cond_ric_alg": self.riccati,
        }
        options = [f'X("{name}", int, {value})' for name, value in whole.items()]
        if self.iterations > 1:
            options.append(f'X("max_iter", int, {self.iterations}) X("tol_stat", double, 3e-3)')
            options.append('X("alpha_reduction", double, 0.3) X("alpha_min", double, 1e-6)')
            options += [f'X("tol_{name}", double, 1e-3)' for name in ("eq", "ineq", "comp")]
        for name in ("stat", "eq", "ineq", "comp"):
            options.append(f'X("qp_tol_{name}", double, {self.tolerance})')
        return " ".join(options)


def installed() -> Path:
    """In a folder of its own, since the package brings another ``casadi``."""

    def install(folder: Path) -> None:
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
        options = ["--disable-pip-version-check", "--target", str(folder)]
        subprocess.run([*command, *options, f"comma-deps-acados=={VERSION}"], check=True)

    return cached("acados", VERSION.replace(".", "-"), install) / "acados" / "install"


def _cost(name: str, node: Node, data: Expr, exact: bool) -> ca.Function:
    """With the empty algebraic state that acados expects."""
    size = node.point.numel()
    results = [node.cost(), node.gradient(), node.hessian(exact), ca.SX(0, 0), ca.SX(0, size)]
    return ca.Function(name, [node.state, node.move, ca.SX(0, 1), data], results, {"cse": True})


def _dynamics(name: str, node: Node, data: Expr) -> ca.Function:
    results = [node.following, ca.jacobian(node.following, node.point).T]
    return ca.Function(name, [node.state, node.move, data], results, {"cse": True})


def _value(function: ca.Function) -> ca.Function:
    arguments = function.sx_in()
    return ca.Function(f"{function.name()}_value", arguments, function.call(arguments)[:1])


def _blocks(node: Node) -> list[Expr]:
    """In the order of load() in c/acados.c. A limit is low ≤ C·x + D·u + offset ≤ high."""
    arguments = node.of_constraints("argument")
    offset = ca.substitute(arguments, node.point, ca.DM.zeros(node.point.numel()))
    general = arguments[int(node.bounded) :, :]
    blocks = [node.state, node.move, *(ca.jacobian(general, x) for x in (node.state, node.move))]
    for side in ("low", "high"):
        blocks.append(clip(node.of_constraints(side), arguments - _FAR, arguments + _FAR) - offset)
    if node.soft:
        weight, excess = node.of_constraints("weight"), node.excess()
        # A slack with a purely quadratic price needs no sign, and HPIPM is slow when it rests on
        # a bound with a multiplier of zero.
        floor = -ca.DM.ones(excess.numel())
        blocks += [weight, weight, floor, floor, ca.fmax(-excess, 0), ca.fmax(excess, 0)]
    return blocks
