"""``ecoacc build``."""

from pathlib import Path
from typing import Annotated

import typer

from cosim.commands import options


def build(
    platforms: Annotated[
        list[str] | None,
        typer.Option(
            "--platform",
            metavar="NAME",
            help="linux64, aarch64-linux, win64 or darwin64. All four unless told.",
        ),
    ] = None,
    route: options.RouteOption = None,
    controller: options.ControllerOption = None,
    parameters: options.ParametersOption = None,
    assignments: options.SetOption = None,
    out: options.OutOption = Path("results/build"),
) -> None:
    """Build the FMUs and EcoAccSystem.ssp. The options become the FMUs' start values."""
    from cosim.commands.terminal import print_facts, progress_bar
    from cosim.master.fmu import current_build_report
    from cosim.system import build_system

    scenario = options.scenario_from(
        route=route, controller=controller, parameters=parameters, assignments=assignments
    )
    with progress_bar("Building") as report:
        files = build_system(out, scenario, platforms, current_build_report())
        report(1, 1)
    print_facts({str(file): f"{file.stat().st_size / 1e3:5.0f} kB" for file in files})
