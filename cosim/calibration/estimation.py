"""Robust least squares that also says how well the data determine each parameter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from fmu_controller.model import ECO_ACC

Values = Mapping[str, float]
Verdict = Literal["identified", "rough", "not identified", "given"]

LIMITS = {variable.name: variable.limits for variable in ECO_ACC.variables}
GAIN = "actuator_gain"  # no parameter of the controller, whose efficiency_uncertainty covers it
LIMITS[GAIN] = (0.1, 3.0)
_BLOCKS = 12  # errors within a block may be correlated in any way
_T_95 = 2.2  # Student's t for so many blocks
_ROUGH = 2.5  # times the tolerance: such a value is still a better guess than a default
_OUTLIER = 3.0  # standard deviations beyond which a residual counts less


@dataclass(frozen=True)
class Unknown:
    name: str
    scale: float  # about the size of the parameter
    tolerance: float  # the widest 95 % interval, plus or minus, that counts as identified
    roughest: float = np.inf  # beyond this the fitted value is never used
    minor: bool = False  # given up first, so that the others can be told apart
    safer_if_larger: bool = False
    relative: bool = False  # tolerance and roughest are shares of the value, if that is more


@dataclass(frozen=True)
class Estimate:
    value: float
    verdict: Verdict
    error: float | None = None  # 95 %, plus or minus
    reason: str = ""


@dataclass(frozen=True)
class Problem:
    residuals: Callable[[Values], np.ndarray]  # in the order of time
    unknowns: Sequence[Unknown]
    start: Values  # every parameter that the residuals need
    least_noise: float  # the model is never trusted beyond this, however clean the data
    doubt: Callable[[Values], Values] = lambda _: {}  # errors that the residuals cannot show

    def solve(self, free: Sequence[Unknown]) -> tuple[dict[str, float], dict[str, float]]:
        """All values, and the 95 % error of each free one."""
        if not free:
            return dict(self.start), {}
        scale = np.array([unknown.scale for unknown in free])
        low, high = np.array([LIMITS[unknown.name] for unknown in free]).T / scale

        def values(x: np.ndarray) -> dict[str, float]:
            fitted = zip(free, (x * scale).tolist(), strict=True)
            return {**self.start, **{unknown.name: value for unknown, value in fitted}}

        def scaled(x: np.ndarray) -> np.ndarray:
            return self.residuals(values(x)) / self.least_noise

        first = np.clip([self.start[unknown.name] for unknown in free] / scale, low, high)
        plain = least_squares(scaled, first, bounds=(low, high))
        limit = _OUTLIER * max(spread(plain.fun), 1.0)
        robust = least_squares(scaled, plain.x, bounds=(low, high), loss="soft_l1", f_scale=limit)
        found = values(robust.x)
        errors = _T_95 * scale * _deviations(plain.jac, np.clip(robust.fun, -limit, limit))
        doubt = self.doubt(found)
        return found, {
            unknown.name: float(error + doubt.get(unknown.name, 0.0))
            for unknown, error in zip(free, errors, strict=True)
        }


def estimate(problem: Problem) -> dict[str, Estimate]:
    """A parameter keeps its start value unless the data narrow it down, or rule that value out."""
    free = list(problem.unknowns)
    estimates = {}
    values, errors = problem.solve(free)
    for unknown in [unknown for unknown in free if unknown.minor]:
        if _verdict(unknown, problem, values, errors) == "not identified":
            free.remove(unknown)
            estimates[unknown.name] = Estimate(problem.start[unknown.name], "not identified")
            values, errors = problem.solve(free)
    verdicts = {unknown.name: _verdict(unknown, problem, values, errors) for unknown in free}
    kept = [unknown for unknown in free if verdicts[unknown.name] != "not identified"]
    if kept != free:
        # The errors stay those of the full fit: holding a value does not make it known.
        values, _ = problem.solve(kept)
    for unknown in free:
        error = errors[unknown.name] if unknown in kept else None
        estimates[unknown.name] = Estimate(values[unknown.name], verdicts[unknown.name], error)
    return {unknown.name: estimates[unknown.name] for unknown in problem.unknowns}


def spread(residuals: np.ndarray) -> float:
    """The standard deviation that the median size implies, which outliers do not move."""
    return 1.4826 * float(np.median(np.abs(residuals)))


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _verdict(unknown: Unknown, problem: Problem, values: Values, errors: Values) -> Verdict:
    value, error = values[unknown.name], errors[unknown.name]
    share = max(1.0, abs(value) / unknown.scale) if unknown.relative else 1.0
    if error <= unknown.tolerance * share:
        return "identified"
    rules_out_start = abs(value - problem.start[unknown.name]) > error
    informs = not unknown.minor and error <= _ROUGH * unknown.tolerance * share
    safer = unknown.safer_if_larger and value > problem.start[unknown.name]
    useful = (rules_out_start or informs or safer) and error <= unknown.roughest * share
    return "rough" if useful else "not identified"


def _deviations(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Standard deviations, from how the estimate moves when a block of time is left out.

    A model error of 1 in each block is added, so that a parameter which nothing excites is
    unknown even where the residuals are zero.
    """
    ridge = np.diag(1e-9 + 1e-12 * np.sum(jacobian**2, axis=0))
    information = jacobian.T @ jacobian + ridge
    gradient = jacobian.T @ residuals
    moves = [
        np.linalg.solve(information - rows.T @ rows + ridge, gradient - rows.T @ errors)
        for rows, errors in zip(
            np.array_split(jacobian, _BLOCKS), np.array_split(residuals, _BLOCKS), strict=True
        )
    ]
    floor = np.abs(np.diag(np.linalg.inv(information))) * len(residuals) / _BLOCKS
    return np.sqrt((_BLOCKS - 1) * np.var(moves, axis=0) + floor)
