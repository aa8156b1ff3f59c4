"""Speed from positions, and grade from heights.

A derivative magnifies noise, so both are smoothed. The widths are our choice: they leave a
receiver's few metres of scatter at about 0.2 m/s² of acceleration and under 1 % of grade.
"""

import numpy as np

from cosim.drives.series import Series
from cosim.drives.timeline import NEVER_BRIDGED
from fmu_export.errors import BadInput

GRADE_WINDOW = 300.0  # m of road
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669438  # WGS 84
_STEP = 1.0  # s
_SPEED_SMOOTHING = 1.5  # s, the standard deviation of a Gaussian
_AGILITY = 0.5  # m²/s³, the spectral density of a car's acceleration
_LEAST_SCATTER, _MOST_SCATTER = 0.2, 10.0  # m
_HARDEST = 8.0  # m/s²
_STALE = 10.0  # s for which a logger may repeat its last fix while the car moves
_CREEPING = 1.0  # m/s
_GRADE_STEP = 5.0  # m
_HEIGHT_JUMP = 20.0  # m
_STEEPEST = 0.3


def in_metres(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Earth-centred points on the ellipsoid, a row each, from degrees. NaN without a fix."""
    no_fix = (np.abs(latitude) > 90) | (np.abs(longitude) > 360)
    no_fix |= (latitude == 0) & (longitude == 0)
    north, east = np.radians(np.where(no_fix, np.nan, [latitude, longitude]))
    normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    from_axis, along_axis = normal * np.cos(north), normal * (1 - _ECCENTRICITY_SQUARED)
    points = [from_axis * np.cos(east), from_axis * np.sin(east), along_axis * np.sin(north)]
    return np.where(np.isnan(east), np.nan, points).T


def points_of(series: Series) -> np.ndarray:
    nowhere = np.full(len(series.time), np.nan)
    return in_metres(*(series.signals.get(name, nowhere) for name in ("latitude", "longitude")))


def with_speed_from_positions(series: Series) -> Series:
    series = series.take(np.isfinite(points_of(series)[:, 0]))
    breaks = np.flatnonzero(np.diff(series.time) > NEVER_BRIDGED) + 1
    pieces = zip(np.split(series.time, breaks), np.split(points_of(series), breaks), strict=True)
    found = [_speed(time, points) for time, points in pieces if len(time) > 1]
    if not any(speed.max() > _CREEPING for _, speed in found):
        raise BadInput("it has no speed, and its positions, taken in degrees, show no driving.")
    time, speed = (np.concatenate(part) for part in zip(*found, strict=True))
    return series.with_speed(time, speed)


def grade_from_heights(series: Series) -> np.ndarray | None:
    """The slope of a straight line through the heights around each place."""
    from scipy.signal import savgol_filter

    height, travelled = series.signals["height"], series.travelled
    known = np.isfinite(height)
    if np.mean(known) < 0.5 and np.diff([0, *travelled[known], travelled[-1]]).max() > GRADE_WINDOW:
        return None
    place, height = travelled[known], height[known]
    if not height.any() or np.ptp(place) < 4 * _GRADE_STEP:
        return None
    run, height = np.diff(place), _on_the_road(series.time[known], place, height)
    # Means over equal lengths of road, from the integral, so that every sample counts.
    area = np.append(0.0, np.cumsum(run * (height[1:] + height[:-1]) / 2))
    edges = np.arange(place[0], place[-1], _GRADE_STEP)
    before = np.searchsorted(place, edges, "right") - 1
    to_edge = (edges - place[before]) * (height[before] + np.interp(edges, place, height)) / 2
    means = np.diff(area[before] + to_edge) / _GRADE_STEP
    window = min(int(GRADE_WINDOW / _GRADE_STEP), len(means) - 1) | 1
    sine = savgol_filter(means, window, 1, deriv=1, delta=_GRADE_STEP)
    sine = np.clip(np.interp(travelled, edges[1:] - _GRADE_STEP / 2, sine), -_STEEPEST, _STEEPEST)
    return sine / np.sqrt(1 - sine**2)


def _on_the_road(time: np.ndarray, place: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Without an altimeter's jumps when it finds its satellites, and its drift at standstill."""
    from scipy.signal import savgol_filter

    run, steps, rise = np.diff(place), np.diff(time), np.diff(height)
    height = np.append(0.0, np.cumsum(np.where(np.abs(rise) < _HEIGHT_JUMP + run, rise, 0.0)))
    # Else the scatter of a stop's first and last sample would stay as a step in the road.
    count = min(int(_STALE / np.median(steps)), len(height) - 1) | 1
    rise = np.diff(savgol_filter(height, count, 1) if count > 1 else height)
    return np.append(0.0, np.cumsum(np.where(run > _CREEPING * steps, rise, 0.0)))


def _speed(time: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At the given times, and each second where those are further apart."""
    from scipy.interpolate import PchipInterpolator
    from scipy.ndimage import gaussian_filter1d

    fixed, points = _fixes(time, points - points[0])
    grid = np.linspace(time[0], time[-1], max(1, round((time[-1] - time[0]) / _STEP)) + 1)
    along = PchipInterpolator(fixed, _path_length(fixed, points))(grid)
    mean = gaussian_filter1d(np.diff(along) / np.diff(grid), _SPEED_SMOOTHING / _STEP)
    after = np.clip(np.searchsorted(time, grid), 1, len(time) - 1)
    unrecorded = np.minimum(time[after] - grid, grid - time[after - 1]) > _STEP / 2
    times = np.union1d(time, grid[unrecorded])
    return times, np.maximum(np.interp(times, (grid[1:] + grid[:-1]) / 2, mean), 0.0)


def _fixes(time: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """About one a second at the most, with the first and the last, and without stale repeats."""
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    fresh = np.flatnonzero(
        is_new | (time - np.maximum.accumulate(np.where(is_new, time, time[0])) > _STALE)
    )
    _, firsts = np.unique(np.round((time[fresh] - time[0]) / _STEP), return_index=True)
    rows = fresh[firsts]
    rows = np.append(rows[(time[rows] < time[-1] - _STEP / 2) | (rows == 0)], len(time) - 1)
    return time[rows], points[rows]


def _path_length(time: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Scatter would lengthen the path, most of all at rest, so the track is smoothed first."""
    from scipy.interpolate import make_smoothing_spline

    steps, least_speed = np.diff(time), 0.0
    if len(time) >= 5:
        scatter = _scatter(time, points)
        points = _without_jumps(steps, points, scatter)
        smoothing = scatter**2 / _AGILITY
        splines = [make_smoothing_spline(time - time[0], x, lam=smoothing) for x in points.T]
        points = np.column_stack([spline(time - time[0]) for spline in splines])
        least_speed = 0.3 * scatter  # what the smoothing leaves of the scatter
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return np.append(0.0, np.cumsum(np.where(lengths > least_speed * steps, lengths, 0.0)))


def _scatter(time: np.ndarray, points: np.ndarray) -> float:
    """The noise of one coordinate, from third differences, to which driving adds little."""
    steps = np.diff(time)
    velocity = np.diff(points, axis=0) / steps[:, None]
    close = np.convolve(steps <= 2.5 * _STEP, np.ones(3), "valid") == 3
    third = np.linalg.norm(np.diff(velocity, 2, axis=0), axis=1) * steps[1:-1]
    # Noise of 1 gives third differences of √20 on each of two axes, whose length has this median.
    found = np.median(third[close]) / np.sqrt(20 * 2 * np.log(2)) if close.any() else 0.0
    return float(np.clip(found, _LEAST_SCATTER, _MOST_SCATTER))


def _without_jumps(steps: np.ndarray, points: np.ndarray, scatter: float) -> np.ndarray:
    """A step that no car could make between its neighbours is replaced by theirs."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    velocity = np.diff(points, axis=0) / steps[:, None]
    usual = median_filter(velocity, size=(5, 1), mode="mirror")
    span = np.convolve(steps, np.ones(3) / 3, "same")
    jumps = np.linalg.norm(velocity - usual, axis=1) > _HARDEST * span + 7 * scatter / steps
    nearby = gaussian_filter1d(np.where(jumps[:, None], usual, velocity), 2.0, axis=0)
    moves = np.where(jumps[:, None], nearby, velocity) * steps[:, None]
    return np.vstack([np.zeros(3), np.cumsum(moves, axis=0)])
