"""From a log to the controller's parameters.

from cosim.calibration.procedure import calibrate

result = calibrate("van.csv", known={"wheel_radius": 0.35})
print(result.parameters["mass"], result.estimates["actuator_lag"].verdict)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cosim.calibration.bounds import BOUNDS, Envelope, envelope, fit_errors, widened
from cosim.calibration.estimation import LIMITS, Estimate, Values, rms
from cosim.calibration.log import read_log
from cosim.calibration.motion import CAR, MotionFit, fit_motion, predicted
from cosim.calibration.options import LogOptions
from cosim.calibration.powertrain import MODELS, EnergyFit, fit_energy
from cosim.calibration.windows import MOVING, Windows
from cosim.drives.recording import Recording
from cosim.scenario.parameters import defaults
from fmu_controller.model import ECO_ACC
from fmu_export.checks import check_parameters
from fmu_export.errors import BadInput
from fmu_export.twin.interpreter import Instance

# Tenths of the driving. They are spread out, since a drive often keeps its fast part for the end.
_HELD_OUT_TENTHS = (2, 5, 8)
_LEAST_WINDOWS = 40
_LONGEST_STEP = 2.5  # s
_DIGITS = 4
_POOR_FIT = 0.5  # the error's share of the acceleration, both as root mean squares
_LEAST_POOR_ERROR = 0.1  # m/s²


@dataclass(frozen=True)
class HeldOut:
    """The fit on the part of the log that it did not see. Errors are in m/s²."""

    seconds: float
    acceleration_rms: float
    error_rms: float
    error_max: float
    error_rms_before: float  # with the parameters that the fit started from
    error_rms_fitted_part: float
    coverage: float  # by the bounds that the fitted part alone gave


@dataclass(frozen=True, eq=False)
class Calibration:
    parameters: dict[str, float]  # for the controller
    estimates: dict[str, Estimate]
    least_bounds: dict[str, float]  # that cover this log, and no other drive
    held_out: HeldOut
    coverage: float  # of the whole log, by the proposed bounds
    energy: list[EnergyFit]
    notes: list[str]
    problems: list[str]  # why the parameters should not be used as they are
    log: Recording
    windows: Windows
    used: np.ndarray  # by window, as are the rest
    is_held_out: np.ndarray
    predicted: np.ndarray
    envelope: Envelope


def calibrate(
    path: Path | str, options: LogOptions | None = None, known: Values | None = None
) -> Calibration:
    """``known`` are parameters of the controller that are kept as given."""
    known = dict(known or {})
    check_parameters(ECO_ACC, known)
    known = {name: float(value) for name, value in known.items()}
    if known.get("plant_takes_acceleration"):
        raise BadInput("calibrate fits a car that takes torque, not plant_takes_acceleration")
    start = {**defaults(ECO_ACC), **known}
    log = read_log(Path(path), options or LogOptions())
    windows = Windows(log)
    is_held_out = _split(windows, path)
    held = is_held_out(windows.time)

    motion = fit_motion(windows, windows.usable & ~held, start, known)
    energy = [fit_energy(model, log, is_held_out, start, known) for model in MODELS]
    estimates = motion.estimates | {n: e for fit in energy for n, e in fit.estimates.items()}
    estimates = {name: _tidied(name, found) for name, found in estimates.items()}
    car = {name: estimates[name].value for name in CAR}
    used = windows.usable & motion.followed
    tested = used & held if (used & held).any() else windows.usable & held

    # One drive shows one load and one day's wind, so no bound falls below its default.
    least = fit_errors(motion, float(np.abs(log.signals["wind"]).max()) if motion.windy else 0.0)
    floor = {name: known.get(name, max(start[name], least[name])) for name in BOUNDS}
    from_training = widened(windows, used & ~held, car, floor, known)
    bounds = _rounded_up(widened(windows, used, car, from_training, known))
    proposed = envelope(windows, car | bounds)

    model = predicted(windows, car, motion.windy)
    errors = windows.acceleration - model
    held_out = HeldOut(
        seconds=float(tested.sum() * (windows.time[1] - windows.time[0])),
        acceleration_rms=rms(windows.acceleration[tested]),
        error_rms=rms(errors[tested]),
        error_max=float(np.abs(errors[tested]).max()),
        error_rms_before=rms((windows.acceleration - predicted(windows, start, False))[tested]),
        error_rms_fitted_part=rms(errors[used & ~held]),
        coverage=envelope(windows, car | from_training).coverage(windows.acceleration, tested),
    )
    fitted = {name: e.value for name, e in estimates.items() if e.verdict != "not identified"}
    parameters = car | bounds | fitted | known
    coverage = proposed.coverage(windows.acceleration, used)
    return Calibration(
        parameters=parameters,
        estimates=estimates,
        least_bounds=_rounded_up(widened(windows, used, car, least)),
        held_out=held_out,
        coverage=coverage,
        energy=energy,
        notes=_poor_fit(held_out) + _notes(log, windows, motion, estimates, known),
        problems=_problems(parameters, estimates, coverage),
        log=log,
        windows=windows,
        used=used,
        is_held_out=held,
        predicted=model,
        envelope=proposed,
    )


def _split(windows: Windows, path: Path | str) -> Callable[[np.ndarray], np.ndarray]:
    """A function that says which times are held out."""
    driving = windows.time[windows.usable]
    pairs = np.count_nonzero(windows.usable[1:] & windows.usable[:-1])
    if pairs < _LEAST_WINDOWS or windows.logged_step > _LONGEST_STEP:
        raise BadInput(
            f"{path}: too little driving to fit. It takes about a minute above {MOVING:g} m/s, "
            "logged once a second or faster, and ten minutes of mixed driving are better."
        )
    edges = np.quantile(driving, np.arange(1, 10) / 10)
    return lambda time: np.isin(np.searchsorted(edges, time), _HELD_OUT_TENTHS)


def _tidied(name: str, found: Estimate) -> Estimate:
    """Rounds a fitted value, and doubts one that stopped at the end of its range."""
    if found.error is None:
        return found
    low, high = LIMITS[name]
    value = float(f"{found.value:.{_DIGITS}g}")
    for end in (low, high):
        if abs(found.value - end) <= 1e-7 * (high - low):
            reason = "The fit stopped at the end of the parameter's range."
            return Estimate(float(end), "rough", found.error, reason)
    return replace(found, value=value)


def _rounded_up(bounds: Values) -> dict[str, float]:
    def up(bound: float) -> float:
        decimals = 2 - math.floor(math.log10(bound))
        return round(math.ceil(bound * 10**decimals - 1e-9) / 10**decimals, decimals)

    return {name: up(bound) if bound > 1e-9 else 0.0 for name, bound in bounds.items()}


def _notes(
    log: Recording,
    windows: Windows,
    motion: MotionFit,
    estimates: dict[str, Estimate],
    known: Values,
) -> list[str]:
    notes = [
        "The mass is the one that the torque feels: it includes rotating parts and any share of "
        "the torque that is lost.",
        "One drive shows neither other loads and winds, nor the radar's delay, nor how hard the "
        "car can brake.",
    ]
    if "grade" not in log.signals:
        notes.append("The log has no grade, so a net climb passes for rolling resistance.")
    if not motion.windy:
        unfit = np.any(log.signals.get("wind", 0))
        cause = "The log's wind does not fit as a headwind" if unfit else "The log has no wind"
        notes.append(f"{cause}, so a steady wind passes for drag and rolling resistance.")
    if overruled := np.count_nonzero(windows.usable & ~motion.followed):
        notes.append(
            f"In {overruled / windows.usable.sum():.1%} of the driving the measured torque did not "
            "follow the command, as at a limit of power or grip. Neither the fit nor the bounds "
            "cover that part."
        )
    if estimates["gamma_prior_2"].error is not None and "battery_energy" not in known:
        notes.append(
            "The log cannot tell the battery's size from its losses. Give --set "
            "battery_energy=JOULES, which prices the charge."
        )
    return notes


def _poor_fit(held_out: HeldOut) -> list[str]:
    if held_out.error_rms <= max(_POOR_FIT * held_out.acceleration_rms, _LEAST_POOR_ERROR):
        return []
    return [
        "The model explains the held-out driving poorly. Is the torque the sum at the wheels, with "
        "the brakes and negative when braking? Are the units right, and is the grade logged?"
    ]


def _problems(parameters: Values, estimates: dict[str, Estimate], coverage: float) -> list[str]:
    problems = []
    for name in ("mass", "wheel_radius", "actuator_lag"):
        found = estimates[name]
        ends = LIMITS[name][1:] if name == "actuator_lag" else LIMITS[name]
        if found.error is not None and found.value in ends:
            problems.append(f"The log calls for a value of {name} beyond the controller's range.")
    if coverage < 1:
        problems.append(f"The bounds cover only {math.floor(coverage * 1e4) / 100} % of the log.")
    try:
        Instance(ECO_ACC, parameters).initialise()
    except BadInput as refusal:
        problems.append(f"The controller refuses these parameters: {refusal}")
    return problems
