"""A saving is given only where the car and its baseline did the same job."""

import numpy as np

from cosim.results.route_metrics import rows_on_route
from cosim.saving.baseline import NO_COST
from cosim.simulation import Result, Saving
from plant_fmus.chassis import GRAVITY

# All are our choices.
_ROAD_LOAD = 0.2
"""N/kg: a car's usual mean resistance, which prices speed and height in metres of road."""
_NOTABLE, _TOLERATED = 0.5, 2.0
"""Per cent of the trip's energy."""
_LEAST_NET_COST = 0.2
"""Of what the baseline spent. Below it, as downhill, a percentage of the net cost says nothing."""


def judged(result: Result, baseline: Result) -> Saving:
    ours, theirs = result.metrics, baseline.metrics
    later = None
    if ours.trip_time_s and theirs.trip_time_s:
        later = 100 * (ours.trip_time_s / theirs.trip_time_s - 1)
    if obstacle := _obstacle(result, baseline):
        return Saving(None, later, baseline, obstacle)

    assert ours.energy_cost_usd is not None and theirs.energy_cost_usd
    percent = 100 * (1 - ours.energy_cost_usd / theirs.energy_cost_usd)
    doubt = 100 * abs(_work(result) - _work(baseline)) / (_ROAD_LOAD * theirs.distance_m)
    uneven = f"the cars' different speeds and places at the end are worth about {doubt:.1f} points"
    if doubt > max(_TOLERATED, abs(percent) / 2):
        return Saving(None, later, baseline, f"the trip is too short: {uneven}")
    return Saving(percent, later, baseline, uneven if doubt > _NOTABLE else "")


def _obstacle(result: Result, baseline: Result) -> str | None:
    ours, theirs = result.metrics, baseline.metrics
    if result.problems:
        return "the run went wrong"
    if result.scenario.route and not (ours.trip_time_s and theirs.trip_time_s):
        return f"the {'plain driver' if ours.trip_time_s else 'car'} did not reach the route's end"
    if ours.energy_cost_usd is None or theirs.energy_cost_usd is None:
        return NO_COST
    if theirs.distance_m <= 0:
        return "the lead did not move"
    if 100 * abs(ours.distance_m / theirs.distance_m - 1) > _TOLERATED:
        return f"the car covered {ours.distance_m:.0f} m and its baseline {theirs.distance_m:.0f} m"
    if theirs.energy_cost_usd <= _LEAST_NET_COST * np.diff(baseline["energy_cost"]).clip(0).sum():
        return "the baseline's trip cost next to nothing"
    return None


def _work(trip: Result) -> float:
    """For a kilogram: the usual road load and the grade over the distance, and the last speed."""
    rows = rows_on_route(trip.signals)
    load = _ROAD_LOAD + trip.body.feels_grade * GRAVITY * trip["grade"][rows]
    return float(np.trapezoid(load, trip["position"][rows]) + trip["speed"][rows][-1] ** 2 / 2)
