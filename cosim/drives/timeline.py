"""Checks that the times of a recording make one unbroken drive."""

from collections.abc import Callable

import numpy as np

from cosim.drives import limits
from fmu_export.errors import BadInput

# Our assumptions. A table of corner points, such as the NEDC, has long steps throughout and a
# log has none, so a hole is a step that is long for its own file.
ALWAYS_BRIDGED = 10.0  # s
NEVER_BRIDGED = 300.0  # s
USUAL_STEPS_BRIDGED = 10

Place = Callable[[int], str]


def usual_step(time: np.ndarray) -> float:
    """The step that 95 % of the steps do not exceed."""
    return float(np.quantile(np.diff(time), 0.95, method="lower"))


def longest_step(time: np.ndarray) -> float:
    """The longest step that is not a hole."""
    return min(NEVER_BRIDGED, max(ALWAYS_BRIDGED, USUAL_STEPS_BRIDGED * usual_step(time)))


def check_order(time: np.ndarray, place: Place) -> None:
    backwards = np.flatnonzero(np.diff(time) < 0)
    if len(backwards):
        row = backwards[0] + 1
        raise BadInput(
            f"{place(row)}: the time runs backwards, by {time[row - 1] - time[row]:g} s "
            f"from {place(row - 1)}."
        )


def check_duration(time: np.ndarray) -> None:
    if time[-1] > limits.LONGEST_DURATION:
        raise BadInput(
            f"it lasts {time[-1] / 86400:.3g} days, and the limit is "
            f"{limits.LONGEST_DURATION / 86400:.0f}. Is the time's unit right (--time-unit)?"
        )


def check_holes(time: np.ndarray, place: Place, longest: float, what: str, cure: str = "") -> None:
    steps = np.diff(time)
    holes = np.flatnonzero(steps > longest + 1e-6)
    if len(holes) == 0:
        return
    row = holes[0] + 1
    # Across minutes of a log, a straight line would be a drive that nobody made.
    if steps.max() <= NEVER_BRIDGED or is_corner_points(time):
        cure += f", or give --longest-hole {np.ceil(steps.max()):.0f} to bridge holes with "
        cure += "straight lines"
    raise BadInput(
        f"{place(row)}: a hole of {steps[row - 1]:g} s in the {what}, after {place(row - 1)}. "
        f"Cut the file there{cure}."
    )


def is_corner_points(time: np.ndarray) -> bool:
    return bool(np.median(np.diff(time)) > ALWAYS_BRIDGED / 2)
