"""What a worker gets once, and what it does for each run. It reads no file of the client's."""

import functools
import hashlib
import json
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin

from cosim.campaign.outcome import Outcome, drive
from cosim.compare.drivers import CONSTANT_HEADWAY, REPLAY
from cosim.master import model_fmu
from cosim.master.library import library
from cosim.rig.plants.built_in import MODELS
from cosim.rig.wiring import Rig
from cosim.scenario import Scenario, validated
from fmu_controller.model import ECO_ACC
from fmu_export.packaging.cache import cache_folder, cached, digest
from plant_fmus.traffic import TRAFFIC

_MODELS = {
    model.name: model for model in (ECO_ACC, TRAFFIC, REPLAY, CONSTANT_HEADWAY, *MODELS.values())
}
_RECEIVED = "received"
_BUILDING = threading.Lock()  # CasADi's symbols are not safe to build in two threads


class OtherVersion(Exception):
    """A worker's ecoacc makes another FMU than the client's."""


class Shipment(WorkerPlugin):
    """Fills a worker's cache, so that it compiles nothing. Dask gives it to late workers too.

    A worker on another platform finds nothing of use in it, and builds the same sources itself.
    """

    idempotent = True

    def __init__(self, rigs: list[Rig]) -> None:
        names = {ECO_ACC.name, TRAFFIC.name}
        for plant in (rig.scenario.plant for rig in rigs if rig.scenario.plant.name):
            names |= {MODELS[str(plant.name)].name, REPLAY.name, CONSTANT_HEADWAY.name}
        fmus = {name: model_fmu(_MODELS[name]) for name in sorted(names)}
        self.guids = {name: fmu.description.guid for name, fmu in fmus.items()}
        self.files: dict[tuple[str, ...], bytes] = {
            path.resolve().relative_to(cache_folder().resolve()).parts: path.read_bytes()
            for path in (*(fmu.path for fmu in fmus.values()), Path(library()._name))
        }
        self.places: dict[str, tuple[str, ...]] = {}
        for path in sorted(_files_of(rig.scenario for rig in rigs)):
            content = path.read_bytes()
            place = (_RECEIVED, hashlib.sha256(content + path.name.encode()).hexdigest(), path.name)
            self.places[str(path)], self.files[place] = place, content
        self.identity = digest(*self.guids.values(), *(key for _, key, _ in self.places.values()))
        self.name = f"ecoacc-{self.identity}"

    def setup(self, worker: Any) -> None:
        for (kind, key, name), content in self.files.items():
            cached(kind, key, functools.partial(_write, name, content))


def perform(
    scenarios: str, guids: dict[str, str], places: dict[str, tuple[str, ...]]
) -> list[Outcome]:
    """The task: a JSON list of scenarios, with the client's paths."""
    check_versions(guids)
    return [drive(_local(data, places)) for data in json.loads(scenarios)]


def check_versions(guids: dict[str, str]) -> None:
    with _BUILDING:
        for name, guid in guids.items():
            if model_fmu(_MODELS[name]).description.guid != guid:
                raise OtherVersion(name)


def _local(data: dict[str, Any], places: dict[str, tuple[str, ...]]) -> Scenario:
    moved = {
        key: data[key] | {"file": cache_folder().joinpath(*places[data[key]["file"]])}
        for key in ("cycle", "plant")
        if "file" in data[key]
    }
    if "dbc" in data["cycle"]:
        moved["cycle"]["dbc"] = cache_folder().joinpath(*places[data["cycle"]["dbc"]])
    for signal in data.get("route", {}).get("signal", []):
        if "log" in signal:
            signal["log"] = cache_folder().joinpath(*places[signal["log"]])
    return validated(Scenario, data | moved)


def _files_of(scenarios: Iterable[Scenario]) -> set[Path]:
    files = set()
    for s in scenarios:
        files |= {s.cycle.file, s.cycle.dbc, s.plant.file}
        files |= {signal.log for signal in (s.route.signal if s.route else ())}
    return {file for file in files if file}


def _write(name: str, content: bytes, folder: Path) -> None:
    (folder / name).write_bytes(content)
