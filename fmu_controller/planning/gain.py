"""The error dynamics and their stabilising gain K, with x = [e_p, e_v, a] and u = −K·x."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.vehicle import Motion, advance, lag_over
from fmu_export.flow import repeat
from fmu_export.symbols import Expr

# LQR weights on x for a weight of 1 on u. Our choice: a soft gain keeps the input's margin small.
STATE_WEIGHTS = (0.02, 0.2, 0.0)

# Each doubling squares the error; this many cover 2¹⁰ samples.
_DOUBLINGS = 10


@dataclass(frozen=True)
class Dynamics:
    """x⁺ = A·x + B·u + lead·a_lead + error·(a_real − a) over one sample."""

    a: Expr
    b: Expr
    lead: Expr
    error: Expr


def error_dynamics(time_gap: Expr, actuator_lag: Expr) -> Dynamics:
    x, u = ca.SX.sym("x", 3), ca.SX.sym("u")
    # In the frame of a steady lead, the host's speed is −e_v and its position −e_p + h·e_v.
    host = Motion(-x[0] + time_gap * x[1], -x[1], x[2])
    host = advance(host, u, lag_over(SAMPLE_TIME, actuator_lag))
    after = ca.vertcat(-host.position - time_gap * host.speed, -host.speed, host.acceleration)
    lead = ca.vertcat(SAMPLE_TIME**2 / 2, SAMPLE_TIME, 0)
    error = -lead - ca.vertcat(time_gap * SAMPLE_TIME, 0, 0)
    return Dynamics(ca.jacobian(after, x), ca.jacobian(after, u), lead, error)


def stabilising_gain(dynamics: Dynamics) -> Expr:
    """K = (1 + BᵀPB)⁻¹·BᵀPA, with P from the Riccati equation by structured doubling."""
    a, b = dynamics.a, dynamics.b
    start = [a, b @ b.T, ca.diag(ca.DM(STATE_WEIGHTS))]
    cost = repeat(_double, start, unfinished=lambda _: 1, limit=_DOUBLINGS)[2]
    return b.T @ cost @ a / (1 + b.T @ cost @ b)


def _double(matrices: list[Expr]) -> list[Expr]:
    a, g, h = matrices
    inverse = ca.inv_minor(ca.DM.eye(3) + g @ h)
    return [a @ inverse @ a, g + a @ inverse @ g @ a.T, h + a.T @ h @ inverse @ a]
