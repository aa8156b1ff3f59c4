"""Shortens a step that overshot, by safeguarded Newton steps on the cost's slope along it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import casadi as ca

from fmu_controller.solver.sweeps import Sweeps, Trial
from fmu_export.flow import repeat
from fmu_export.symbols import Expr, all_of, negated

SEARCH_STEPS = 3  # each costs a sweep, and the next Newton step mends what is left

# A step is neither too long nor too short if its last slope is within this share of its first.
FLAT = 0.2


@dataclass(frozen=True)
class _Search:
    """The step length, with the lengths known to be too short and too long."""

    length: Expr
    short: Expr
    long: Expr
    done: Expr


def too_long(trial: Trial) -> Expr:
    return trial.slope > FLAT * trial.decrement


def step_length(sweeps: Callable[[Any], Sweeps], trial: Trial, data: Any) -> Expr:
    """The share of the step at which the cost stops falling, or 1 if it is not too long."""
    first = _Search(1, 0, 1, negated(too_long(trial)))
    return repeat(
        partial(_shorten, sweeps),
        first,
        trial,
        data,
        unfinished=lambda search: negated(search.done),
        limit=SEARCH_STEPS,
    ).length


def _shorten(sweeps: Callable[[Any], Sweeps], search: _Search, trial: Trial, data: Any) -> _Search:
    """Coming from the long side it ends just past a kink, so the limit there is active next time.

    From the short side it cannot see the kink, and goes at most halfway.
    """
    point = trial.moves + search.length * trial.step
    slope, curvature = sweeps(data).along(point, trial.step)
    short = ca.if_else(slope < 0, search.length, search.short)
    long = ca.if_else(slope < 0, search.long, search.length)
    length = search.length - slope / curvature
    middle = (short + long) / 2
    inside = all_of(length > short, length < ca.if_else(slope < 0, middle, long))
    length = ca.if_else(inside, length, middle)
    done = ca.fabs(slope) <= FLAT * trial.decrement
    return _Search(ca.if_else(done, search.length, length), short, long, done)
