"""The controller's own account of the torque at the wheels, as drive: torque over m·r."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.sensing.estimators import Adapted, LastStep
from fmu_controller.sensing.screening import Screened, Signals
from fmu_controller.vehicle import lag_over, torque_per_drive
from fmu_export.symbols import Expr, all_of, clip, negated

# Share of each sample's measured acceleration in what the driver is taken to be doing.
_DRIVER_GAIN = 0.5


@dataclass(frozen=True)
class Actuator:
    drive: Expr
    """The lagged drive at the next sample."""
    mean_drive: Expr
    """Its mean from this sample to the next."""
    commanded: Expr
    """The drive that is published at the next sample."""
    measured_torque: Expr


def steady(drive: Expr, p: Parameters) -> Actuator:
    return Actuator(drive, drive, drive, drive * torque_per_drive(p))


def last_step(
    actuator: Actuator, before: Screened, signals: Signals, started: Expr, p: Parameters
) -> LastStep:
    known = all_of(started, negated(before.speed.bad), negated(signals.memory.speed.bad))
    measured = (actuator.measured_torque + signals.wheel_torque) / 2
    return LastStep(
        known=known,
        speed=ca.if_else(known, (before.speed.value + signals.speed) / 2, signals.speed),
        acceleration=ca.if_else(known, (signals.speed - before.speed.value) / SAMPLE_TIME, 0),
        torque=ca.if_else(
            signals.torque_known, measured, actuator.mean_drive * torque_per_drive(p)
        ),
    )


def drivers_drive(
    actuator: Actuator, last: LastStep, signals: Signals, model: Adapted, p: Parameters
) -> Expr:
    """The drive that explains the car's motion while someone else commands it."""
    inferred = (last.acceleration + model.load(last.speed, signals.grade)) / model.gain
    seen = ca.if_else(signals.torque_known, signals.wheel_torque / torque_per_drive(p), inferred)
    seen = clip(seen, -p.emergency_deceleration, p.emergency_deceleration)
    return actuator.drive + _DRIVER_GAIN * (seen - actuator.drive)


def actuate(actuator: Actuator, commanded: Expr, signals: Signals, p: Parameters) -> Actuator:
    lag = lag_over(SAMPLE_TIME, p.actuator_lag)
    excess = actuator.drive - actuator.commanded
    drive = actuator.commanded + lag.acceleration * excess
    return Actuator(
        drive=drive,
        mean_drive=actuator.commanded + lag.mean * excess,
        commanded=commanded,
        measured_torque=ca.if_else(
            signals.torque_known, signals.wheel_torque, actuator.drive * torque_per_drive(p)
        ),
    )
