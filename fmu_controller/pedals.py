"""The torque command in the other forms that plants take: a force, split torques and pedals.

At speed v the wheels get T_coast(v) with both pedals released, which is creep or engine braking,
and T_full(v) = min(table, P·r/v) at full accelerator. A command T asks for a share

    of the accelerator's range   (T − T_coast) / (T_full − T_coast)   above T_coast,
    of the brake's range         (T_coast − T) / T_brake              below it.

The map holds the pedal travel that gives each of SHARES, at each of SPEEDS. It is stored this way
round so that dead travel and saturation are exact, and no map can fail to have an inverse.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca

from fmu_export.symbols import Expr, clip
from fmu_export.variables import real

SPEEDS = (0, 2, 4, 7, 11, 16, 24, 36)
"""m/s: closest at low speed, where creep fades and the power limit sets in."""
SHARES = (0, 2, 5, 10, 20, 35, 50, 75, 100)
"""Per cent: closest at the light loads of cruising."""
_LEAST_RANGE = 1.0
"""N.m: keeps the share finite where a map gives the accelerator no effect."""


def _by_speed(reference: int, description: str, start: float) -> Expr:
    speeds = ", ".join(map(str, SPEEDS))
    text = f"{description}, at {speeds} m/s"
    return real(reference, "N.m", text, start, (-1e6, 1e6), size=len(SPEEDS))


def _accelerator(reference: int, share: int) -> Expr:
    text = f"Travel for {share} % of the way from pedal_coast_torque to pedal_full_torque"
    return real(reference, "1", text, share / 100, (0, 1), size=len(SPEEDS))


def _brake(reference: int, share: int) -> Expr:
    return real(reference, "1", f"Travel for {share} % of pedal_brake_torque", share / 100, (0, 1))


@dataclass(frozen=True)
class PedalParameters:
    """Value references 400 to 499. The defaults, our assumption, are linear pedals in a Prius."""

    pedal_coast_torque: Expr = _by_speed(400, "Wheel torque with both pedals released", 0.0)
    pedal_full_torque: Expr = _by_speed(408, "Wheel torque at full accelerator", 2500.0)
    pedal_full_power: Expr = real(416, "W", "Wheel power at full accelerator", 83e3, (1, 1e9))
    pedal_brake_torque: Expr = real(417, "N.m", "Wheel torque of the full brake", 5000.0, (1, 1e7))
    accelerator_at_0: Expr = _accelerator(418, 0)
    accelerator_at_2: Expr = _accelerator(426, 2)
    accelerator_at_5: Expr = _accelerator(434, 5)
    accelerator_at_10: Expr = _accelerator(442, 10)
    accelerator_at_20: Expr = _accelerator(450, 20)
    accelerator_at_35: Expr = _accelerator(458, 35)
    accelerator_at_50: Expr = _accelerator(466, 50)
    accelerator_at_75: Expr = _accelerator(474, 75)
    accelerator_at_100: Expr = _accelerator(482, 100)
    brake_at_0: Expr = _brake(490, 0)
    brake_at_2: Expr = _brake(491, 2)
    brake_at_5: Expr = _brake(492, 5)
    brake_at_10: Expr = _brake(493, 10)
    brake_at_20: Expr = _brake(494, 20)
    brake_at_35: Expr = _brake(495, 35)
    brake_at_50: Expr = _brake(496, 50)
    brake_at_75: Expr = _brake(497, 75)
    brake_at_100: Expr = _brake(498, 100)


@dataclass(frozen=True)
class PedalOutputs:
    force_command: Expr = real(160, "N", "At the wheels, negative when braking")
    drive_torque_command: Expr = real(161, "N.m", "The positive part of torque_command")
    brake_torque_command: Expr = real(162, "N.m", "Its negative part, as a positive number")
    accelerator: Expr = real(163, "1", "Pedal travel from 0 to 1 that gives torque_command")
    brake: Expr = real(164, "1", "Pedal travel from 0 to 1; never together with accelerator")


def pedal_outputs(
    torque: Expr, speed: Expr, wheel_radius: Expr, p: PedalParameters
) -> PedalOutputs:
    by_speed = _weights(speed, SPEEDS)
    coast = _blend(by_speed, p.pedal_coast_torque)
    power_limit = p.pedal_full_power * wheel_radius / ca.fmax(speed, 1e-3)
    full = ca.fmin(_blend(by_speed, p.pedal_full_torque), power_limit)
    accelerator = [_blend(by_speed, getattr(p, f"accelerator_at_{share}")) for share in SHARES]
    brake = [getattr(p, f"brake_at_{share}") for share in SHARES]
    return PedalOutputs(
        force_command=torque / wheel_radius,
        drive_torque_command=ca.fmax(torque, 0),
        brake_torque_command=ca.fmax(-torque, 0),
        accelerator=_travel((torque - coast) / ca.fmax(full - coast, _LEAST_RANGE), accelerator),
        brake=_travel((coast - torque) / p.pedal_brake_torque, brake),
    )


def _travel(share: Expr, travels: Sequence[Expr]) -> Expr:
    """A pedal that is not needed is released, not held at the end of its dead travel."""
    return ca.if_else(share > 0, clip(_blend(_weights(100 * share, SHARES), travels), 0, 1), 0)


def _weights(x: Expr, grid: Sequence[float]) -> list[Expr]:
    """Each grid point's weight in a linear interpolation that is constant beyond the ends."""
    passed = [clip((x - low) * (1 / (high - low)), 0, 1) for low, high in itertools.pairwise(grid)]
    return [before - after for before, after in itertools.pairwise([1, *passed, 0])]


def _blend(weights: Sequence[Expr], values: Sequence[Expr]) -> Expr:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))
