"""Turns an importer's times into ticks. wrapper/fmu_step.h has the same rules."""

import math
import sys

from fmu_export.errors import BadInput
from fmu_export.snapshot import Snapshot

MOST_SAMPLES_PER_STEP = 1e7


def check_step(now: Snapshot, time: float, step: float, sample_time: float) -> None:
    longest, shorter = MOST_SAMPLES_PER_STEP * sample_time, min(step, sample_time)
    if not 0 < step <= longest:
        raise BadInput(
            f"The communication step is {step:g} s; it must be above 0 and at most {longest:g} s"
        )
    if not abs(time - now.time) <= 0.5 * shorter + 1e-3 * sample_time:
        raise BadInput(f"The step starts at {time:.15g} s, but the FMU is at {now.time:.15g} s")
    if time + step - now.stop_time > _slack(now, time + step, step, sample_time):
        raise BadInput(
            f"The step ends at {time + step:.15g} s, after the stop time of {now.stop_time:.15g} s"
        )


def ticks(now: Snapshot, step: float, sample_time: float) -> float:
    """The time since the start in samples: a whole number if only rounding says otherwise."""
    exact = (now.time - now.start_time) / sample_time
    nearest = int(exact + 0.5)
    missed_by = abs(exact - nearest) * sample_time
    return nearest if missed_by <= _slack(now, now.time, step, sample_time) else exact


def _slack(now: Snapshot, end: float, step: float, sample_time: float) -> float:
    """What an importer can have lost by adding up its steps and by writing them with few digits."""
    elapsed = end - now.start_time
    summing = (elapsed / step + 4) * sys.float_info.epsilon * (abs(end) + abs(now.start_time))
    misfit = abs(math.floor(sample_time / step + 0.5) * step / sample_time - 1)
    rounding = 2 * misfit * elapsed if misfit < 1e-4 else 0.0
    return min(1e-5 * sample_time + summing + rounding, 0.49 * min(step, sample_time))
