"""Random streets with eight signals. Every figure here is our own assumption."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cosim.routes.signal_log import read_log
from cosim.scenario.route import Route
from cosim.scenario.validation import validated

_SIGNALS = 8
_SPACING = (280, 620)
_CYCLES = (60, 75, 90)
_GREEN_SHARE = (0.42, 0.58)
_FAST_BLOCKS = (2, 3, 4)
"""A block ends at its signal, so these run from the second signal to the fifth."""
_AMBER_BY_KMH = {50: 3, 70: 5}
_SLOW_KMH, _SLOW_LENGTH = 30, 150
_RUN_OUT = 300


def random_street(seed: int, logs: Sequence[Path] = (), **keys: Any) -> Route:
    """``keys`` are the route's, such as ``timing_window=20``; they leave the street as it is.

    With ``logs``, each signal replays one of them from a random time. The street then has no
    stretch of 70 km/h, for which a town's amber would be too short.
    """
    rng = np.random.default_rng(seed)
    edges = np.append(0, np.cumsum(rng.integers(*_SPACING, _SIGNALS, endpoint=True))).tolist()
    kmh = [70 if block in _FAST_BLOCKS and not logs else 50 for block in range(_SIGNALS)]
    limits = [(edges[i], kmh[i]) for i in range(_SIGNALS) if i == 0 or kmh[i] != kmh[i - 1]]
    slow = rng.choice([block for block in range(_SIGNALS) if block not in _FAST_BLOCKS])
    begins = (edges[slow] + edges[slow + 1] - _SLOW_LENGTH) // 2
    limits += [(begins, _SLOW_KMH), (begins + _SLOW_LENGTH, kmh[slow])]
    route = {
        "name": f"street {seed}",
        "length": edges[-1] + _RUN_OUT,
        "seed": seed % 2**31,
        "limit": [{"position": x, "kmh": limit} for x, limit in sorted(limits)],
        "signal": [
            {"position": x} | (_replayed(rng, logs) if logs else _fixed_time(rng, limit))
            for x, limit in zip(edges[1:], kmh, strict=True)
        ],
    }
    return validated(Route, route | keys)


def _fixed_time(rng: np.random.Generator, kmh: int) -> dict[str, Any]:
    cycle = int(rng.choice(_CYCLES))
    green, offset = cycle * rng.uniform(*_GREEN_SHARE), rng.uniform(0, cycle)
    amber = _AMBER_BY_KMH[kmh]
    return {"cycle": cycle, "green": round(green, 1), "amber": amber, "offset": round(offset, 1)}


def _replayed(rng: np.random.Generator, logs: Sequence[Path]) -> dict[str, Any]:
    log = logs[int(rng.integers(len(logs)))]
    time = read_log(log)[0]
    return {"log": log, "offset": float(np.floor(rng.uniform(0, time[-1] - time[0])))}
