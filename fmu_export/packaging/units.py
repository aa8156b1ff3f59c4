"""Unit names such as ``N.m`` or ``kg/(J.s)`` as powers of the SI base units."""

import re
from collections import Counter

_SI: dict[str, dict[str, int]] = {
    **{name: {name: 1} for name in ("kg", "m", "s", "A", "K", "mol", "cd", "rad")},
    "1": {},
    "Hz": {"s": -1},
    "N": {"kg": 1, "m": 1, "s": -2},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "J": {"kg": 1, "m": 2, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "C": {"A": 1, "s": 1},
    "V": {"kg": 1, "m": 2, "s": -3, "A": -1},
    "Ohm": {"kg": 1, "m": 2, "s": -3, "A": -2},
}


def base_unit(unit: str) -> dict[str, str] | None:
    """The attributes of FMI's and SSP's BaseUnit, or None for a unit that is not coherent SI."""
    above, _, below = unit.partition("/")
    powers: Counter[str] = Counter()
    for sign, product in ((1, above), (-1, below.strip("()") or "1")):
        for factor in product.split("."):
            match = re.fullmatch(r"(1|[A-Za-z]+)(-?\d+)?", factor)
            if not match or match[1] not in _SI:
                return None
            for base, power in _SI[match[1]].items():
                powers[base] += sign * power * int(match[2] or 1)
    return {base: str(power) for base, power in powers.items() if power}
