"""A speed trace driven through a user's plant, by a test driver who knows only the nominal car."""

from dataclasses import dataclass, fields, replace
from typing import Any

import casadi as ca
import numpy as np

from cosim.compare.drivers import Inputs
from cosim.master import run_isolated
from cosim.rig.replay import held_reference, replay_forcings
from cosim.rig.wiring import until_arrival, wire
from cosim.scenario import Scenario
from cosim.simulation import Result, result_of
from fmu_controller.ports import SAMPLE_TIME
from fmu_export.model import Model
from fmu_export.symbols import Expr
from fmu_export.variables import real
from plant_fmus import driver
from plant_fmus.chassis import CarInputs, CarParameters

_REVERSING = -0.02
"""m/s: the holding torque is released below it, since it drives a plant of F = m·a backwards."""


@dataclass(frozen=True)
class Outputs:
    torque_command: Expr = real(100, "N.m", "Sum at the wheels")
    acceleration_command: Expr = real(101, "m/s2", "For a plant that takes acceleration")


def _step(_: Any, u: Inputs, p: CarParameters) -> tuple[Expr, Outputs]:
    def torque(road: CarInputs, car: CarParameters) -> Expr:
        following = driver.command(u.wanted, u.position, u.speed, road, car)
        released = driver.torque_for(-u.speed, False, u.speed, road, car)
        return ca.if_else(u.speed < _REVERSING, ca.fmax(following, released), following)

    # For a car of 1 kg on wheels of 1 m that meets no resistance, torque is acceleration.
    unit_car = CarParameters(1, 0, 1, 0, 0, 0, 1, p.actuator_lag)
    outputs = Outputs(torque(u.road, p), torque(CarInputs(0, 0, 0), unit_car))
    return outputs.torque_command, outputs


TEST_DRIVER = Model(
    name="TestDriver",
    description="Drives a given speed trace by torque or by acceleration",
    sample_time=SAMPLE_TIME,
    parameters=CarParameters,
    inputs=Inputs,
    outputs=Outputs,
    initialise=lambda p, inputs: _step(None, inputs, p),
    step=_step,
)


def replay_in_own_plant(scenario: Scenario, time: np.ndarray, speed: np.ndarray) -> Result:
    """In a process of its own, as every run of a user's FMU."""
    rig = until_arrival(wire(scenario, TEST_DRIVER))
    system, known = rig.system, rig.controller_values | rig.car.constants
    if "wind_speed" not in rig.car.inputs:
        del system.connections["controller.wind_speed"]
    starts = {f.name: known[f.name] for f in fields(CarParameters) if f.name in known}
    *others, member = system.members
    system.members = [*others, replace(member, starts=starts | {"wanted_speed": float(speed[0])})]
    system.forcings += replay_forcings(held_reference(time, speed, rig.lead.duration))
    return result_of(rig, run_isolated(system, rig.lead.duration))
