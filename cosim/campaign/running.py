"""A campaign from its settings to its result folder: what ``ecoacc campaign`` does."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cosim.campaign import bounds, files, store
from cosim.campaign.sampling import Sampler
from cosim.campaign.settings import Campaign
from cosim.master import Progress
from cosim.results import folder as results
from cosim.rig.wiring import wire
from cosim.scenario import scenario_data
from cosim.support.extras import require_extra
from fmu_export.errors import BadInput
from fmu_export.packaging.cache import digest

STORE = "store"


def run_campaign(
    campaign: Campaign,
    out: Path,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Progress = lambda done, total: None,
) -> dict[str, Any]:
    """Runs what ``out`` does not hold yet, writes the result and returns its summary.

    Without a scheduler this starts processes, so a script calls it under a ``__main__`` guard.
    """
    check_request(out, workers, scheduler)
    from cosim.campaign import cluster
    from cosim.campaign.shipping import Shipment

    sampler = Sampler(campaign)
    shipment = Shipment(sampler.rigs)
    # Runs are kept by what decides them, so another campaign in this folder mixes with none.
    settings = campaign.model_dump(mode="json", exclude={"runs"})
    first = [scenario_data(sampler.trip(run).scenario) for run in range(3)]
    key = digest(json.dumps([settings, first]), shipment.identity, version("ecoacc"))
    labels: dict[int, tuple[str, list[str]]] = {}

    def scenario_of(run: int) -> dict[str, Any]:
        trip = sampler.trip(run)
        labels[run] = trip.kind, bounds.exceeded(wire(trip.scenario))
        return scenario_data(trip.scenario)

    with store.opened(out / STORE / f"{key}.sqlite", sampler.total) as stored:
        if retry_failed:
            stored.forget_failed()
        progress(done := len(stored), sampler.total)
        if done < sampler.total:
            with cluster.connected(scheduler, workers, sampler.total - done) as client:
                for run, outcome in cluster.outcomes(
                    client, shipment, stored.missing(), scenario_of
                ):
                    stored.add(run, len(sampler.points), *labels.pop(run), outcome)
                    progress(done := done + 1, sampler.total)
        return files.save(sampler, stored, out)


def passed(summary: dict[str, Any]) -> bool:
    """No run failed, and none inside the bounds collided, ran a red light or broke a limit."""
    return not any(
        summary.get(key) for key in ("failed", "violations", "collisions", "red_lights_run")
    )


def check_request(out: Path, workers: int | None, scheduler: str | None) -> None:
    require_extra("campaign", "ecoacc campaign")
    if workers is not None and workers < 1:
        raise BadInput(f"--workers is {workers}; it must be at least 1")
    if workers is not None and scheduler is not None:
        raise BadInput("--workers sizes a local cluster; with --scheduler, all of its own are used")
    results.check_writable(out)
