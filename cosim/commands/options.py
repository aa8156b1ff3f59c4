"""Options that several commands share, and the scenario that they make."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cosim.drives import DriveOptions
    from cosim.scenario import Scenario

ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="[SCENARIO]", help="A scenario's TOML file, or a run's summary.json."),
]
CycleOption = Annotated[
    str | None,
    typer.Option(
        "--cycle", metavar="NAME|FILE", help="ftp75, udds, hwfet, us06, wltc3b or a recorded drive."
    ),
]
RouteOption = Annotated[
    str | None,
    typer.Option(
        "--route",
        metavar="NAME|FILE",
        help="town, country or a route's TOML file. --set lead.present=true adds a lead.",
    ),
]
RepeatOption = Annotated[
    int | None, typer.Option("--repeat", metavar="N", help="Drive the cycle N times.")
]
ControllerOption = Annotated[
    str | None,
    typer.Option("--controller", metavar="PRESET", help="eco, paper, paper-eco or tracking."),
]
PlantOption = Annotated[
    str | None,
    typer.Option(
        "--plant", metavar="NAME|FILE.fmu", help="prius, point-mass or a co-simulation FMU."
    ),
]
ParametersOption = Annotated[
    Path | None,
    typer.Option("--parameters", metavar="FILE", help="Controller parameters, as TOML or .ssv."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A controller parameter (mass, time_gap) or a scenario key (plant.mass, radar.delay).",
    ),
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the results go.")]


def scenario_from(
    file: Path | None = None,
    *,
    cycle: str | None = None,
    drive_options: DriveOptions | None = None,
    route: str | None = None,
    repeat: int | None = None,
    controller: str | None = None,
    plant: str | None = None,
    parameters: Path | None = None,
    assignments: list[str] | None = None,
    base: Scenario | None = None,
) -> Scenario:
    """The file, or else ``base`` or the main job, changed by the options in the order above."""
    from cosim import scenario as scenarios

    scenario = scenarios.load_scenario(file) if file else base or scenarios.Scenario()
    scenario = scenarios.with_cycle(scenario, cycle, drive_options)
    if route is not None:
        scenario = scenarios.with_route(scenario, route)
    if cycle is not None and scenario.lead.driver == "plain":
        lead = scenario.lead.model_dump(include={"initial_gap", "plan", "announced"})
        scenario = scenarios.with_settings(scenario, {"lead": lead})
    if plant is not None:
        scenario = scenarios.with_plant(scenario, plant)
    named = {"cycle.repeat": repeat, "controller.preset": controller}
    settings: dict[str, object] = {key: value for key, value in named.items() if value is not None}
    if parameters:
        from cosim.calibration.parameter_file import read_parameters

        settings |= {f"controller.{name}": x for name, x in read_parameters(parameters).items()}
    scenario = scenarios.with_settings(scenario, settings)
    return scenarios.with_settings(scenario, scenarios.parse_assignments(assignments or []))
