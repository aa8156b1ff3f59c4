"""Park and Miller's generator. Every product is a whole number below 2⁵³, so it is exact in
doubles and the same on every platform."""

import casadi as ca

from fmu_export.symbols import Expr

_MODULUS = 2**31 - 1
_MULTIPLIER = 48271


def seeded(seed: Expr) -> Expr:
    """A first state. The squares keep seed 2's sequence from being twice seed 1's."""
    state = seed
    for _ in range(4):
        state = ca.fmod(_MULTIPLIER * (state + 1) + ca.fmod(state, 65521) ** 2, _MODULUS - 1)
    return state + 1


def draw(state: Expr) -> tuple[Expr, Expr]:
    """The next state, and a number that is uniform in (−1, 1)."""
    state = ca.fmod(_MULTIPLIER * state, _MODULUS)
    return state, (2 * state - _MODULUS) / _MODULUS


def draw_normal(state: Expr) -> tuple[Expr, Expr]:
    """The next state, and a standard normal number within ±6: half a sum of twelve draws.

    Box and Muller's logarithm and cosine would differ between platforms in the last bit.
    """
    total = 0
    for _ in range(12):
        state, uniform = draw(state)
        total += uniform
    return state, total / 2
