"""Runs a scenario as it is, and saves SUMO's state as each chosen vehicle sets off."""

import contextlib
import functools
import math
from pathlib import Path
from typing import Any

from cosim.master import Isolation
from cosim.sumo.configuration import Configuration
from cosim.sumo.engine import is_car, running, save_state, simulation, vehicle
from cosim.sumo.store import lot
from fmu_controller.ports import SAMPLE_TIME
from fmu_export.errors import BadInput

_JAMMED = 3600.0
"""s: after so long with vehicles but without a departure or an arrival, none will come."""
_SAVING = {
    "save-state.rng": "true",
    "save-state.precision": "6",
    "save-state.transportables": "true",
}


def scout(
    configuration: Configuration,
    folder: Path,
    seed: int,
    count: int,
    named: list[str],
    window: tuple[float, float] | None,
) -> list[dict[str, Any]]:
    """The named vehicles, or else the ``count`` cars with the lowest lots, in order of departure.

    So more trips with the same seed hold the fewer. A car with scheduled stops is not drawn, nor
    one that sets off outside ``window``.

    It runs in a new process: a state holds the count of the random numbers drawn so far, and
    libsumo counts on from one simulation to the next.
    """
    job = functools.partial(_scout, configuration, folder, seed, count, named, window)
    with contextlib.closing(Isolation()) as fresh:
        return fresh.call(job, "on this scenario", "SUMO")


def _scout(
    configuration: Configuration,
    folder: Path,
    seed: int,
    count: int,
    named: list[str],
    window: tuple[float, float] | None,
) -> list[dict[str, Any]]:
    options = _SAVING | {"seed": str(seed)}
    chosen: dict[str, dict[str, Any]] = {}
    with running(configuration, options) as scratch:
        if abs(math.remainder(simulation.getDeltaT(), SAMPLE_TIME)) > 1e-9:
            every = round(1 / simulation.getDeltaT()) or 1  # a state must lie on our steps too
        else:
            every = 1
        first, last = window or (0.0, math.inf)
        if simulation.getEndTime() >= 0:
            last = min(last, simulation.getEndTime())
        active, waiting, steps = simulation.getTime(), [], 0
        while simulation.getMinExpectedNumber() and (now := simulation.getTime()) < last:
            simulation.step()
            waiting += simulation.getDepartedIDList()
            if waiting or simulation.getArrivedNumber() or not vehicle.getIDCount():
                active = now
            if now - active > _JAMMED or (named and len(chosen) == count):
                break
            if (steps := steps + 1) % every or not waiting:
                continue
            for name in sorted(set(waiting).intersection(vehicle.getIDList())):
                if name in named or (not named and now >= first and _may_be_drawn(name)):
                    _enter(name, chosen, count, seed, scratch, folder)
            waiting = []
    if missing := [name for name in named if name not in chosen]:
        raise BadInput(f"no vehicle named {missing[0]!r} sets off in this scenario")
    if not chosen:
        raise BadInput(
            "no passenger car without scheduled stops sets off in this scenario; "
            "--vehicle names any other vehicle"
        )
    return list(chosen.values())


def _may_be_drawn(name: str) -> bool:
    return is_car(name) and not vehicle.getStops(name, 1)


def _enter(
    name: str, chosen: dict[str, dict[str, Any]], count: int, seed: int, scratch: Path, folder: Path
) -> None:
    if len(chosen) == count:
        highest = max(chosen, key=lambda other: chosen[other]["lot"])
        if lot(seed, name) > chosen[highest]["lot"]:
            return
        (folder / chosen.pop(highest)["state"]).unlink()
    state = f"{lot(seed, name) * 2**53:.0f}.xml.gz"
    save_state(scratch, folder / state)
    chosen[name] = {
        "vehicle": name,
        "time": simulation.getTime(),
        "state": state,
        "lot": lot(seed, name),
    }
