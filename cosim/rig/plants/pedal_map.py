"""A table from pedal to torque, turned round into the controller's parameters."""

import numpy as np

from cosim.scenario.plant import Pedals
from fmu_controller.pedals import SHARES, SPEEDS

_NOTHING = 0.002
"""Share of a pedal's range that counts as no effect, or as none left."""


def pedal_parameters(table: Pedals, wheel_radius: float) -> dict[str, float]:
    torques = np.array([np.interp(SPEEDS, table.speeds, column) for column in _columns(table)]).T
    power = max(float(np.max(torques[:, -1] * SPEEDS)) / wheel_radius, 1.0)
    values = {"pedal_full_power": power, "pedal_brake_torque": max(table.brake_torque[-1], 1.0)}
    for number, row in enumerate(torques, 1):
        values[f"pedal_coast_torque[{number}]"] = row[0]
        values[f"pedal_full_torque[{number}]"] = row[-1]
        for share, travel in zip(SHARES, travels(table.accelerator, row), strict=True):
            values[f"accelerator_at_{share}[{number}]"] = travel
    for share, travel in zip(SHARES, travels(table.brake, table.brake_torque), strict=True):
        values[f"brake_at_{share}"] = travel
    return {name: float(f"{value:.5g}") for name, value in values.items()}


def travels(pedal: list[float], torque: list[float] | np.ndarray) -> np.ndarray:
    """The travel for each of SHARES, from the end of dead travel to the start of saturation."""
    rise = np.asarray(torque) - torque[0]
    if rise[-1] <= 0:
        return np.array(SHARES) / 100
    share = rise / rise[-1]
    first, last = np.flatnonzero(share <= _NOTHING)[-1], np.argmax(share >= 1 - _NOTHING)
    acting = share[first : last + 1], pedal[first : last + 1]
    found = np.interp(np.array(SHARES) / 100, *acting)
    # A progressive pedal begins too gently for one line: fit the first to its upper three quarters.
    quarter = np.interp(SHARES[1] / 400, *acting)
    found[0] = max(found[0], quarter - (found[1] - quarter) / 3)
    return found


def described(table: Pedals, wheel_radius: float) -> str:
    """The map in a few words, for a town speed where it depends on the speed."""
    p, town = pedal_parameters(table, wheel_radius), SPEEDS.index(11) + 1
    coast = [p[f"pedal_coast_torque[{number}]"] for number in (1, town)]
    return (
        f"accelerator: up to {max(_columns(table)[-1]):.0f} N.m and "
        f"{p['pedal_full_power'] / 1e3:.0f} kW; at 40 km/h a tenth of its torque at "
        f"{p[f'accelerator_at_10[{town}]']:.0%} travel, half at "
        f"{p[f'accelerator_at_50[{town}]']:.0%}\n"
        f"brake: up to {p['pedal_brake_torque']:.0f} N.m; a tenth at {p['brake_at_10']:.0%} "
        f"travel, half at {p['brake_at_50']:.0%}\n"
        f"released: {round(coast[0]):+d} N.m at rest, {round(coast[1]):+d} N.m at 40 km/h"
    )


def _columns(table: Pedals) -> np.ndarray:
    return np.array(table.accelerator_torque).T
