"""One driver against another on the same trips, with confidence intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95

Pair = tuple[dict[str, Any], dict[str, Any]]
"""A trip's result, and the baseline's on the same trip."""


def ratio_change(
    ours: Sequence[float], theirs: Sequence[float], batches: int | None = None
) -> tuple[float | None, list[float] | None]:
    """100·(Σ ours / Σ theirs − 1), and its interval by the delta method and Student's t.

    Trips that shared a road are not independent; ``batches`` sums neighbours first.
    """
    y, x = np.array(ours, dtype=float), np.array(theirs, dtype=float)
    if not x.sum() > 0:
        return None, None
    if batches and len(x) > batches:
        y, x = (np.array([part.sum() for part in np.array_split(v, batches)]) for v in (y, x))
    ratio, n = y.sum() / x.sum(), len(x)
    change = 100 * float(ratio - 1)
    if n < 2:
        return change, None
    error = np.std(y - ratio * x, ddof=1) / (x.mean() * np.sqrt(n))
    half = 100 * float(stdtrit(n - 1, (1 + CONFIDENCE) / 2) * error)
    return change, [change - half, change + half]


def equalised_cost(trip: dict[str, Any], baseline: dict[str, Any]) -> float:
    """Its cost had it ended at the baseline's speed."""
    return trip["cost_usd"] + baseline["momentum_usd"] - trip["momentum_usd"]


def compared(pairs: Sequence[Pair], batches: int | None = None) -> dict[str, Any]:
    priced = [(a, b) for a, b in pairs if None not in (a["cost_usd"], b["cost_usd"])]
    cost, cost_interval = ratio_change(
        [equalised_cost(a, b) for a, b in priced], [b["cost_usd"] for _, b in priced], batches
    )
    time, time_interval = ratio_change(
        [a["trip_time_s"] for a, _ in pairs], [b["trip_time_s"] for _, b in pairs], batches
    )
    return {
        "saving_percent": None if cost is None else 0.0 - cost,
        "saving_interval_percent": cost_interval and [0.0 - x for x in reversed(cost_interval)],
        "trip_time_change_percent": time,
        "trip_time_change_interval_percent": time_interval,
    }
