"""The comfort limits, after ISO 15622. They fall linearly from 5 m/s to 20 m/s."""

from dataclasses import dataclass

from fmu_export.symbols import Expr, clip, mapped

_SPEED_ALLOWANCE = 3.5  # m/s: a limit applies to a mean over 2 s, from that much faster
_USED_SHARE = 0.93  # of each limit; the rest is left for the error of the adapted model


@dataclass(frozen=True)
class Comfort:
    deceleration: Expr
    acceleration: Expr
    jerk: Expr


def comfort_limits(speed: Expr) -> Comfort:
    fast = clip((speed - 5) / 15, 0, 1)
    return Comfort(5 - 1.5 * fast, 4 - 2 * fast, 5 - 2.5 * fast)


def comfort_at(speed: Expr) -> Comfort:
    """What a plan may use."""
    return mapped(lambda limit: _USED_SHARE * limit, comfort_limits(speed + _SPEED_ALLOWANCE))
