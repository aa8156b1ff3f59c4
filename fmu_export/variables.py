"""The table of a model's variables, declared as the fields of three dataclasses.

    @dataclass(frozen=True)
    class Inputs:
        speed: Expr = real(2, "m/s", "Host speed")
        preview: list[Expr] = real(10, "1", "Grade ahead", size=10)

The first argument is the value reference, which never changes once released. An array takes
``size`` consecutive ones and is named ``preview[1]`` to ``preview[10]``. A tuple of units
also makes an array, with one entry for each.
"""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

Kind = Literal["Real", "Integer", "Boolean"]
Causality = Literal["parameter", "input", "output"]


@dataclass(frozen=True)
class Variable:
    reference: int
    kind: Kind
    unit: str
    description: str
    start: float = 0.0
    minimum: float | None = None
    maximum: float | None = None
    tunable: bool = False
    name: str = ""
    causality: Causality = "parameter"

    @property
    def limits(self) -> tuple[float, float]:
        """The range, infinite where none is declared."""
        return (
            -math.inf if self.minimum is None else self.minimum,
            math.inf if self.maximum is None else self.maximum,
        )


def real(
    reference: int,
    unit: str | tuple[str, ...],
    description: str,
    start: float = 0.0,
    limits: tuple[float, float] | None = None,
    *,
    tunable: bool = False,
    size: int | None = None,
) -> Any:
    low, high = limits or (None, None)
    variable = Variable(reference, "Real", "", description, start, low, high, tunable)
    if isinstance(unit, tuple):
        return _field(variable, unit)
    return _field(replace(variable, unit=unit), None if size is None else (unit,) * size)


def integer(
    reference: int,
    description: str,
    start: int = 0,
    limits: tuple[int, int] | None = None,
    *,
    tunable: bool = False,
    size: int | None = None,
) -> Any:
    low, high = limits or (None, None)
    variable = Variable(reference, "Integer", "", description, start, low, high, tunable)
    return _field(variable, None if size is None else ("",) * size)


def boolean(reference: int, description: str, start: bool = False, *, tunable: bool = False) -> Any:
    return _field(Variable(reference, "Boolean", "", description, start, tunable=tunable), None)


def _field(variable: Variable, entry_units: tuple[str, ...] | None) -> Any:
    """A field that defaults to its start value, so that ``Parameters()`` is the defaults."""
    start = float(variable.start)
    return field(
        default_factory=lambda: start if entry_units is None else [start] * len(entry_units),
        metadata={"variable": variable, "entry_units": entry_units},
    )


def declared(record_type: type, causality: Causality) -> list[Variable]:
    """The scalar variables of a dataclass, in the order of its flat form."""
    found = []
    for entry in fields(record_type):
        first = replace(entry.metadata["variable"], name=entry.name, causality=causality)
        if (units := entry.metadata["entry_units"]) is None:
            found.append(first)
        else:
            found += [
                replace(
                    first, name=f"{entry.name}[{i + 1}]", reference=first.reference + i, unit=unit
                )
                for i, unit in enumerate(units)
            ]
    return found
