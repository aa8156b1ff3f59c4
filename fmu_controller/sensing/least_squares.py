"""Recursive least squares with filtering, normalisation, forgetting, projection and a bound on P.

    ε = (z − θᵀφ)/m²,  m² = 1 + α·φᵀφ,  θ' = P·ε·φ,  P' = β·P − P·φ·φᵀ·P/m²

These are the paper's (27) and (28).
It runs on scaled values, in which each parameter's bounds are 2 apart.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_export.flow import when
from fmu_export.symbols import Expr, clip

INITIAL_COVARIANCE = 2.0  # scaled: a first guess may be wrong by its whole range


@dataclass(frozen=True)
class Family:
    """The parameters' first guess and bounds, and the size of a typical error of the output."""

    prior: Expr
    low: Expr
    high: Expr
    output_scale: Expr

    @property
    def scale(self) -> Expr:
        return (self.high - self.low) / 2

    def towards(self, share: Expr, signs: list[float]) -> Expr:
        """The prior, moved by ``share`` of the way to the bounds that the signs pick."""
        bounds = ca.if_else(share * ca.DM(signs) > 0, self.high, self.low)
        return self.prior + ca.fabs(share) * (bounds - self.prior)


@dataclass(frozen=True)
class Estimator:
    values: Expr
    upper_covariance: Expr
    """The upper triangle, column by column."""
    regressor: Expr
    """Filtered by λ/(s + λ), as is the output."""
    output: Expr
    forgetting: Expr

    @property
    def covariance(self) -> Expr:
        upper = self.upper_covariance
        return ca.triu2symm(type(upper)(ca.Sparsity.upper(self.values.numel()), upper))


def begin(values: Expr, p: Parameters) -> Estimator:
    size = values.numel()
    variance = ca.fmin(INITIAL_COVARIANCE, p.covariance_max)
    upper = _upper(variance * ca.DM.eye(size))
    return Estimator(values, upper, ca.DM.zeros(size), 0, p.forgetting_start)


def filter_blend(p: Parameters) -> Expr:
    """The share of each new sample that the filter λ/(s + λ) takes."""
    return 1 - ca.exp(-p.estimator_filter_rate * SAMPLE_TIME)


def learn(
    old: Estimator, regressor: Expr, output: Expr, family: Family, blend: Expr, p: Parameters
) -> Estimator:
    regressor = old.regressor + blend * (regressor - old.regressor)
    output = old.output + blend * (output - old.output)

    phi = regressor * family.scale / family.output_scale
    error = (output - ca.dot(old.values, regressor)) / family.output_scale
    norm = 1 + p.estimator_normalisation * ca.sumsqr(phi)
    direction = old.covariance @ phi
    gain = direction * (1 / (norm / SAMPLE_TIME + ca.dot(phi, direction)))
    covariance = ca.triu2symm(ca.triu(old.covariance - gain @ direction.T))
    # Each variance is bounded on its own, lest one that is not excited stop all forgetting.
    growth = ca.sqrt(
        ca.fmin(1 + old.forgetting * SAMPLE_TIME, p.covariance_max / ca.diag(covariance))
    )
    values = _project(old.values + family.scale * gain * error, covariance, family)

    fall = SAMPLE_TIME / p.forgetting_time * (p.forgetting_end - old.forgetting)
    upper = _upper((growth @ growth.T) * covariance)
    return Estimator(values, upper, regressor, output, old.forgetting + fall)


def _upper(matrix: Expr) -> Expr:
    return ca.triu(ca.densify(matrix)).nz[:]


def _project(values: Expr, covariance: Expr, family: Family) -> Expr:
    """θ − P·∇g·g/(∇gᵀ·P·∇g) for each bound g that is passed, so that θ slides along it."""

    def slide(values: Expr, covariance: Expr, family: Family) -> Expr:
        for i in range(values.numel()):
            excess = (values[i] - clip(values[i], family.low[i], family.high[i])) / family.scale[i]
            values = values - family.scale * covariance[:, i] * (excess / covariance[i, i])
        return clip(values, family.low, family.high)

    outside = ca.mmax(ca.fmax(family.low - values, values - family.high)) > 0
    return when(outside, slide, values, covariance, family)
