"""The dead time between a car's torque command and its actuator's lag."""

from dataclasses import replace

import casadi as ca

from fmu_export.flow import when
from fmu_export.symbols import Expr
from plant_fmus.chassis import LONGEST_DEAD_TIME, STEP, ActuatorParameters, CarInputs, usable

_STEPS = round(LONGEST_DEAD_TIME / STEP)
_LARGEST_COMMAND = 1e9


def steady(command: Expr) -> list[Expr]:
    """The past commands, newest first, of a car that has had this one all along."""
    return [command] * _STEPS


def delayed(
    past: list[Expr], inputs: CarInputs, p: ActuatorParameters
) -> tuple[list[Expr], CarInputs]:
    """The past commands one step on, and the inputs with the command of actuator_delay ago."""
    now = (past, inputs.torque_command)
    past, command = when(p.actuator_delay > 0, _shift, now, p.actuator_delay / STEP)
    return past, replace(inputs, torque_command=command)


def _shift(now: tuple[list[Expr], Expr], steps: Expr) -> tuple[list[Expr], Expr]:
    """A delay that is no whole number of steps gives the mean command over the step."""
    past, command = now
    commands = [usable(command, _LARGEST_COMMAND), *past]
    mean = sum(ca.fmax(1 - ca.fabs(steps - age), 0) * x for age, x in enumerate(commands))
    return commands[:-1], mean
