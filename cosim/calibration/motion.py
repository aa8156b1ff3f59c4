"""Fits the nominal car and its lag.

a = T/(m·r) − ρ·C_d·A·v_air²/2m − g·(μ_r0 + μ_rv·v)·cos φ − g·sin φ,   τ·dT/dt = command(t − θ) − T
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from cosim.calibration.estimation import (
    GAIN,
    Estimate,
    Problem,
    Unknown,
    Values,
    estimate,
    rms,
    spread,
)
from cosim.calibration.windows import Windows
from fmu_controller.vehicle import AIR_DENSITY, GRAVITY

CAR = (
    "mass",
    "wheel_radius",
    "drag_area",
    "rolling_resistance",
    "rolling_resistance_speed",
    "actuator_lag",
    "actuator_delay",
)

# The tolerances are our choice: each is at most half of the default uncertainty.
_MASS = Unknown("mass", 1000.0, 100.0, roughest=350.0, relative=True)
_RADIUS = Unknown("wheel_radius", 0.2, 0.02, roughest=1.2e-47, relative=True)
DELAY = Unknown("actuator_delay", 0.2, 0.05, roughest=0.15, minor=True)
LAG = Unknown("actuator_lag", 0.5, 0.1, roughest=0.7, safer_if_larger=True, relative=True)
_ROAD_LOAD = (
    Unknown("drag_area", 0.6, 0.15, relative=True),
    Unknown("rolling_resistance", 0.01, 0.004),
    Unknown("rolling_resistance_speed", 1e-4, 6e-5, roughest=1.2e-4, minor=True),
)
LEAST_NOISE = 0.001  # m/s²
_MOST_MEMORY = 0.95
_NOT_FOLLOWED = 0.3  # m/s² between the torque that was asked for and the one measured

_NEEDS = {
    "mass": "It needs speeding up and slowing down, and a torque that includes the brakes.",
    "wheel_radius": "It needs speeding up and slowing down, and a torque that includes the brakes.",
    GAIN: "It needs speeding up and slowing down under the command.",
    "drag_area": "It needs long stretches at both low and high speed, with little wind.",
    "rolling_resistance": "It needs long stretches at both low and high speed, and the grade.",
    "rolling_resistance_speed": "The log cannot tell it from drag and rolling_resistance, "
    "which take up its effect.",
    "actuator_lag": "It needs quick changes of the command, logged at 10 Hz or more.",
    "actuator_delay": "It needs quick changes of the command and a precise speed, at 10 Hz or "
    "more. What it lacks passes for more lag.",
}


@dataclass(frozen=True)
class MotionFit:
    estimates: dict[str, Estimate]
    windy: bool  # the log's wind is part of the model
    followed: np.ndarray  # by window: the measured torque, if any, kept to the command

    @property
    def values(self) -> dict[str, float]:
        return {name: found.value for name, found in self.estimates.items()}


def response(windows: Windows, car: Values) -> np.ndarray:
    return windows.response(car["actuator_lag"], car["actuator_delay"])


def drive(windows: Windows, car: Values) -> np.ndarray:
    """T/(m·r), in m/s²."""
    return response(windows, car) / (car["mass"] * car["wheel_radius"])


def predicted(windows: Windows, car: Values, windy: bool) -> np.ndarray:
    squared = windows.air_speed_squared if windy else windows.speed_squared
    drag = AIR_DENSITY / 2 * car["drag_area"] / car["mass"] * squared
    rolling = car["rolling_resistance"] + car["rolling_resistance_speed"] * windows.speed
    return drive(windows, car) - drag - GRAVITY * (rolling * windows.cosine + windows.sine)


def fit_motion(
    windows: Windows, training: np.ndarray, start: Values, given: Collection[str], by_force: bool
) -> MotionFit:
    """``training`` marks the windows to fit, and ``given`` the parameters that the user knows.

    ``by_force`` says that the torques are forces times the radius in ``start``.
    """
    # Torque and speed show only m·r, so one of the two is always taken as known.
    unknowns = [_RADIUS if "mass" in given and not by_force else _MASS, *_ROAD_LOAD]
    unknowns += [LAG, DELAY] if windows.has_command else []
    unknowns = [unknown for unknown in unknowns if unknown.name not in given]
    start = {name: start[name] for name in CAR}

    def first_fit(windy: bool) -> tuple[float, bool, Values]:
        car, _ = _problem(windows, training, unknowns, start, windy, 0.0).solve(unknowns)
        return rms((windows.acceleration - predicted(windows, car, windy))[training]), windy, car

    # A column of wind may not be the headwind, so it has to earn its place.
    has_wind = not np.array_equal(windows.air_speed_squared, windows.speed_squared)
    _, windy, car = min(map(first_fit, {False, has_wind}), key=lambda fit: fit[0])
    followed = _followed(windows, training, car)
    training = training & followed
    memory = error_memory(windows.acceleration - predicted(windows, car, windy), training)
    found = estimate(_problem(windows, training, unknowns, start, windy, memory))
    estimates = {
        name: explained(name, found[name]) if name in found else _not_fitted(name, start, given)
        for name in CAR
    }
    if by_force and "wheel_radius" not in given:
        reason = "A force does not show it. Give --set wheel_radius=METRES; the mass is the same."
        estimates["wheel_radius"] = replace(estimates["wheel_radius"], reason=reason)
    return MotionFit(estimates, windy, followed)


def _problem(
    windows: Windows,
    training: np.ndarray,
    unknowns: list[Unknown],
    start: Values,
    windy: bool,
    memory: float,
) -> Problem:
    """Only what is new in each error is fitted: e[k] − memory·e[k−1].

    Whoever drives makes up for hills and gusts that the log does not show. The torque is then
    correlated with the slow part of the error, and a plain fit would make the car too heavy.
    """
    pairs = training[1:] & training[:-1]

    def news(signal: np.ndarray) -> np.ndarray:
        return (signal[1:] - memory * signal[:-1])[pairs]

    def residuals(car: Values) -> np.ndarray:
        return news(windows.acceleration - predicted(windows, car, windy))

    def doubt(car: Values) -> Values:
        # Fitting the torque to the acceleration instead would differ by the unexplained share.
        unexplained = np.var(residuals(car)) / max(np.var(news(drive(windows, car))), 1e-12)
        shares = {name: float(car[name] * unexplained) for name in ("mass", "wheel_radius")}
        return shares | timing_doubt(windows)

    return Problem(residuals, unknowns, start, LEAST_NOISE, doubt)


def timing_doubt(windows: Windows) -> dict[str, float]:
    """A slow log does not show when between two rows the command changed."""
    doubt = 0.0 if windows.holds_command else windows.logged_step / 2
    return {"actuator_lag": doubt, "actuator_delay": doubt}


def error_memory(errors: np.ndarray, training: np.ndarray) -> float:
    """The correlation of each error with the one before."""
    pairs = training[1:] & training[:-1]
    now, before = errors[1:][pairs], errors[:-1][pairs]
    noise = len(now) * LEAST_NOISE**2
    return float(np.clip(now @ before / (before @ before + noise), 0, _MOST_MEMORY))


def _followed(windows: Windows, training: np.ndarray, car: Values) -> np.ndarray:
    """False where a limit of power or grip, or a driver, overruled the command."""
    everywhere = np.ones(len(windows.time), dtype=bool)
    asked, measured = response(windows, car), windows.wheel_torque
    if measured is None or not asked[training].any():
        return everywhere
    share = measured[training] @ asked[training] / (asked[training] @ asked[training])
    difference = (measured - share * asked) / (car["mass"] * car["wheel_radius"])
    followed = np.abs(difference) <= max(_NOT_FOLLOWED, 5 * spread(difference[training]))
    return followed if followed[training].mean() > 0.75 else everywhere


def explained(name: str, found: Estimate) -> Estimate:
    return found if found.verdict == "identified" else replace(found, reason=_NEEDS[name])


def _not_fitted(name: str, start: Values, given: Collection[str]) -> Estimate:
    if name in given:
        return Estimate(start[name], "given")
    reason = (
        "The log has what the wheels got, but not the command that it lags behind."
        if name.startswith("actuator")
        else "Torque and speed show only mass times radius. Give --set wheel_radius=METRES: "
        "mass and drag_area are off by the same factor as the radius."
    )
    return Estimate(start[name], "not identified", reason=reason)
