"""The seconds that a column of times stands for, and the evidence that it is the time at all."""

import re

import numpy as np

from cosim.drives.choosing import UnitChoice, choose_unit
from cosim.drives.clock import DAY, HOUR, TWO_FIELDS
from cosim.drives.options import DriveOptions
from cosim.drives.quantities import TIME
from cosim.drives.series import Series
from cosim.drives.table import Column
from cosim.drives.timeline import NEVER_BRIDGED
from cosim.drives.units import MINUTE, SECOND, unit_of
from fmu_export.errors import BadInput

# Our assumptions.
_CLOCKS_DIFFER = 0.1  # as a share of the time that passed
_STOPPED = 3.0  # m/s, on both sides of a place where a logger may have been restarted
_GENTLEST_DRIVE = 0.45  # m/s²; the mildest standard cycles reach about twice this
_VARIED_SPEED = 8.0  # m/s
_ROWS_OF_A_CHANGE = 5


def seconds(
    values: np.ndarray, column: Column, clock: str, in_cells: str, options: DriveOptions
) -> tuple[np.ndarray, str]:
    """Seconds from the first sample, and how they were read. ``clock`` is the form of the cells."""
    if clock == TWO_FIELDS:
        said = f"{column.name} {column.unit}".casefold()
        stated = "s" if re.search(r"m(in)?:s", said) else "min" if "h:m" in said else ""
        unit = unit_of("time", options.time_unit or stated)
        if unit is None or unit not in (SECOND, MINUTE):
            raise BadInput(
                f"the times in {column} may be minutes:seconds or hours:minutes. Give the unit of "
                "their last part: --time-unit s or --time-unit min."
            )
        how = "as minutes:seconds" if unit is SECOND else "as hours:minutes"
        return unit.to_si(values - values[0]), how
    if clock:
        return values - values[0], "as clock times"
    said_so = "hhmmss" in f"{column.name} {column.unit}".casefold() and values.max() < 240_000
    for digits in (values, values / 100, values / 1000):
        if said_so or _skips_at_each_minute(digits):
            time = from_hhmmss(digits)
            return time - time[0], "as a clock written HHMMSS"
    values = values - values[0]
    choice = choose_unit(TIME, column, options, in_cells)
    _check_assumed(choice, values, column)
    return choice.unit.to_si(values), str(choice)


def from_hhmmss(digits: np.ndarray) -> np.ndarray:
    """95831.5 is 9:58:31.5. A date in front counts only as the change to another day."""
    of_day = digits // 10_000 % 100 * HOUR + digits // 100 % 100 * 60 + digits % 100
    next_day = (np.diff(of_day) < -DAY / 2) | (np.diff(digits // 1e6) > 0)
    return of_day + DAY * np.append(0, np.cumsum(next_day))


def _skips_at_each_minute(digits: np.ndarray) -> bool:
    """Whether it never shows 60 to 99 seconds, and goes from 59 to 100 in an ordinary step."""
    if digits.min() < 0 or (digits % 100 >= 60.5).any() or (digits // 100 % 100 >= 60).any():
        return False
    steps, turns = np.diff(from_hhmmss(digits)), np.diff(digits // 100) != 0
    if not turns.any() or np.count_nonzero(~turns) < max(5, 3 * turns.sum()):
        return False
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    return bool(0 < np.median(steps[turns]) <= 2 * usual)


def _check_assumed(choice: UnitChoice, values: np.ndarray, column: Column) -> None:
    """Seconds are the custom, but they are not assumed where another unit would make sense too."""
    step = float(np.median(np.diff(values)))
    if choice.assumed and (0 < step < 0.001 or (step >= 5 and values[-1] >= 5000) or step >= 100):
        advice = "Give" if TIME.rank(column) else "If it is a time and no distance, give"
        raise BadInput(
            f"the unit of the time in {column} is not stated, and steps of {step:g} may not be "
            f"seconds. {advice} --time-unit (s, ms, us, ns, min, h or d)."
        )


def check_unheaded(series: Series, column: Column, options: DriveOptions) -> None:
    """A column that only counts up must at least behave like a time beside this speed."""
    steps, speed = np.diff(series.time), series.speed
    if len(steps) < 4 * _ROWS_OF_A_CHANGE:
        return
    mean = (speed[1:] + speed[:-1]) / 2
    if steps.std() > 0.1 * steps.mean() and mean.std() and np.corrcoef(steps, mean)[0, 1] > 0.95:
        raise BadInput(
            f"{column} grows with the speed, so it is a distance and not the time. Give "
            "--time-column if another is the time, or else the seconds between rows with "
            "--time-step."
        )
    change = np.abs(speed[_ROWS_OF_A_CHANGE:] - speed[:-_ROWS_OF_A_CHANGE]).max()
    is_gentle = change < _GENTLEST_DRIVE * _ROWS_OF_A_CHANGE and np.ptp(speed) > _VARIED_SPEED
    if is_gentle and np.all(steps == 1) and options.time_unit is None:
        raise BadInput(
            f"{column} may only count the rows: at one a second, the speed changes more slowly "
            "than in any drive. Give the true seconds between rows with --time-step."
        )


def with_restarts(series: Series, other: np.ndarray | None) -> np.ndarray:
    """The time carried on where it starts again or waits while the car is parked.

    The ``other`` clock says for how long. Without one, it was long enough to end the trip.
    """
    time, steps = series.time, np.diff(series.time)
    slow = np.abs(series.signals.get("speed", 0 * time)) <= _STOPPED
    stopped = slow[1:] & slow[:-1]
    from_the_start = (steps < 0) & (time[1:] <= time[0] + 1) & (time[:-1] > time[0] + 10)
    true = np.where(from_the_start & stopped, 2 * NEVER_BRIDGED, steps)
    if other is not None:
        passed = np.diff(other)
        waited = stopped & (passed > NEVER_BRIDGED) & (steps <= NEVER_BRIDGED)
        true = np.where(waited | ((steps < 0) & (passed >= 0)), passed, true)
    return time + np.append(0.0, np.cumsum(true - steps))


def check_against(
    time: np.ndarray, column: Column | None, other: np.ndarray, other_column: Column
) -> None:
    """Stops if a second clock in the file runs at another rate."""
    known = np.flatnonzero(np.isfinite(other))
    ticks = known[1:][np.diff(other[known]) != 0]
    ours, theirs = np.diff(time[ticks]), np.diff(other[ticks])
    running = (theirs > 0) & (theirs <= NEVER_BRIDGED) & (ours >= 0)
    by_ours, by_theirs = ours[running].sum(), theirs[running].sum()
    if abs(by_ours - by_theirs) <= _CLOCKS_DIFFER * by_theirs + 1:
        return
    if column is None:
        advice = f"Its rows are {by_theirs / np.diff(ticks)[running].sum():.3g} s apart on average."
    elif TIME.rank(column):
        advice = "Name the one that is the car's time with --time-column."
    else:
        advice = f"Give --time-column {other_column.number}."
    raise BadInput(
        f"its rows take {by_ours:.4g} s by {column or '--time-step'}, but {by_theirs:.4g} s by "
        f"{other_column}. {advice}"
    )
