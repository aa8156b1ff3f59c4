"""Uncertainty bounds under which the controller's own worst case contains every residual."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, cast

import casadi as ca
import numpy as np
from scipy.optimize import linprog

from cosim.calibration.estimation import LIMITS, Values
from cosim.calibration.motion import MotionFit, drive
from cosim.calibration.windows import Windows
from fmu_controller.parameters import Parameters
from fmu_controller.vehicle import acceleration_range, road_load

BOUNDS = (
    "mass_uncertainty",
    "wheel_radius_uncertainty",
    "drag_area_uncertainty",
    "wind_uncertainty",
    "rolling_resistance_uncertainty",
    "rolling_resistance_speed_uncertainty",
    "grade_uncertainty",
    "efficiency_uncertainty",
)
_SHARES = ("mass", "wheel_radius", "drag_area")
_MARGIN = 1.1  # on what is added, for the drives that the log does not show
_MOST_CONSTRAINTS = 2000


@dataclass(frozen=True)
class Envelope:
    """The accelerations that the controller reckons with, in m/s², by window."""

    low: np.ndarray
    high: np.ndarray

    def excess(self, acceleration: np.ndarray) -> np.ndarray:
        return np.maximum(self.low - acceleration, acceleration - self.high)

    def coverage(self, acceleration: np.ndarray, rows: np.ndarray) -> float:
        return float(np.mean(self.excess(acceleration)[rows] <= 1e-9))


def envelope(windows: Windows, values: Values, commanded: np.ndarray | None = None) -> Envelope:
    """``commanded`` is the lagged command of a car that takes acceleration."""
    p = replace(Parameters(), **cast(dict[str, Any], values))
    speed, grade = ca.DM(windows.speed), ca.DM(windows.grade)
    driven = drive(windows, values) if commanded is None else commanded
    nominal = ca.DM(driven) - road_load(speed, grade, p)
    possible = acceleration_range(nominal, speed, grade, p)
    return Envelope(np.array(possible.low).ravel(), np.array(possible.high).ravel())


def fit_errors(fit: MotionFit, strongest_wind: float) -> dict[str, float]:
    """The least bounds that the fit itself calls for."""
    bounds = dict.fromkeys(BOUNDS, 0.0) | {"wind_uncertainty": strongest_wind}
    for name, found in fit.estimates.items():
        if found.error is not None and f"{name}_uncertainty" in bounds:
            size = max(found.value, 1e-9) if name in _SHARES else 1.0
            bounds[f"{name}_uncertainty"] = found.error / size
    return {name: min(bound, LIMITS[name][1]) for name, bound in bounds.items()}


def widened(
    windows: Windows, rows: np.ndarray, car: Values, bounds: Values, fixed: Collection[str] = ()
) -> dict[str, float]:
    """Adds the least mean width that covers the rows, as far as the parameters' ranges allow.

    An error that grows with the torque goes to the efficiency, and any other to the grade.
    The envelope is linear in both, so this is a linear program.
    """
    bounds = dict(bounds)
    names = [name for name in ("grade_uncertainty", "efficiency_uncertainty") if name not in fixed]
    now = envelope(windows, {**car, **bounds})
    excess = np.where(rows, now.excess(windows.acceleration), 0.0)
    if not names or excess.max() <= 0:
        return bounds
    above = windows.acceleration > now.high
    gains = []
    for name in names:
        wider = envelope(windows, {**car, **bounds, name: bounds[name] + 0.01})
        gains.append(np.where(above, wider.high - now.high, now.low - wider.low) / 0.01)
    gain = np.column_stack(gains)
    room = np.array([LIMITS[name][1] - bounds[name] for name in names])
    worst = np.argsort(-excess)[:_MOST_CONSTRAINTS]
    plan = linprog(
        gain[rows].mean(axis=0), -gain[worst], -excess[worst], bounds=[(0, r) for r in room]
    )
    added = plan.x if plan.success else room.copy()
    # What the rows outside the program still lack goes to the first bound.
    added[0] += max(0.0, np.max((excess - gain @ added) / np.maximum(gain[:, 0], 1e-9)))
    for name, more in zip(names, np.minimum(_MARGIN * added, room).tolist(), strict=True):
        bounds[name] = min(bounds[name] + more, LIMITS[name][1])
    return bounds
