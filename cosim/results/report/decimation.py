"""Fewer points for a plot, with no peak lost."""

import numpy as np


def decimated(x: np.ndarray, y: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The ends, and the lowest and highest sample of each of ``most / 2`` equal stretches.

    A stretch with a missing value keeps that too, so that the line stays broken there.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if len(y) <= most:
        return x, y
    width = -(-len(y) // (most // 2))
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    missing = np.isnan(stretches)
    starts = np.arange(len(stretches)) * width
    chosen = [
        [0, len(y) - 1],
        starts + np.where(missing, np.inf, stretches).argmin(axis=1),
        starts + np.where(missing, -np.inf, stretches).argmax(axis=1),
        (starts + missing.argmax(axis=1))[missing.any(axis=1)],
    ]
    kept = np.unique(np.concatenate(chosen))
    return x[kept], y[kept]
