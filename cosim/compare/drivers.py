"""The baselines' drivers, as models that stand in the controller's place.

They have every advantage: they know the true car, the wind, and the lead without delay or noise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca

from fmu_controller.ports import SAMPLE_TIME
from fmu_export.model import Model
from fmu_export.symbols import Expr, all_of, clip
from fmu_export.variables import real
from plant_fmus import driver
from plant_fmus.chassis import CarInputs, CarParameters

# Treiber and Kesting's values for a car, in Traffic Flow Dynamics (2013)
IDM_ACCELERATION = 1.0
IDM_DECELERATION = 1.5
IDM_EXPONENT = 4

_HEADWAY_GAIN = 0.2
_SET_SPEED_GAIN = 0.5
_ACCELERATION_LIMITS = (-9.0, 4.0)
_CREEPING = 0.1


@dataclass(frozen=True)
class Parameters(CarParameters):
    standstill_gap: Expr = real(220, "m", "Desired gap at rest", 5.0)
    headway: Expr = real(221, "s", "Desired time gap", 1.5)


@dataclass(frozen=True)
class Inputs:
    position: Expr = real(0, "m", "Of the host")
    speed: Expr = real(1, "m/s", "Of the host")
    grade: Expr = real(2, "1", "Rise over run")
    wind_speed: Expr = real(3, "m/s", "Headwind positive")
    lead_position: Expr = real(4, "m", "True position of the lead's rear bumper")
    lead_speed: Expr = real(5, "m/s", "True speed of the lead")
    set_speed: Expr = real(6, "m/s", "The speed that the driver allows", 42.0)
    wanted_position: Expr = real(10, "m", "Of the trace to replay")
    wanted_speed: Expr = real(11, "m/s", "Of the trace to replay")
    wanted_acceleration: Expr = real(12, "m/s2", "Of the trace, when this command will act")
    wanted_jerk: Expr = real(13, "m/s3", "Of the trace, when this command will act")

    @property
    def road(self) -> CarInputs:
        return CarInputs(0, self.grade, self.wind_speed)

    @property
    def wanted(self) -> driver.Reference:
        return driver.Reference(
            self.wanted_position, self.wanted_speed, self.wanted_acceleration, self.wanted_jerk
        )

    @property
    def gap(self) -> Expr:
        return self.lead_position - self.position


@dataclass(frozen=True)
class Outputs:
    torque_command: Expr = real(100, "N.m", "Sum at the wheels")


def _replay(u: Inputs, p: Parameters) -> Expr:
    return driver.command(u.wanted, u.position, u.speed, u.road, p)


def _intelligent_driver(u: Inputs, p: Parameters) -> Expr:
    """a = a0·(1 − (v/v0)^δ − (s*/s)²), with s* = s0 + max(0, v·T + v·Δv / 2√(a0·b))."""
    closing = (u.speed - u.lead_speed) / (2 * (IDM_ACCELERATION * IDM_DECELERATION) ** 0.5)
    wanted_gap = p.standstill_gap + ca.fmax(u.speed * (p.headway + closing), 0)
    free = 1 - (u.speed / ca.fmax(u.set_speed, _CREEPING)) ** IDM_EXPONENT
    return _follow(IDM_ACCELERATION * (free - (wanted_gap / ca.fmax(u.gap, 0.1)) ** 2), u, p)


def _constant_headway(u: Inputs, p: Parameters) -> Expr:
    """a = (e_v + λ·e_p) / h, under which the speed is the lead's through a lag of h."""
    gap_error = u.gap - p.standstill_gap - p.headway * u.speed
    following = (u.lead_speed - u.speed + _HEADWAY_GAIN * gap_error) / p.headway
    return _follow(ca.fmin(following, _SET_SPEED_GAIN * (u.set_speed - u.speed)), u, p)


def _follow(acceleration: Expr, u: Inputs, p: Parameters) -> Expr:
    waits = all_of(u.speed < _CREEPING, u.lead_speed < _CREEPING, acceleration < _CREEPING)
    return driver.torque_for(clip(acceleration, *_ACCELERATION_LIMITS), waits, u.speed, u.road, p)


def _model(name: str, description: str, law: Callable[[Inputs, Parameters], Expr]) -> Model:
    def step(_: Any, inputs: Inputs, p: Parameters) -> tuple[Expr, Outputs]:
        torque = law(inputs, p)
        return torque, Outputs(torque)

    return Model(
        name=name,
        description=description,
        sample_time=SAMPLE_TIME,
        parameters=Parameters,
        inputs=Inputs,
        outputs=Outputs,
        initialise=lambda p, inputs: step(None, inputs, p),
        step=step,
    )


REPLAY = _model("Replay", "Drives a given speed trace", _replay)
IDM = _model("IntelligentDriver", "The Intelligent Driver Model", _intelligent_driver)
CONSTANT_HEADWAY = _model("ConstantHeadway", "A constant-time-headway law", _constant_headway)
