"""What a measure is, and the samples that it reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fmu_controller.ports import SAMPLE_TIME

Signals = Mapping[str, np.ndarray]

SPEEDING_UP = 0.2
"""m/s²: our reading of words that come without a number."""


@dataclass(frozen=True)
class Window:
    """The samples that one criterion judges."""

    car: Signals
    parameters: Mapping[str, float]
    platoon: Sequence[Signals] = ()
    """Every car, from the front."""
    without_faults: Callable[[], Signals] = dict
    """The same car in a run with no corrupt input."""

    def __getitem__(self, signal: str) -> np.ndarray:
        return self.car[signal]


@dataclass(frozen=True)
class Measure:
    unit: str
    meaning: str
    of: Callable[[Window], float]


class Measures(dict[str, Measure]):
    def of(self, unit: str) -> Callable[[Callable[[Window], float]], Callable[[Window], float]]:
        """Adds a function under its name. The first line of its docstring is its meaning."""

        def add(function: Callable[[Window], float]) -> Callable[[Window], float]:
            meaning = (function.__doc__ or "").partition("\n")[0]
            self[function.__name__] = Measure(unit, meaning, function)
            return function

        return add


def samples(duration: float) -> int:
    return round(duration / SAMPLE_TIME)


def greatest(values: np.ndarray) -> float:
    return np.max(values) if len(values) else np.nan
