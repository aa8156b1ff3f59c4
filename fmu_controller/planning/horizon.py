"""The time grid: steps of one sample inside the tube, then steps that widen."""

from dataclasses import dataclass
from itertools import accumulate

import casadi as ca
import numpy as np

from fmu_controller.ports import SAMPLE_TIME
from fmu_export.symbols import Expr

_FORESIGHT = 14.0  # s: as far as the lead's plan reaches


@dataclass(frozen=True)
class Horizon:
    size: int = 20

    @property
    def tube_steps(self) -> int:
        return min(self.size // 2, 10)

    @property
    def steps(self) -> list[float]:
        """Beyond the tube the steps grow evenly; by default from 0.4 s to 2.2 s."""
        shape = np.linspace(0.4, 2.2, self.size - self.tube_steps)
        wide = shape * (_FORESIGHT - self.tube_steps * SAMPLE_TIME) / shape.sum()
        return [SAMPLE_TIME] * self.tube_steps + [round(float(step), 9) for step in wide]

    @property
    def ends(self) -> list[float]:
        """When each step ends, from the moment that the first move is published."""
        return list(accumulate(self.steps))

    def lag_index(self, index: int) -> int:
        """Counts the distinct lengths of step: the tube's first, then each wider one."""
        return max(index - self.tube_steps + 1, 0)

    def shift(self, moves: Expr) -> Expr:
        """The same plan one sample later, as the next solve's first guess."""
        later = ca.vertcat(moves[1:], moves[-1])
        return moves + ca.DM([SAMPLE_TIME / step for step in self.steps]) * (later - moves)
