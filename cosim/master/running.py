"""Runs a system from initialisation to its end, or to the first failure."""

from collections.abc import Callable

import numpy as np

from cosim.master.instance import FmuError
from cosim.master.stepping import initialised
from cosim.master.system import System
from cosim.master.trace import (
    Trace,
    filled_rows,
    row_count,
    rows_until_the_end,
    storage_size,
    trace_of,
)

Progress = Callable[[float, float], None]
"""Called now and then with the simulated time so far and in all."""

STEPS_BETWEEN_REPORTS = 1000
_STEPS_BETWEEN_LOOKS = 200
"""Fewer where the run may end early, since the steps after its end are wasted."""


def run_system(system: System, duration: float, progress: Progress | None = None) -> Trace:
    """Raises FmuError if a member does not initialise. A later failure only ends the trace."""
    rows = row_count(system, duration)
    storage = np.zeros(storage_size(system, rows))
    return trace_of(system, storage, rows, *fill(system, storage, rows, progress))


def fill(
    system: System,
    storage: np.ndarray,
    rows: int,
    progress: Progress | None = None,
    echo: Callable[[str], object] | None = None,
) -> tuple[dict[str, str], str | None]:
    """Runs the system into the storage. Returns the warnings and the failure of its trace."""
    failure, stride = None, _STEPS_BETWEEN_LOOKS if system.until else STEPS_BETWEEN_REPORTS
    with initialised(system, rows, storage, echo) as stepper:
        try:
            for end in (*range(stride, rows, stride), rows):
                stepper.advance_to(end)
                last = rows_until_the_end(system, storage, rows) or rows
                if progress:
                    progress((min(end, last) - 1) * system.step, (last - 1) * system.step)
                if end >= last:
                    break
        except FmuError as error:
            if not filled_rows(storage):
                raise
            failure = str(error)
    return stepper.warnings, failure
