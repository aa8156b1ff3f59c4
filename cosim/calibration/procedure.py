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

from cosim.calibration import verdicts
from cosim.calibration.bounds import BOUNDS, Envelope, envelope, fit_errors, widened
from cosim.calibration.estimation import GAIN, LIMITS, Estimate, Values, rms
from cosim.calibration.following import fit_following, followed
from cosim.calibration.log import UnusableLog, as_torques, read_log
from cosim.calibration.motion import CAR, drive, fit_motion, predicted, response
from cosim.calibration.options import LogOptions
from cosim.calibration.powertrain import MODELS, EnergyFit, fit_energy
from cosim.calibration.verdicts import HeldOut
from cosim.calibration.windows import MOVING, Windows
from cosim.drives.choosing import NO_COLUMN
from cosim.drives.recording import Recording
from cosim.scenario.parameters import defaults
from fmu_controller.model import ECO_ACC
from fmu_export.checks import check_parameters

# Tenths of the driving. They are spread out, since a drive often keeps its fast part for the end.
_HELD_OUT_TENTHS = (2, 5, 8)
_LEAST_WINDOWS = 40
_LONGEST_STEP = 2.5  # s
_DIGITS = 4
_TAKES_ACCELERATION = "plant_takes_acceleration"
_TORQUES = {"torque_command", "wheel_torque"}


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


@dataclass(frozen=True, eq=False)
class _Fit:
    """A model of the car's motion, with its bounds. Arrays are by window."""

    estimates: dict[str, Estimate]
    values: dict[str, float]  # what the controller gets, apart from the estimates
    least_bounds: dict[str, float]
    used: np.ndarray
    predicted: np.ndarray
    predicted_before: np.ndarray
    envelope: Envelope
    training_envelope: Envelope  # from the fitted part alone
    notes: list[str]
    problems: list[str]


def calibrate(
    path: Path | str, options: LogOptions | None = None, known: Values | None = None
) -> Calibration:
    """``known`` are parameters of the controller that are kept as given.

    Raises UnusableLog, a kind of BadInput, for a drive to which nothing can be fitted.
    """
    known, options = dict(known or {}), options or LogOptions()
    check_parameters(ECO_ACC, known)
    known = {name: float(value) for name, value in known.items()}
    start = {**defaults(ECO_ACC), **known}
    log = read_log(Path(path), options)
    names = options.tractive_force_column, options.force_command_column
    asks_for_force = any(name and name.casefold() != NO_COLUMN for name in names)
    by_force = asks_for_force or not log.signals.keys() & _TORQUES
    torques = as_torques(log, start["wheel_radius"]) if by_force else log
    takes_acceleration = _takes_acceleration(torques, options, known, path)
    windows = Windows(torques, "acceleration_command" if takes_acceleration else "torque_command")
    usable = windows.usable & ~windows.idle() if takes_acceleration else windows.usable
    is_held_out = _split(windows, usable, log, path)
    held = is_held_out(windows.time)

    if not takes_acceleration:
        fit = _by_torque(log, windows, held, start, known, by_force)
    else:
        fit = _by_acceleration(windows, usable, held, start, known)
        if "wheel_torque" in torques.signals:  # the plan's energy still depends on the car
            signals = {n: x for n, x in torques.signals.items() if n != "torque_command"}
            measured = Windows(replace(torques, signals=signals))
            car = fit_motion(measured, measured.usable & ~held, start, known, by_force).estimates
            fit = replace(fit, estimates=_all_tidied(car) | fit.estimates)
    energy = [fit_energy(model, log, is_held_out, start, known) for model in MODELS]
    estimates = fit.estimates | _all_tidied({n: e for f in energy for n, e in f.estimates.items()})
    fitted = {
        n: e.value for n, e in estimates.items() if e.verdict != "not identified" and n != GAIN
    }
    parameters = fit.values | fitted | known
    held_out = _held_out(windows, fit, held)
    poor_fit = verdicts.poor_fit(held_out, takes_acceleration)
    return Calibration(
        parameters=parameters,
        estimates=estimates,
        least_bounds=fit.least_bounds,
        held_out=held_out,
        coverage=fit.envelope.coverage(windows.acceleration, fit.used),
        energy=energy,
        notes=[*fit.notes, verdicts.ONE_DRIVE, *verdicts.energy_notes(estimates, known)],
        problems=poor_fit + fit.problems + verdicts.parameter_problems(parameters, estimates),
        log=log,
        windows=windows,
        used=fit.used,
        is_held_out=held,
        predicted=fit.predicted,
        envelope=fit.envelope,
    )


