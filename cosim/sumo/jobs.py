"""What a worker does. It reads the scenario's files and the saved states where they lie."""

import json
from pathlib import Path
from typing import Any

from cosim.campaign.shipping import check_versions
from cosim.scenario import Scenario, validated
from cosim.sumo.configuration import Configuration
from fmu_export.errors import BadInput


def perform(jobs: str, guids: dict[str, str]) -> list[dict[str, Any]]:
    """The task: a JSON list of jobs. Each gives its ``result``, or why it was ``refused``."""
    check_versions(guids)
    answers: list[dict[str, Any]] = []
    for job in json.loads(jobs):
        try:
            answers.append({"result": _perform(**job)})
        except BadInput as error:
            answers.append({"refused": str(error)})
    return answers


def _perform(kind: str, options: dict[str, str], **arguments: Any) -> Any:
    from cosim.sumo import ring, scouting, share, trip

    functions: dict[str, Any] = {
        "scout": scouting.scout,
        "trip": trip.drive_trip,
        "share": share.drive_share,
        "ring": ring.drive_ring,
    }
    if "car" in arguments:
        arguments["car"] = validated(Scenario, arguments["car"])
    if "folder" in arguments:
        arguments["folder"] = Path(arguments["folder"])
        if not arguments["folder"].is_dir():
            raise BadInput(f"a worker cannot see {arguments['folder']}; they need a shared disk")
    return functions[kind](Configuration(options, ""), **arguments)
