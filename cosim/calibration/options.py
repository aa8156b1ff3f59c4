"""What the user says about a log, beyond what can be said about any drive."""

from typing import Any

from pydantic import Field

from cosim.drives.options import DriveOptions


def _column(what: str) -> Any:
    return Field(default=None, description=f"Name or number of {what}, or 'none'")


def _unit(choices: str) -> Any:
    return Field(default=None, description=choices)


class LogOptions(DriveOptions):
    torque_command_column: str | None = _column("the torque asked for, summed at the wheels")
    torque_command_unit: str | None = _unit("N.m, kN.m or lbf.ft")
    wheel_torque_column: str | None = _column("the measured torque, summed at the wheels")
    wheel_torque_unit: str | None = _unit("N.m, kN.m or lbf.ft")
    force_command_column: str | None = _column("the force asked for, summed at the wheels")
    force_command_unit: str | None = _unit("N, kN or lbf")
    tractive_force_column: str | None = _column("the measured force, summed at the wheels")
    tractive_force_unit: str | None = _unit("N, kN or lbf")
    acceleration_command_column: str | None = _column("the acceleration asked for")
    acceleration_command_unit: str | None = _unit("m/s2 or g")
    wind_column: str | None = _column("the headwind")
    wind_unit: str | None = _unit("m/s, km/h or mph")
    engine_power_column: str | None = _column("the engine's mechanical power")
    engine_power_unit: str | None = _unit("W, kW or hp")
    motor_power_column: str | None = _column("the electric machines' mechanical power")
    motor_power_unit: str | None = _unit("W, kW or hp")
    fuel_rate_column: str | None = _column("the fuel flow")
    fuel_rate_unit: str | None = _unit("kg/s, g/s, kg/h, or L/h or cm3/s (of petrol)")
    soc_rate_column: str | None = _column("the rate of the state of charge")
    soc_rate_unit: str | None = _unit("1/s or %/s")
