"""Only ``Random.random`` and ``uniform`` are used, whose sequence Python keeps between versions."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

Choice = TypeVar("Choice")
Range = tuple[float, float]


@dataclass(frozen=True)
class Dice:
    random: Random
    corner: bool
    """Every range gives one of its ends."""

    def within(self, limits: Range) -> float:
        share = self.random.random()
        return limits[round(share)] if self.corner else limits[0] + share * (limits[1] - limits[0])

    def one_of(self, choices: Sequence[Choice]) -> Choice:
        return choices[int(self.random.random() * len(choices))]

    def chance(self, share: float) -> bool:
        return self.random.random() < share
