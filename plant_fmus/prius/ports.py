"""The Prius's variables, beside those that it shares with the point mass."""

from dataclasses import dataclass

from fmu_export.symbols import Expr
from fmu_export.variables import real
from plant_fmus.chassis import ActuatorParameters, CarOutputs, CarParameters

BATTERY_ENERGY = 4.4 * 3.6e6
FULL_SOC = 0.85
SUSTAINED_SOC = 0.23


@dataclass(frozen=True)
class HybridParameters(CarParameters):
    # The EPA adds 1.5 % of the test weight for the wheels that turn.
    rotating_mass: Expr = real(209, "kg", "Inertia of rotating parts, as a mass", 23.8, (0, 5000))
    initial_soc: Expr = real(
        220, "1", "0.85 is full; the charge is sustained near 0.23", FULL_SOC, (0.1, 0.9)
    )
    battery_energy: Expr = real(221, "J", "Stored from soc 0 to 1", BATTERY_ENERGY, (3.6e6, 3.6e8))
    battery_resistance: Expr = real(222, "Ohm", "Of the pack", 0.1, (0, 0.2), tunable=True)
    auxiliary_power: Expr = real(
        223, "W", "Electric load beside the machines", 300.0, (0, 5000), tunable=True
    )
    # Fitted: see validation.py.
    gear_efficiency: Expr = real(
        224, "1", "From ring gear to wheels", 0.956, (0.7, 1), tunable=True
    )
    fuel_factor: Expr = real(
        225, "1", "Scales the fuel map, as for a cold or worn engine", 1.0, (0.8, 2), tunable=True
    )


@dataclass(frozen=True)
class Parameters(ActuatorParameters, HybridParameters):
    """The last base's parameters come first."""


@dataclass(frozen=True)
class Outputs(CarOutputs):
    fuel_rate: Expr = real(110, "kg/s", "Fuel flow")
    soc: Expr = real(111, "1", "Stored share of battery_energy")
    soc_rate: Expr = real(112, "1/s", "Rate of soc")
    engine_power: Expr = real(113, "W", "Mechanical power of the engine; 0 while it gets no fuel")
    motor_power: Expr = real(114, "W", "Net mechanical power of MG1 and MG2")
    power_ratio: Expr = real(115, "1", "engine_power over itself plus any positive motor_power")
    battery_power: Expr = real(116, "W", "At the terminals, positive when discharging")
    engine_speed: Expr = real(117, "rad/s", "Of the planet carrier")
    mg1_speed: Expr = real(118, "rad/s", "Of the sun gear")
    mg1_torque: Expr = real(119, "N.m", "Of the machine on the sun gear")
    mg2_speed: Expr = real(120, "rad/s", "Of the traction machine")
    mg2_torque: Expr = real(121, "N.m", "Of the traction machine")
    fuel_used: Expr = real(130, "kg", "Since the start")
    engine_loss: Expr = real(131, "J", "Fuel energy that did not reach the crankshaft, so far")
    machine_loss: Expr = real(132, "J", "Heat in MG1, MG2 and their electronics, so far")
    battery_loss: Expr = real(133, "J", "Heat in the battery, so far")
    gear_loss: Expr = real(134, "J", "Heat in the gears, so far")
    brake_loss: Expr = real(135, "J", "Heat in the friction brakes, so far")
    auxiliary_energy: Expr = real(136, "J", "Used by the auxiliary load, so far")
    road_loss: Expr = real(137, "J", "Work against drag and rolling resistance, so far")
    climbing_work: Expr = real(138, "J", "Work against gravity, so far")
