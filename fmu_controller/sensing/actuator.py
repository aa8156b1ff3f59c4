"""The controller's own account of the torque at the wheels: dead time, then a first-order lag.

*Drive* is wheel torque over the nominal m·r, in m/s².
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import LONGEST_ACTUATOR_DELAY, SAMPLE_TIME
from fmu_controller.sensing.estimators import Adapted, LastStep
from fmu_controller.sensing.screening import Measurements, Screened
from fmu_controller.vehicle import lag_over, torque_per_drive
from fmu_export.symbols import Expr, all_of, clip, negated


@dataclass(frozen=True)
class Actuator:
    drive: Expr
    """The lagged drive at the next sample."""
    mean_drive: Expr
    """Its mean from this sample to the next."""
    commanded: Expr
    """The drive that is published at the next sample."""
    earlier: list[Expr]
    """Those published before, newest first."""
    measured_torque: Expr

    def under_way(self, p: Parameters) -> list[tuple[Expr, Expr]]:
        """The commands that act before a new one can, newest first, and for how long each does."""
        return [
            (drive, clip(p.actuator_delay + (1 - age) * SAMPLE_TIME, 0, SAMPLE_TIME))
            for age, drive in enumerate([self.commanded, *self.earlier])
        ]


def steady(drive: Expr, p: Parameters) -> Actuator:
    earlier = [drive] * round(LONGEST_ACTUATOR_DELAY / SAMPLE_TIME)
    return Actuator(drive, drive, drive, earlier, drive * torque_per_drive(p))


def last_step(
    actuator: Actuator, before: Screened, measured: Measurements, started: Expr, p: Parameters
) -> LastStep:
    known = all_of(started, negated(before.speed.bad), negated(measured.memory.speed.bad))
    torque = (actuator.measured_torque + measured.wheel_torque) / 2
    return LastStep(
        known=known,
        speed=ca.if_else(known, (before.speed.value + measured.speed) / 2, measured.speed),
        acceleration=ca.if_else(known, (measured.speed - before.speed.value) / SAMPLE_TIME, 0),
        torque=ca.if_else(measured.torque_known, torque, actuator.mean_drive * torque_per_drive(p)),
    )


def drivers_drive(
    actuator: Actuator, last: LastStep, measured: Measurements, model: Adapted, p: Parameters
) -> Expr:
    """The drive that explains the car's motion while someone else commands it, smoothed."""
    inferred = (last.acceleration + model.load(last.speed, measured.grade)) / model.gain
    seen = ca.if_else(measured.torque_known, measured.wheel_torque / torque_per_drive(p), inferred)
    return (actuator.drive + clip(seen, -p.emergency_deceleration, p.emergency_deceleration)) / 2


def actuate(actuator: Actuator, commanded: Expr, measured: Measurements, p: Parameters) -> Actuator:
    published = [actuator.commanded, *actuator.earlier]
    acting = sum(
        drive * ca.fmax(1 - ca.fabs(p.actuator_delay / SAMPLE_TIME - age), 0)
        for age, drive in enumerate(published)
    )
    lag, excess = lag_over(SAMPLE_TIME, p.actuator_lag), actuator.drive - acting
    return Actuator(
        drive=acting + lag.acceleration * excess,
        mean_drive=acting + lag.mean * excess,
        commanded=commanded,
        earlier=published[:-1],
        measured_torque=ca.if_else(
            measured.torque_known, measured.wheel_torque, actuator.drive * torque_per_drive(p)
        ),
    )
