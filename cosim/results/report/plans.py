"""The optimiser's plan and its tube at a few telling moments, beside what then happened."""

import numpy as np

from cosim.results.report.page import Page
from cosim.results.report.plots import COLOURS, GREY, KMH, Band, Line, Panel, side_by_side
from cosim.results.route_metrics import on_route
from cosim.simulation import Result
from fmu_controller.planning.horizon import Horizon
from fmu_controller.ports import PUBLISHED_SECONDS, SAMPLE_TIME, Source
from plant_fmus.traffic.ports import StopState

_PLAN = [f"planned_speed[{second}]" for second in range(1, PUBLISHED_SECONDS + 1)]
_ROWS = round(PUBLISHED_SECONDS / SAMPLE_TIME)
_LEAD_IN = round(3 / SAMPLE_TIME)
"""A plan is shown this many samples before the event that it is chosen for."""
_MOST_MOMENTS = 4
_TUBE_TIME = Horizon().tube_steps * SAMPLE_TIME
_PLAN_COLOUR = COLOURS[1]


def add_plans(page: Page, result: Result) -> None:
    if not (moments := telling_moments(result)):
        return
    columns = {
        f"{result['time'][row]:g} s: {label}": _panels(result, row) for row, label in moments
    }
    page.heading("The plan at telling moments", 3)
    page.figure(side_by_side(columns, "Time, s", height=170))
    words = (
        f"The optimiser plans anew every {SAMPLE_TIME:g} s, so the car leaves a plan as soon as "
        "something turns out otherwise."
    )
    if any(len(panels) > 1 for panels in columns.values()):
        words += (
            " The plan's gap error is what keeping to it would have given behind the real lead. "
            "The tube is the room that the optimiser keeps from the limits for what it cannot "
            f"know: it widens to gap_margin over the first {_TUBE_TIME:g} s."
        )
    page.text(words)


def telling_moments(result: Result) -> list[tuple[int, str]]:
    """Rows in the order of time, each with a plan and with no overlap, and why they were chosen."""
    if not {*_PLAN, "gap_margin", "command_source"} <= result.signals.keys():
        return []
    scores = {
        "hardest braking": -result["acceleration"],
        "nearest the lower limit": np.where(result["speed"] > 1, -result["gap_error"], np.nan),
        "nearest the upper limit": result["gap_error"],
        "hardest acceleration": result["acceleration"],
    }
    if on_route(result.signals):
        red = (result["stop_state[1]"] == StopState.RED) & (result["stop_distance[1]"] > 0)
        haste = result["speed"] / np.where(red, result["stop_distance[1]"], np.nan)
        scores = {"nearing a red light": haste} | scores
    free = np.isin(result["command_source"], (Source.OPTIMISER, Source.FILTER))
    free[0] = False  # nothing is published yet
    free[-_ROWS:] = False
    moments = []
    for label, score in scores.items():
        later = np.append(score, np.full(_LEAD_IN, np.nan))[_LEAD_IN:]
        if (usable := free & np.isfinite(later)).any():
            row = int(np.where(usable, later, -np.inf).argmax())
            moments.append((row, label))
            free[max(row - _ROWS, 0) : row + _ROWS] = False
    return sorted(moments[:_MOST_MOMENTS])


def _panels(result: Result, row: int) -> list[Panel]:
    rows = slice(row, row + _ROWS + 1)
    time, speed, error = (result[name][rows] for name in ("time", "speed", "gap_error"))
    points = [speed[0], *(result[name][row] for name in _PLAN)]
    planned = np.interp(time - time[0], np.arange(len(points)), points)

    def pair(driven: np.ndarray, plan: np.ndarray) -> list[Line]:
        return [
            Line("driven", time, driven, COLOURS[0], width=2),
            Line("plan", time, plan, _PLAN_COLOUR, "dash", 2),
        ]

    speeds = pair(KMH * speed, KMH * planned)
    if np.isnan(error).all():
        return [Panel("Speed", "km/h", speeds)]
    lead = np.where(np.isnan(error), np.nan, KMH * result["lead_speed"][rows])
    faster = planned - speed
    farther = np.append(0.0, np.cumsum(faster[1:] + faster[:-1]) * SAMPLE_TIME / 2)
    planned_error = error - farther - result["time_gap"][rows] * faster
    margin = result["gap_margin"][row] * np.minimum((time - time[0]) / _TUBE_TIME, 1)
    seen = np.isfinite(error)
    edges = (planned_error - margin)[seen], (planned_error + margin)[seen]
    p = result.controller_parameters
    limits = {"lower limit": p["gap_error_min"], "upper limit": p["gap_error_max"]}
    tube = Band("tube", time[seen], *edges, _PLAN_COLOUR)
    return [
        Panel("Speed", "km/h", [Line("lead", time, lead, GREY), *speeds]),
        Panel("Gap error", "m", pair(error, planned_error), limits, bands=[tube]),
    ]
