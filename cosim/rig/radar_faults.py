"""A scenario's scheduled radar faults, as tables of the Traffic FMU."""

from collections.abc import Callable, Sequence

import numpy as np

from cosim.scenario.radar import RadarFault
from fmu_export.model import Table
from plant_fmus.traffic import tables
from plant_fmus.traffic.ports import TICKS_PER_SECOND

_TABLES: dict[Table, tuple[str, Callable[[RadarFault], float | None]]] = {
    tables.DROPOUT: ("dropout", lambda _: 1.0),
    tables.GHOST_GAP: ("ghost", lambda fault: fault.size),
    tables.GHOST_SPEED: ("ghost", lambda fault: fault.speed),
    tables.HOP: ("hop", lambda fault: fault.size),
    tables.SPIKE: ("spike", lambda fault: fault.size),
}


def fault_tables(faults: Sequence[RadarFault], duration: float) -> list[Table]:
    """Where two faults of a kind overlap, the later in the list wins."""
    found = []
    for table, (kind, value_of) in _TABLES.items():
        if chosen := [fault for fault in faults if fault.kind == kind]:
            values = np.zeros(_ticks(duration) + 2)
            for fault in chosen:
                for start in _starts(fault, duration):
                    values[_ticks(start) :][: _ticks(fault.duration)] = value_of(fault)
            jumps = np.flatnonzero(np.diff(values)) + 1
            changes = zip(jumps / TICKS_PER_SECOND, values[jumps], strict=True)
            found.append(tables.steps(table.name, values[0], changes))
    return found


def _starts(fault: RadarFault, duration: float) -> list[float]:
    if fault.every is None:
        return [fault.time]
    end = min(fault.until or duration, duration)
    return np.arange(fault.time, end - 1e-9, fault.every).tolist()


def _ticks(time: float) -> int:
    return round(time * TICKS_PER_SECOND)
