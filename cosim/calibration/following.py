"""Fits a car that follows a commanded acceleration, and makes up for road load itself.

τ·da/dt = K·command(t − θ) − a
"""

from collections.abc import Collection

import numpy as np

from cosim.calibration.estimation import GAIN, Estimate, Problem, Unknown, Values, estimate
from cosim.calibration.motion import DELAY, LAG, LEAST_NOISE, explained, response, timing_doubt
from cosim.calibration.windows import Windows

_GAIN = Unknown(GAIN, 1.0, 0.05, roughest=0.3)


def followed(windows: Windows, car: Values) -> np.ndarray:
    return car.get(GAIN, 1.0) * response(windows, car)


def fit_following(
    windows: Windows, training: np.ndarray, start: Values, given: Collection[str]
) -> dict[str, Estimate]:
    start = {GAIN: 1.0, LAG.name: start[LAG.name], DELAY.name: start[DELAY.name]}
    unknowns = [unknown for unknown in (_GAIN, LAG, DELAY) if unknown.name not in given]
    pairs = training[1:] & training[:-1]

    def residuals(car: Values) -> np.ndarray:
        """Changes of the error, since a steady one, as on a hill, is made up for by the command."""
        error = windows.acceleration - followed(windows, car)
        return np.diff(error)[pairs]

    found = estimate(
        Problem(residuals, unknowns, start, LEAST_NOISE, lambda _: timing_doubt(windows))
    )
    return {
        name: explained(name, found[name]) if name in found else Estimate(start[name], "given")
        for name in (LAG.name, DELAY.name, GAIN)
    }
