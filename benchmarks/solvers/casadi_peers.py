"""CasADi's SQP with DAQP, fatrop and IPOPT, each generated as C together with its functions."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import casadi as ca

from benchmarks.solvers.formulation import Formulation, Limits, Node, column
from benchmarks.solvers.programs import PEER_FLAGS, Solver, function_program, row_function
from benchmarks.solvers.recording import Recording
from fmu_export.packaging.compiler import package_folder
from fmu_export.symbols import Expr

_CASADI = package_folder("casadi")
_COMMON = {
    "print_time": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
    "common_options": {"final_options": {"cse": True}},
}


@dataclass
class _Program:
    """Free variables with their first guesses, and constraints low ≤ g ≤ high."""

    x: Expr = field(default_factory=partial(ca.SX, 0, 1))
    guess: Expr = field(default_factory=partial(ca.SX, 0, 1))
    g: Expr = field(default_factory=partial(ca.SX, 0, 1))
    low: Expr = field(default_factory=partial(ca.SX, 0, 1))
    high: Expr = field(default_factory=partial(ca.SX, 0, 1))
    cost: Expr = 0

    def add_free(self, variable: Expr, guess: Expr) -> None:
        self.x, self.guess = ca.vertcat(self.x, variable), ca.vertcat(self.guess, guess)

    def constrain(self, g: Expr, low: Expr, high: Expr) -> None:
        self.g = ca.vertcat(self.g, g)
        self.low, self.high = ca.vertcat(self.low, low), ca.vertcat(self.high, high)

    def add_move(self, node: Node) -> None:
        self.add_free(node.move, node.move)
        self.cost += node.cost()

    def add_limits(self, node: Node) -> None:
        arguments = node.of_constraints("argument")
        if node.soft:
            slacks = ca.SX.sym("slacks", arguments.numel())
            self.add_free(slacks, node.excess())
            self.cost += ca.dot(node.of_constraints("weight"), slacks**2) / 2
            arguments = arguments - slacks
        self.constrain(arguments, node.of_constraints("low"), node.of_constraints("high"))


@dataclass(frozen=True)
class Sqp:
    """Single shooting, since DAQP is dense."""

    limits: Limits
    exact: bool = False
    tolerance: float = 6e-2
    """On the gradient."""
    backtracking: float = 0.8
    search_steps: int = 12

    def build(self, recording: Recording) -> Solver:
        form = Formulation(recording, self.limits)
        nlp = _condensed(form)
        x, (cost, g) = nlp.x, form.rolled_out([nlp.cost, nlp.g])
        options = {
            "qpsol": "daqp",
            "qpsol_options": {"error_on_fail": False},
            "hess_lag": _hessian(form, x, g, form.condensed_hessian(self.exact)),
            "tol_du": self.tolerance,
            "tol_pr": 1e-4,
            "max_iter": 100,
            "max_iter_ls": self.search_steps,
            "beta": self.backtracking,
        } | dict.fromkeys(("print_header", "print_iteration", "print_status"), False)
        problem = {"x": x, "p": form.data, "f": cost, "g": g}
        solver = ca.nlpsol("solver", "sqpmethod", problem, _COMMON | options)
        return _built(solver, "libdaqp.so", nlp, form)


@dataclass(frozen=True)
class Fatrop:
    """Multiple shooting with exact Hessians. Slacks are further controls of their stage."""

    limits: Limits
    tolerance: float = 3e-3
    barrier: float = 1e-4

    def build(self, recording: Recording) -> Solver:
        form = Formulation(recording, self.limits)
        nlp, nodes = _staged(form), form.nodes
        options = {
            "no_nlp_grad": False,  # generating C needs it, though nothing calls it
            "calc_f": False,
            "calc_g": False,
            "structure_detection": "manual",
            "N": len(nodes),
            "nx": [*(node.state.numel() for node in nodes), form.last_state.numel()],
            "nu": [*(1 + node.soft * len(node.constraints) for node in nodes), 0],
            "ng": [*(len(node.constraints) for node in nodes), 0],
            "fatrop": {
                "print_level": 0,
                "tolerance": self.tolerance,
                "mu_init": self.barrier,
                "max_iter": 100,
                "linsol_it_ref": False,
            },
        }
        problem = {"x": nlp.x, "p": form.data, "f": nlp.cost, "g": nlp.g}
        solver = ca.nlpsol("solver", "fatrop", problem, _COMMON | options)
        return _built(solver, "libfatrop.so", nlp, form)


@dataclass(frozen=True)
class Ipopt:
    limits: Limits
    condensed: bool = True
    exact: bool = True
    tolerance: float = 3e-3
    barrier: float = 1e-5

    def build(self, recording: Recording) -> Solver:
        form = Formulation(recording, self.limits)
        nlp = _condensed(form) if self.condensed else _staged(form)
        pushes = ("bound_push", "slack_bound_push", "mult_bound_push")
        options: dict[str, Any] = {
            "ipopt": {
                "print_level": 0,
                "sb": "yes",
                "tol": self.tolerance,
                "max_iter": 100,
                "mu_init": self.barrier,
                "warm_start_init_point": "yes",
                "nlp_scaling_method": "none",
                "fast_step_computation": "yes",
                "min_refinement_steps": 0,
                "mumps_scaling": 0,
                "mumps_permuting_scaling": 0,
                "mumps_pivot_order": 0,
                "mumps_mem_percent": 50,
            }
            | {f"warm_start_{push}": 1e-4 for push in pushes}
        }
        x, cost, g = nlp.x, nlp.cost, nlp.g
        if self.condensed:
            cost, g = form.rolled_out([cost, g])
            hessian = ca.triu(form.condensed_hessian(self.exact))
            options["hess_lag"] = _hessian(form, x, g, hessian)
        problem = {"x": x, "p": form.data, "f": cost, "g": g}
        solver = ca.nlpsol("solver", "ipopt", problem, _COMMON | options)
        # Its functions take a few per cent of its time, and long to compile with optimisation.
        return _built(solver, "libipopt.so", nlp, form, "-O0")


def _condensed(form: Formulation) -> _Program:
    nlp = _Program()
    for node in form.nodes:
        nlp.add_move(node)
    for node in form.nodes:
        nlp.add_limits(node)
    return nlp


def _staged(form: Formulation) -> _Program:
    nlp = _Program()
    states = [*(node.state for node in form.nodes[1:]), form.last_state]
    for node, state in zip(form.nodes, states, strict=True):
        zeros = ca.DM.zeros(state.numel())
        nlp.constrain(state - node.following, zeros, zeros)
        nlp.add_move(node)
        nlp.add_limits(node)
        nlp.add_free(state, state)
    return nlp


def _hessian(form: Formulation, x: Expr, g: Expr, of_moves: Expr) -> ca.Function:
    """Of the condensed Lagrangian, in which the constraints are linear."""
    prices = column([node.of_constraints("weight") for node in form.nodes if node.soft])
    scale, multipliers = ca.SX.sym("scale"), ca.SX.sym("multipliers", g.numel())
    hessian = scale * ca.diagcat(of_moves, ca.diag(prices))
    return ca.Function("hessian", [x, form.data, scale, multipliers], [hessian], {"cse": True})


def _built(
    solver: ca.Function, library: str, nlp: _Program, form: Formulation, *flags: str
) -> Solver:
    far = ca.DM.inf(nlp.x.numel())
    arguments = form.rolled_out([nlp.guess, form.data, -far, far, nlp.low, nlp.high])
    options = (*PEER_FLAGS, *flags, f"-I{_CASADI / 'include'}")
    libraries = [_CASADI / library, _CASADI / "libblasfeo.so"]
    built = function_program(solver, options, len(arguments), libraries=libraries)
    return Solver(built, row_function(form.moves, form.data, arguments))
