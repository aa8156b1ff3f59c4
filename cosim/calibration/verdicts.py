"""What a fit leaves open, and why its values should not be used."""

import math
from dataclasses import dataclass

import numpy as np

from cosim.calibration.estimation import GAIN, LIMITS, Estimate, Values
from cosim.calibration.motion import MotionFit
from cosim.calibration.windows import Windows
from cosim.drives.recording import Recording
from fmu_controller.model import ECO_ACC
from fmu_controller.vehicle import GRAVITY
from fmu_export.errors import BadInput
from fmu_export.twin.interpreter import Instance

_POOR_FIT = 0.5  # the error's share of the acceleration, both as root mean squares
_LEAST_POOR_ERROR = 0.1  # m/s²
_BRAKING = -1.0  # m/s², more than road load gives

ONE_DRIVE = (
    "One drive shows neither other loads and winds, nor the radar's delay, nor how hard the car "
    "can brake."
)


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


def torque_notes(log: Recording, windows: Windows, motion: MotionFit) -> list[str]:
    notes = [
        "The mass is the one that the torque feels: it includes rotating parts and any share of "
        "the torque that is lost."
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
    return notes


def following_notes(windows: Windows, used: np.ndarray) -> list[str]:
    notes = [
        f"The controller has no {GAIN}: efficiency_uncertainty covers its distance from 1. An "
        "error that does not grow with the command has no bound, so the guarantees do not cover it."
    ]
    if idle := np.count_nonzero(windows.usable & ~used):
        notes.append(
            f"In {idle / windows.usable.sum():.1%} of the driving the command stayed at exactly "
            "zero, as if the cruise control were off. That part is left out."
        )
    return notes


def energy_notes(estimates: dict[str, Estimate], known: Values) -> list[str]:
    if estimates["gamma_prior_2"].error is None or "battery_energy" in known:
        return []
    return [
        "The log cannot tell the battery's size from its losses. Give --set "
        "battery_energy=JOULES, which prices the charge."
    ]


def poor_fit(held_out: HeldOut, takes_acceleration: bool) -> list[str]:
    if held_out.error_rms <= max(_POOR_FIT * held_out.acceleration_rms, _LEAST_POOR_ERROR):
        return []
    question = (
        "Did the car follow this command throughout, and are the units right?"
        if takes_acceleration
        else "Is the torque the sum at the wheels, with the brakes and negative when braking? "
        "Are the units right, and is the grade logged?"
    )
    return [f"The model explains the held-out driving poorly. {question}"]


def torque_problems(
    windows: Windows, used: np.ndarray, drive: np.ndarray, coverage: float
) -> list[str]:
    problems = []
    braking = used & (windows.acceleration + GRAVITY * windows.sine < _BRAKING)
    if braking.sum() >= 3 and drive[braking].mean() > 0.25 * windows.acceleration[braking].mean():
        problems.append(
            "The car brakes, but the torque does not. It is not the sum at the wheels with the "
            "brakes; an engine's torque looks like this."
        )
    if coverage < 1:
        problems.append(f"The bounds cover only {math.floor(coverage * 1e4) / 100} % of the log.")
    return problems


def parameter_problems(parameters: Values, estimates: dict[str, Estimate]) -> list[str]:
    problems = []
    for name, found in estimates.items():
        is_time = name in ("actuator_lag", "actuator_delay")
        ends = LIMITS[name][1:] if is_time else LIMITS[name]
        if (is_time or name in ("mass", "wheel_radius")) and found.error and found.value in ends:
            problems.append(f"The log calls for a value of {name} beyond the controller's range.")
    gain = estimates.get(GAIN)
    if gain and abs(gain.value - 1) > parameters["efficiency_uncertainty"]:
        problems.append(
            f"The car delivers {gain.value:.2f} times the commanded acceleration, which "
            "efficiency_uncertainty does not cover. Is the command's unit right?"
        )
    main = [gain] if gain else [estimates["mass"], estimates["wheel_radius"]]
    unknown = [found.verdict == "not identified" for found in main]
    if any(unknown) and not any(found.error is not None for found in main):
        problems.append("The log does not show how strongly the car answers, so it fits nothing.")
    try:
        Instance(ECO_ACC, parameters).initialise()
    except BadInput as refusal:
        problems.append(f"The controller refuses these parameters: {refusal}")
    return problems
