"""The recorded problems of one horizon, and the stretches of them that slow solvers replay."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cosim.benchmarking.solves import record_solves
from cosim.scenario import Scenario, with_settings
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.problem import ProblemData

_STRETCH = 4
# How many stretches are spread evenly, and how many lie around each drive's hardest samples.
_SPREAD, _HARDEST = 150, 4


@dataclass(frozen=True)
class Drive:
    group: str
    scenario: Scenario


def _cut_in(speed: float, slower_by: float, gap: float, braking: float = 0) -> Drive:
    """A car appears after 5 s. If it brakes, it sheds 10 m/s from a second later."""
    new = speed - slower_by
    points = [[5, speed], [5, new], *([[6, new], [6 + 10 / braking, new - 10]] if braking else [])]
    events = [{"time": 5, "new_lead_gap": gap}]
    settings = {"duration": 25, "cycle": {"points": points}, "events": events}
    return Drive("Cut-ins", Scenario.model_validate(settings))


_TOWN = {"route": "town", "duration": 390}  # it ends about then, and the empty road beyond is easy
DRIVES = (
    Drive("FTP-75", Scenario()),
    Drive("US06", with_settings(Scenario(), {"cycle.name": "us06"})),
    Drive("No lead", with_settings(Scenario(), {"lead.present": False, "duration": 300})),
    Drive("Town route", with_settings(Scenario(), _TOWN)),
    Drive("Town route, with a lead", with_settings(Scenario(), _TOWN | {"lead.present": True})),
    _cut_in(25, 2, 8),
    _cut_in(12, 2, 8),
    _cut_in(25, 5, 20),
    _cut_in(25, 2, 8, braking=4),
)
GROUPS = tuple(dict.fromkeys(drive.group for drive in DRIVES))


@dataclass(frozen=True)
class Recording:
    """One row for each solve of all drives."""

    horizon: Horizon
    like: ProblemData
    drives: np.ndarray
    samples: np.ndarray
    situations: np.ndarray
    guesses: np.ndarray
    moves: np.ndarray
    iterations: np.ndarray

    @cached_property
    def groups(self) -> np.ndarray:
        return np.array([drive.group for drive in DRIVES])[self.drives]

    @cached_property
    def spread(self) -> np.ndarray:
        """The rows of stretches at even intervals: a fair sample of all solves."""
        starts = np.linspace(0, len(self.samples) - _STRETCH, _SPREAD).astype(int)
        return self._within(np.add.outer(starts, np.arange(_STRETCH)))

    @cached_property
    def judged(self) -> np.ndarray:
        """The spread rows, and stretches around the samples that took us most iterations."""
        hardest = []
        for drive in np.unique(self.drives):
            rows = np.flatnonzero(self.drives == drive)
            hardest += list(rows[np.argsort(-self.iterations[rows], kind="stable")[:_HARDEST]])
        around = np.add.outer(hardest, np.arange(_STRETCH) - _STRETCH // 2)
        return self._within(np.append(self.spread, around))

    @cached_property
    def replayed(self) -> np.ndarray:
        """Also the row before each stretch, which warms a peer's multipliers."""
        return self._within(np.append(self.judged, self.judged - 1))

    def _within(self, rows: np.ndarray) -> np.ndarray:
        return np.unique(np.clip(rows, 0, len(self.samples) - 1))


@cache
def record(horizon: Horizon, drives: tuple[int, ...] = tuple(range(len(DRIVES)))) -> Recording:
    recorded = [record_solves(DRIVES[index].scenario, horizon) for index in drives]
    columns = (
        np.concatenate([getattr(solves, name) for solves in recorded])
        for name in ("samples", "situations", "guesses", "moves", "iterations")
    )
    numbers = np.repeat(drives, [len(solves.samples) for solves in recorded])
    return Recording(horizon, recorded[0].like, numbers, *columns)
