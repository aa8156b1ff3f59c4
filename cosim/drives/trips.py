"""A log with parked time: its trips, one of them, or all of them one after another."""

import itertools
from dataclasses import replace

import numpy as np

from cosim.drives import timeline
from cosim.drives.options import DriveOptions
from cosim.drives.positions import points_of
from cosim.drives.series import Series
from cosim.drives.table import listed
from fmu_export.errors import BadInput

# Our assumptions.
_STANDING = 0.5  # m/s, with the noise of a satellite receiver
_PARKING = 3.0  # m/s; a logger starts a little late and stops a little early
_PARKED = 900.0  # s of recorded standstill; longer than the soak of an emission test
_SAME_PLACE = 200.0  # m
_SHORTEST_TRIP = 50.0  # m
_PAUSE = 10.0  # s at rest between trips that are joined
_RAMP = 2.0  # m/s², to and from that rest


def chosen_trips(series: Series, options: DriveOptions, notes: list[str]) -> Series:
    trips = _trips(series, max(timeline.NEVER_BRIDGED, options.longest_hole or 0))
    names = [
        f"{number} ({trip.time[-1] - trip.time[0]:.0f} s, {trip.travelled[-1] / 1000:.2f} km)"
        for number, trip in enumerate(trips, start=1)
    ]
    holds = f"holds {len(trips)} trip{'s' * (len(trips) > 1)}: {listed(names)}"
    if options.trip is not None:
        if options.trip > len(trips):
            raise BadInput(f"there is no --trip {options.trip}. The log {holds}.")
        notes.append(f"This is trip {options.trip}. The log {holds}.")
        return trips[options.trip - 1]
    if len(trips) == 1:
        if len(trips[0].time) < len(series.time):
            notes.append("The parked time before or after the trip is left out.")
        return trips[0]
    for before, after in itertools.pairwise(trips):
        if not _was_parked(before, after):
            raise BadInput(
                f"{after.place(0)}: a hole of {after.time[0] - before.time[-1]:g} s, at which the "
                f"car is not at rest. The log {holds}. Choose one with --trip NUMBER."
            )
    notes.append(f"The log {holds}. They are joined without the parked time; --trip chooses one.")
    return _joined(trips)


def with_holes_explained(series: Series, longest: float, notes: list[str]) -> Series:
    """Fills the holes in which the car stood, and those whose length the positions bear out."""
    standing = np.abs(series.speed) < _STANDING
    holes = np.flatnonzero((np.diff(series.time) > longest + 1e-6) & standing[1:] & standing[:-1])
    holes = holes[~(_across(series, holes) > _SAME_PLACE)]
    if len(holes):
        first = series.place(holes[0])
        notes.append(f"Holes taken as standstill: {len(holes)}, first after {first}.")
    series = _at_rest_after(series, holes)

    holes = np.flatnonzero(np.diff(series.time) > longest + 1e-6)
    bridged = np.diff(series.travelled)[holes]
    holes = holes[np.abs(_across(series, holes) - bridged) < 0.2 * bridged + _SHORTEST_TRIP]
    if len(holes) == 0:
        return series
    first = series.place(holes[0])
    notes.append(f"Holes bridged, as the positions agree: {len(holes)}, first after {first}.")
    added = [np.arange(series.time[row] + 1, series.time[row + 1] - 0.5) for row in holes]
    time = np.sort(np.concatenate([series.time, *added]))
    return series.with_speed(time, np.interp(time, series.time, series.speed))


def _across(series: Series, rows: np.ndarray) -> np.ndarray:
    """Metres from each of these rows to the next; NaN without positions."""
    return np.linalg.norm(points_of(series.take(rows + 1)) - points_of(series.take(rows)), axis=1)


def _trips(whole: Series, longest: float) -> list[Series]:
    series = whole.take(~_deep_in_standstill(whole))
    ends = np.flatnonzero(np.diff(series.time) > longest) + 1
    if timeline.is_corner_points(series.time):  # its long steps may be steady driving
        ends = ends[np.abs(series.speed[ends]) + np.abs(series.speed[ends - 1]) < _STANDING]
    edges = [0, *ends.tolist(), len(series.time)]
    pieces = (series.take(slice(a, b)) for a, b in itertools.pairwise(edges) if b > a + 1)
    return [piece for piece in pieces if piece.travelled[-1] >= _SHORTEST_TRIP] or [whole]


def _deep_in_standstill(series: Series) -> np.ndarray:
    steps, moving = np.diff(series.time), np.abs(series.speed) >= 2 * _STANDING
    time = np.append(0.0, np.cumsum(np.where(steps > timeline.NEVER_BRIDGED, 0.0, steps)))
    since = np.maximum.accumulate(np.where(moving, time, time[0]))
    until = np.minimum.accumulate(np.where(moving, time, time[-1])[::-1])[::-1]
    deep = (until - since > _PARKED) & (time > since + _PAUSE / 2) & (time < until - _PAUSE / 2)
    deep[1:] &= ~moving[:-1]  # a coarse table keeps the corners of its standstill
    deep[:-1] &= ~moving[1:]
    return deep


def _was_parked(before: Series, after: Series) -> bool:
    slow = max(abs(before.speed[-1]), abs(after.speed[0])) <= _PARKING
    apart = points_of(before.take(slice(-1, None))) - points_of(after.take(slice(1)))
    return bool(slow or np.linalg.norm(apart) <= _SAME_PLACE)


def _joined(trips: list[Series]) -> Series:
    times = [trips[0].time]
    for before, after in itertools.pairwise(trips):
        pause = _PAUSE + np.ceil((abs(before.speed[-1]) + abs(after.speed[0])) / _RAMP)
        times.append(after.time - after.time[0] + times[-1][-1] + pause)
    series = replace(
        trips[0],
        time=np.concatenate(times),
        signals={n: np.concatenate([trip.signals[n] for trip in trips]) for n in trips[0].signals},
        rows=np.concatenate([trip.rows for trip in trips]),
    )
    return _at_rest_after(series, np.cumsum([len(time) for time in times[:-1]]) - 1)


def _at_rest_after(series: Series, rows: np.ndarray) -> Series:
    """Adds a row each second between these rows and the next, in which the car stops and waits."""
    if len(rows) == 0:
        return series
    times, speeds = [series.time], [series.speed]
    for row in rows:
        (start, end), (first, last) = series.time[row : row + 2], series.speed[row : row + 2]
        time = np.arange(start + 1, end - 0.5)
        ramps = np.maximum(first - _RAMP * (time - start), last - _RAMP * (end - time))
        times.append(time)
        speeds.append(np.maximum(ramps, 0.0))
    order = np.argsort(np.concatenate(times))
    return series.with_speed(np.concatenate(times)[order], np.concatenate(speeds)[order])
