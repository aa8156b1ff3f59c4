"""The torque command in the other forms that plants take: a force, and split torques."""

from dataclasses import dataclass

import casadi as ca

from fmu_export.symbols import Expr
from fmu_export.variables import real


@dataclass(frozen=True)
class PedalParameters:
    """Value references 400 to 499."""


@dataclass(frozen=True)
class PedalOutputs:
    force_command: Expr = real(160, "N", "At the wheels, negative when braking")
    drive_torque_command: Expr = real(161, "N.m", "The positive part of torque_command")
    brake_torque_command: Expr = real(162, "N.m", "Its negative part, as a positive number")


def pedal_outputs(
    torque: Expr, speed: Expr, wheel_radius: Expr, p: PedalParameters
) -> PedalOutputs:
    return PedalOutputs(torque / wheel_radius, ca.fmax(torque, 0), ca.fmax(-torque, 0))