def _takes_acceleration(
    log: Recording, options: LogOptions, known: Values, path: Path | str
) -> bool:
    """As the user says; else if that is the only command in the log."""
    has_it = "acceleration_command" in log.signals
    asked = has_it and (options.acceleration_command_column or "torque_command" not in log.signals)
    takes = bool(known.get(_TAKES_ACCELERATION, asked))
    if not (has_it if takes else log.signals.keys() & _TORQUES):
        lacking = "commanded acceleration" if takes else "torque or force"
        problem = f"{_TAKES_ACCELERATION} is {str(takes).lower()}, but the log has no {lacking}."
        raise UnusableLog(path, problem, log)
    return takes


def _by_torque(
    log: Recording, windows: Windows, held: np.ndarray, start: Values, known: Values, by_force: bool
) -> _Fit:
    motion = fit_motion(windows, windows.usable & ~held, start, known, by_force)
    estimates = _all_tidied(motion.estimates)
    car = {name: estimates[name].value for name in CAR}
    used = windows.usable & motion.followed
    # One drive shows one load and one day's wind, so no bound falls below its default.
    least = fit_errors(motion, float(np.abs(log.signals["wind"]).max()) if motion.windy else 0.0)
    floor = {name: known.get(name, max(start[name], least[name])) for name in BOUNDS}
    from_training = widened(windows, used & ~held, car, floor, known)
    bounds = _rounded_up(widened(windows, used, car, from_training, known))
    proposed = envelope(windows, car | bounds)
    coverage = proposed.coverage(windows.acceleration, used)
    return _Fit(
        estimates,
        car | bounds,
        _rounded_up(widened(windows, used, car, least)),
        used,
        predicted(windows, car, motion.windy),
        predicted(windows, start, False),
        proposed,
        envelope(windows, car | from_training),
        verdicts.torque_notes(log, windows, motion),
        verdicts.torque_problems(windows, used, drive(windows, car), coverage),
    )


def _by_acceleration(
    windows: Windows, used: np.ndarray, held: np.ndarray, start: Values, known: Values
) -> _Fit:
    estimates = _all_tidied(fit_following(windows, used & ~held, start, known))
    car = {name: found.value for name, found in estimates.items()}
    name, gain = "efficiency_uncertainty", estimates[GAIN]
    needed = min(abs(gain.value - 1) + (gain.error or 0.0), LIMITS[name][1])
    bounds = {bound: start[bound] for bound in BOUNDS}
    bounds |= {} if name in known else _rounded_up({name: max(needed, start[name])})
    values = {n: x for n, x in car.items() if n != GAIN} | bounds | {_TAKES_ACCELERATION: 1.0}
    proposed = envelope(windows, values, response(windows, car))
    return _Fit(
        estimates,
        values,
        dict.fromkeys(BOUNDS, 0.0) | _rounded_up({name: needed}),
        used,
        followed(windows, car),
        followed(windows, start),
        proposed,
        proposed,
        verdicts.following_notes(windows, used),
        [],
    )


def _held_out(windows: Windows, fit: _Fit, held: np.ndarray) -> HeldOut:
    tested = fit.used & held if (fit.used & held).any() else windows.usable & held
    errors = windows.acceleration - fit.predicted
    return HeldOut(
        seconds=float(tested.sum() * (windows.time[1] - windows.time[0])),
        acceleration_rms=rms(windows.acceleration[tested]),
        error_rms=rms(errors[tested]),
        error_max=float(np.abs(errors[tested]).max()),
        error_rms_before=rms((windows.acceleration - fit.predicted_before)[tested]),
        error_rms_fitted_part=rms(errors[fit.used & ~held]),
        coverage=fit.training_envelope.coverage(windows.acceleration, tested),
    )


def _split(
    windows: Windows, usable: np.ndarray, log: Recording, path: Path | str
) -> Callable[[np.ndarray], np.ndarray]:
    """A function that says which times are held out."""
    driving = windows.time[usable]
    pairs = np.count_nonzero(usable[1:] & usable[:-1])
    if pairs < _LEAST_WINDOWS or windows.logged_step > _LONGEST_STEP:
        problem = (
            f"There is too little driving to fit. It takes about a minute above {MOVING:g} m/s, "
            "logged once a second or faster, and ten minutes of mixed driving are better."
        )
        raise UnusableLog(path, problem, log)
    edges = np.quantile(driving, np.arange(1, 10) / 10)
    return lambda time: np.isin(np.searchsorted(edges, time), _HELD_OUT_TENTHS)


def _all_tidied(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    return {name: _tidied(name, found) for name, found in estimates.items()}


def _tidied(name: str, found: Estimate) -> Estimate:
    """Rounds a fitted value, and doubts one that stopped at the end of its range."""
    if found.error is None:
        return found
    low, high = LIMITS[name]
    value = float(f"{found.value:.{_DIGITS}g}")
    if name == "actuator_delay" and found.value < 0.5 * 10**-3:  # none at all is no extreme
        return replace(found, value=0.0)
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
