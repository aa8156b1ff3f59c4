"""Where the lead and the road will be at the end of each step of the horizon."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.planning.horizon import Horizon
from fmu_controller.ports import PREVIEW_SPACING, SAMPLE_TIME
from fmu_controller.sensing.screening import Measurements
from fmu_controller.sensing.tracker import LeadTrack
from fmu_export.flow import called, when
from fmu_export.symbols import Expr


@dataclass(frozen=True)
class Forecast:
    """Distances count from the lead's position when the first move is published."""

    distances: list[Expr]
    speeds: list[Expr]

    def mean_speed(self, horizon: Horizon) -> Expr:
        return self.distances[-1] / horizon.ends[-1]


def forecast_lead(
    lead: LeadTrack, measured: Measurements, horizon: Horizon, p: Parameters
) -> Forecast:
    fading = _fading(lead, horizon, p)
    announced = partial(_announced, horizon)
    return when(measured.plan_valid, announced, fading, lead.speed, measured.lead_plan)


def _fading(lead: LeadTrack, horizon: Horizon, p: Parameters) -> Forecast:
    """a' = −σ·a, until the lead stops."""
    speed, distance, distances, speeds = lead.speed, 0, [], []
    gained, left = lead.acceleration / p.lead_decay_rate, 1
    for step in horizon.steps:
        left *= ca.exp(-p.lead_decay_rate * step)
        after = ca.fmax(lead.speed + gained * (1 - left), 0)
        distance += step / 2 * (speed + after)
        speed = after
        distances.append(distance)
        speeds.append(speed)
    return Forecast(distances, speeds)


def _announced(horizon: Horizon, _: Forecast, speed: Expr, plan: list[Expr]) -> Forecast:
    """Linear between the present speed and the plan's points, which are a second apart."""
    points = [speed, *plan]
    travelled = [0]
    for earlier, later in zip(points, plan, strict=False):
        travelled.append(travelled[-1] + (earlier + later) / 2)
    distances, speeds = [], []
    for end in horizon.ends:
        second, part = divmod(end + SAMPLE_TIME, 1)
        earlier, later = points[int(second)], points[int(second) + 1]
        speeds.append(earlier + part * (later - earlier))
        distance = travelled[int(second)] + part / 2 * (earlier + speeds[-1])
        distances.append(distance - SAMPLE_TIME * speed)
    return Forecast(distances, speeds)


def grade_ahead(distance: Expr, measured: Measurements) -> Expr:
    """Linear between the preview's points, and level with the last one beyond them."""
    changes = [0, *measured.grade_change, measured.grade_change[-1]]
    slopes = [later - earlier for earlier, later in pairwise(changes)]
    kinks = [before - after for before, after in pairwise(slopes)]
    return measured.grade + called(_through_kinks, distance * (1 / PREVIEW_SPACING), kinks)


def _through_kinks(place: Expr, kinks: list[Expr]) -> Expr:
    return sum(kink * ca.fmin(place, index) for index, kink in enumerate(kinks, start=1))
