"""Checks of a trip against what a car can do, and against the rest of its own file."""

from collections.abc import Mapping

import numpy as np

from cosim.drives.positions import in_metres
from cosim.drives.series import Series
from cosim.drives.table import Column
from fmu_export.errors import BadInput

# Our assumptions.
_HARDEST = 15.0  # m/s²; road tyres allow about 10, and a racing car's a little more
_SHORTEST_CHANGE = 0.3  # s; over less, a change is the sensor's noise or resolution
_SLOWEST_UPDATE = 3.0  # s for which a logger may repeat the last speed
_MOST_GLITCHES = 0.02  # as a share of the rows
_DISAGREE = 1.25  # as a factor; km/h for mph is 1.6
_LEAST_EVIDENCE = 50.0  # m
_STRETCH = 30.0  # m, over which a road is nearly straight


def without_glitches(series: Series, notes: list[str]) -> Series:
    """Drops a logger's few lone speeds that no car could reach from their neighbours."""
    from scipy.ndimage import maximum_filter1d, median_filter

    steps = maximum_filter1d(np.diff(series.time, append=series.time[-1]), 3)
    usual = median_filter(series.speed, 5, mode="mirror")
    wild = np.abs(series.speed - usual) > _HARDEST * np.maximum(steps, _SHORTEST_CHANGE)
    if not 0 < wild.mean() <= _MOST_GLITCHES:
        return series
    first = series.place(int(np.argmax(wild)))
    notes.append(f"Lone speeds that no car can reach, dropped: {wild.sum()}, first at {first}.")
    return series.take(~wild)


def check_acceleration(series: Series) -> None:
    time, speed = series.time, series.speed
    updates = np.diff(time[np.flatnonzero(np.diff(speed)) + 1])
    held = min(np.median(updates), _SLOWEST_UPDATE) if len(updates) >= 10 else 0.0
    rows = np.arange(len(time) - 1)
    a_second_on = np.clip(np.searchsorted(time, time[:-1] + 1), rows + 1, len(time) - 1)
    for later in (rows + 1, a_second_on):
        change, span = np.abs(speed[later] - speed[:-1]), time[later] - time[:-1]
        too_hard = np.flatnonzero(change > _HARDEST * np.maximum(span, max(held, _SHORTEST_CHANGE)))
        if len(too_hard):
            row = too_hard[0]
            raise BadInput(
                f"{series.place(later[row])}: the speed changes by {change[row]:.3g} m/s in "
                f"{span[row]:.3g} s, more than a car can. Either that value is faulty, or the "
                "time or the speed is not what its column and unit say."
            )


def check_distance(series: Series, columns: Mapping[str, Column], how: str) -> None:
    """Stops if the positions and the odometer, as far as there are any, show another distance."""
    factors = {}
    if "latitude" in series.signals and (factor := _by_positions(series, columns["latitude"])):
        factors["the positions show"] = factor
    if "distance" in series.signals and (factor := _by_odometer(series)):
        factors[f"{columns['distance']} shows"] = factor
    if factors and not any(map(_agrees, factors.values())):
        witness, factor = next(iter(factors.items()))
        length = series.travelled[-1] / 1000
        shown = f"about {factor * length:.3g} km" if np.isfinite(factor) else "far more"
        raise BadInput(
            f"time and speed give {length:.3g} km, but {witness} {shown}. "
            f"A column or a unit is wrong: {how}."
        )


def _agrees(factor: float) -> bool:
    return 1 / _DISAGREE <= factor <= _DISAGREE


def _by_positions(series: Series, column: Column) -> float | None:
    """The median of straight line over distance driven, which lost and wild fixes do not move."""
    angles = np.array([series.signals["latitude"], series.signals["longitude"]])
    factor = _chords_over_distance(in_metres(*angles), series.travelled)
    if factor and not _agrees(factor) and not column.stated_unit:
        in_radians = _chords_over_distance(in_metres(*np.degrees(angles)), series.travelled)
        return in_radians if in_radians and _agrees(in_radians) else factor
    return factor


def _chords_over_distance(points: np.ndarray, travelled: np.ndarray) -> float | None:
    known = np.isfinite(points[:, 0])
    points, travelled = points[known], travelled[known]
    # On a dynamometer, or without satellites, the positions stay where they are.
    if (
        len(points) < 10
        or np.ptp(np.quantile(points, [0.05, 0.95], axis=0), axis=0).max() < _LEAST_EVIDENCE
    ):
        return None
    fresh = np.flatnonzero(np.diff(points, axis=0).any(axis=1)) + 1
    _, firsts = np.unique(travelled[fresh] // _STRETCH, return_index=True)
    if len(firsts) > 3:
        chords = np.linalg.norm(np.diff(points[fresh[firsts]], axis=0), axis=1)
        return float(np.median(chords / np.diff(travelled[fresh[firsts]])))
    # Too short a trip to cut up, as where the speed stays at zero.
    extent = np.linalg.norm(np.diff(np.quantile(points[fresh], [0.25, 0.75], axis=0), axis=0))
    is_beyond = len(fresh) >= 10 and extent > travelled[-1] + 2 * _LEAST_EVIDENCE
    return np.inf if is_beyond else None


def _by_odometer(series: Series) -> float | None:
    known = np.isfinite(series.signals["distance"])
    counted, driven = np.diff(series.signals["distance"][known]), np.diff(series.travelled[known])
    forward = counted >= 0
    # A trip meter starts again now and then. What falls more often is a distance to something.
    if np.count_nonzero(~forward) > 0.02 * np.count_nonzero(counted):
        return None
    total, expected = counted[forward].sum(), driven[forward].sum()
    if total < _LEAST_EVIDENCE or not expected:
        return None
    # The largest step is at least the odometer's resolution.
    return 1.0 if abs(total - expected) <= 2 * counted.max() else float(total / expected)
