"""The vehicle ahead on a path, and a radar's late and noisy view of it."""

import random
from collections import deque
from typing import NamedTuple

from cosim.scenario import Radar as Settings
from cosim.sumo.engine import lane, vehicle
from cosim.sumo.path import Path
from fmu_controller.ports import SAMPLE_TIME


class Lead(NamedTuple):
    name: str
    gap: float
    """Bumper to bumper."""
    speed: float


def find_lead(name: str, path: Path, reach: float) -> Lead | None:
    """SUMO's leader may be beside the path, about to merge. Then it is a foe, and not a lead."""
    other, gap = vehicle.getLeader(name, reach) or ("", 0.0)
    if not other:
        return None
    gap += vehicle.getMinGap(name)
    where, ours = vehicle.getLaneID(other), path.stretches[: path.reach]
    if where.startswith(":") and all(stretch.lane != where for stretch in ours):
        tail = vehicle.getLanePosition(other) - vehicle.getLength(other)
        # A vehicle that turns off still has its tail on our lane.
        if not any(abs(s.start + tail - path.position - gap) < 0.01 for s in ours[1:]):
            other, gap = _first_on(path, name, reach)
    return Lead(other, gap, vehicle.getSpeed(other)) if other and gap <= reach else None


def _first_on(path: Path, name: str, reach: float) -> tuple[str, float]:
    for stretch in path.stretches[: path.reach]:
        if stretch.start - path.position > reach:
            break
        for other in lane.getLastStepVehicleIDs(stretch.lane):  # from the rearmost on
            ahead = stretch.start + vehicle.getLanePosition(other) - path.position
            if other != name and ahead > 0:
                return other, ahead - vehicle.getLength(other)
    return "", 0.0


class Radar:
    def __init__(self, settings: Settings, seed: str) -> None:
        self._settings, self._dice = settings, random.Random(f"{settings.seed} {seed}")
        self._history: deque[tuple[Lead | None, float]] = deque(
            maxlen=round(settings.delay / SAMPLE_TIME) + 1
        )

    def measure(self, lead: Lead | None, speed: float) -> tuple[float, float, bool]:
        """``gap``, ``relative_speed`` and ``road_clear``. Before the start, speeds were steady."""
        history, s = self._history, self._settings
        if not history:
            for age in range(int(history.maxlen or 1) - 1, 0, -1):
                closed = (speed - lead.speed) * age * SAMPLE_TIME if lead else 0.0
                history.append((lead and lead._replace(gap=lead.gap + closed), speed))
        history.append((lead, speed))
        lead, speed = history[0]
        if lead is None or lead.gap > s.range:
            return s.range, 0.0, True
        gap = lead.gap + self._noise(s.gap_noise, s.gap_sigma)
        noise = self._noise(s.relative_speed_noise, s.relative_speed_sigma)
        return gap, lead.speed - speed + noise, False

    def _noise(self, bound: float, sigma: float) -> float:
        return self._dice.uniform(-bound, bound) + (self._dice.gauss(0, sigma) if sigma else 0)
