"""The time grid: steps of one sample inside the tube, then steps that widen."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

import casadi as ca
import numpy as np

from fmu_controller.ports import PLAN_SECONDS, SAMPLE_TIME
from fmu_export.symbols import Expr


@dataclass(frozen=True)
class Trajectory:
    """At the end of each step. Distances count from the start of the plan."""

    distances: list[Expr]
    speeds: list[Expr]

    def reach(self, index: int, time_gap: Expr) -> Expr:
        return self.distances[index] + time_gap * self.speeds[index]

    def acceleration(self, index: int, step: float) -> Expr:
        return (self.speeds[index] - self.speeds[index - 1]) / step


@dataclass(frozen=True)
class Horizon:
    size: int = 20

    @property
    def tube_steps(self) -> int:
        return min(self.size // 2, 10)

    @property
    def tube_time(self) -> float:
        return self.tube_steps * SAMPLE_TIME

    @property
    def beyond_tube(self) -> range:
        return range(self.tube_steps, self.size)

    @property
    def steps(self) -> list[float]:
        """They grow evenly beyond the tube, from 0.4 to 2.2 s, and end within the lead's plan."""
        shape = np.linspace(0.4, 2.2, self.size - self.tube_steps)
        wide = shape * (PLAN_SECONDS - 1 - self.tube_time) / shape.sum()
        return [SAMPLE_TIME] * self.tube_steps + [round(float(step), 9) for step in wide]

    @property
    def ends(self) -> list[float]:
        """When each step ends, from the moment that the first move is published."""
        return list(accumulate(self.steps))

    def lag_index(self, index: int) -> int:
        """Counts the distinct lengths of step: the tube's first, then each wider one."""
        return max(index - self.tube_steps + 1, 0)

    def drive(self, speed: Expr, after: Callable[[Expr, Expr, float, float], Expr]) -> Trajectory:
        """``after(speed, position, step, end)`` is the speed at the end of a step."""
        distances, speeds = [0], [speed]
        for step, end in zip(self.steps, self.ends, strict=True):
            speeds.append(after(speeds[-1], distances[-1] + step * speeds[-1], step, end))
            distances.append(distances[-1] + step / 2 * (speeds[-2] + speeds[-1]))
        return Trajectory(distances[1:], speeds[1:])

    def shift(self, moves: Expr) -> Expr:
        """The same plan one sample later, as the next solve's first guess."""
        later = ca.vertcat(moves[1:], moves[-1])
        return moves + ca.DM([SAMPLE_TIME / step for step in self.steps]) * (later - moves)
