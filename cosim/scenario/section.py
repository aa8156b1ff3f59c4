"""What the sections of a scenario are made of."""

import itertools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

TOP_SPEED = 100.0
LONGEST_RUN = 72 * 3600.0


def points_of(quantity: str, low: float, high: float) -> Any:
    """Pairs [x, y], linear in between and constant beyond the ends; a repeated x is a jump."""

    def check(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if not points:
            raise ValueError("needs at least one point")
        for (before, _), (after, _) in itertools.pairwise(points):
            if after < before:
                raise ValueError(f"runs backwards, from {before:g} to {after:g}")
        for _, value in points:
            if not low <= value <= high:
                raise ValueError(f"has a {quantity} of {value:g}, outside {low:g} to {high:g}")
        return points

    return AfterValidator(check)


def _flat(values: Any, prefix: str = "") -> Any:
    """TOML reads the key ``body.mass`` as a table in a table."""
    if not isinstance(values, Mapping):
        return values
    flat: dict[str, Any] = {}
    for name, value in values.items():
        nested = isinstance(value, Mapping)
        flat.update(_flat(value, f"{prefix}{name}.") if nested else {f"{prefix}{name}": value})
    return flat


def _recordable(path: Path) -> Path:
    try:
        os.path.realpath(path).encode()
    except ValueError:
        raise ValueError(
            f"{str(path)!r} has a name or a folder that is not valid UTF-8 text, so a result "
            "could not record it; rename it"
        ) from None
    return path


File = Annotated[Path, AfterValidator(_recordable)]
Points = list[tuple[float, float]]
SpeedPoints = Annotated[Points, points_of("speed", 0, TOP_SPEED)]
Values = Annotated[dict[str, float], BeforeValidator(_flat)]
AnyNumber = Annotated[float, Field(allow_inf_nan=True)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, ser_json_inf_nan="strings"
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        """Else ``road.grade = true`` would be a grade of 1."""
        if (
            isinstance(value, bool)
            and cls.model_fields[str(info.field_name)].annotation is not bool
        ):
            raise ValueError("cannot be true or false")
        return value


class Parameterised(Section):
    """A section whose FMU's parameters may also stand directly in it."""

    parameters: Values = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _gather_parameters(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("parameters", {}), Mapping):
            return data
        own = {key: value for key, value in data.items() if key in cls.model_fields}
        others = {key: value for key, value in data.items() if key not in own}
        return own | {"parameters": _flat(data.get("parameters", {})) | _flat(others)}
