"""The preconditioner: the Gauss-Newton Hessian H, inverted by Riccati sweeps in linear time.

Each function here is the work of one stage. One backward sweep serves both the gradient g and
the solve. With H = L·D·Lᵀ it leaves the pulls L⁻¹·g, and a forward sweep then gives −H⁻¹·g.
A stage's factor is its feedback gains followed by D. The dynamics are linear.
"""

import casadi as ca

from fmu_controller.solver.kernels import Arithmetic, Kind
from fmu_export.symbols import Expr


def advance(kind: Kind) -> ca.Function:
    """(state, move) -> next state"""
    stage = kind.arithmetic
    return kind.function("advance", [stage.state, stage.move], [stage.reached[: kind.kept]])


def factorise(kind: Kind) -> ca.Function:
    """(state, move, costate, Hessian to go) -> costate, pull, excess, stiffness, Hessian, factor

    Every term is convex and one in each stage strictly so: no pivot can vanish.
    """
    stage, point = kind.arithmetic, _point(kind.arithmetic)
    upper = ca.SX.sym("to_go", ca.Sparsity.upper(kind.kept))
    to_go = ca.diagcat(ca.triu2symm(upper), ca.SX(*[stage.end.numel() - kind.kept] * 2))
    to_go += _gauss_newton(stage.arrival.arguments, stage.arrival.curvatures, stage.end)
    dynamics = ca.jacobian(stage.reached, point)
    hessian = _gauss_newton(stage.running.arguments, stage.running.curvatures, point)
    hessian = _symmetric(hessian + dynamics.T @ (_symmetric(to_go) @ dynamics))

    pivot = hessian[-1, -1]
    feedback = hessian[:-1, -1] / pivot
    remaining = ca.densify(hessian[:-1, :-1] - feedback @ hessian[-1, :-1])
    costate = ca.SX.sym("costate", kind.kept)
    return kind.function(
        "factorise",
        [stage.state, stage.move, costate, upper.nz[:]],
        [
            *_pull(kind, costate, feedback),
            ca.triu(remaining).nz[:],
            ca.vertcat(feedback, pivot),
        ],
    )


def pull_back(kind: Kind) -> ca.Function:
    """(state, move, costate, factor) -> costate, pull, excess, stiffness"""
    stage = kind.arithmetic
    costate, factor = ca.SX.sym("costate", kind.kept), _factor(stage)
    inputs = [stage.state, stage.move, costate, factor]
    return kind.function("pull_back", inputs, _pull(kind, costate, factor[:-1]))


def push_forward(kind: Kind) -> ca.Function:
    """(state, move, new state, factor, pull) -> next new state, change of move"""
    stage = kind.arithmetic
    new, factor, pull = ca.SX.sym("new", stage.state.numel()), _factor(stage), ca.SX.sym("pull")
    step = -pull / factor[-1] - ca.dot(factor[:-1], new - stage.state)
    following = ca.substitute(
        stage.reached[: kind.kept], _point(stage), ca.vertcat(new, stage.move + step)
    )
    inputs = [stage.state, stage.move, new, factor, pull]
    return kind.function("push_forward", inputs, [following, step])


def along_line(kind: Kind) -> ca.Function:
    """(state, move, change of state, of move, sums) -> next state, its change, sums

    The sums are the cost's slope and Gauss-Newton curvature in the direction of the changes.
    """
    stage = kind.arithmetic
    change, step = ca.SX.sym("change", stage.state.numel()), ca.SX.sym("step")
    sums = total = ca.SX.sym("sums", 2)
    direction = ca.vertcat(change, step)
    reached = ca.jacobian(stage.reached, _point(stage)) @ direction
    for terms, point, seed in (
        (stage.running, _point(stage), direction),
        (stage.arrival, stage.end, reached),
    ):
        rates = ca.jacobian(terms.arguments, point) @ seed
        total = total + ca.vertcat(ca.dot(terms.slopes, rates), ca.dot(terms.curvatures, rates**2))
    outputs = [stage.reached[: kind.kept], reached[: kind.kept], total]
    return kind.function("along_line", [stage.state, stage.move, change, step, sums], outputs)


def _pull(kind: Kind, costate: Expr, feedback: Expr) -> list[Expr]:
    stage, point = kind.arithmetic, _point(kind.arithmetic)
    at_end = ca.vertcat(costate, ca.SX(stage.end.numel() - kind.kept, 1))
    at_end += _rows(stage.arrival.arguments, stage.end).T @ stage.arrival.slopes
    gradient = _rows(stage.running.arguments, point).T @ stage.running.slopes
    gradient += ca.jacobian(stage.reached, point).T @ at_end
    excess = ca.vertcat(stage.running.excess, stage.arrival.excess)
    stiffness = ca.vertcat(stage.running.stiffness, stage.arrival.stiffness)
    return [gradient[:-1] - feedback * gradient[-1], gradient[-1], excess, stiffness]


def _gauss_newton(arguments: Expr, curvatures: Expr, point: Expr) -> Expr:
    rows = _rows(arguments, point)
    return rows.T @ (ca.diag(curvatures) @ rows)


def _rows(arguments: Expr, point: Expr) -> Expr:
    """The Jacobian by one reverse pass for each row, which takes the fewest operations here."""
    options = {"allow_forward": False}
    return ca.vertcat(*(ca.jacobian(x, point, options) for x in ca.vertsplit(arguments)))


def _point(stage: Arithmetic) -> Expr:
    return ca.vertcat(stage.state, stage.move)


def _factor(stage: Arithmetic) -> Expr:
    return ca.SX.sym("factor", stage.state.numel() + 1)


def _symmetric(matrix: Expr) -> Expr:
    return ca.triu2symm(ca.triu(matrix))
