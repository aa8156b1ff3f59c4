"""``ecoacc calibrate``."""

from pathlib import Path
from typing import Annotated

import typer

from cosim.calibration.options import LogOptions
from cosim.commands import options
from cosim.drives.command_line import with_drive_options


@with_drive_options
def calibrate(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG",
            help="A recorded drive with its wheel torque, tractive force or acceleration command.",
        ),
    ],
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A controller parameter that you know, above all wheel_radius. It is kept.",
        ),
    ] = None,
    out: options.OutOption = Path("results/calibrate"),
    *,
    drive_options: LogOptions,
) -> None:
    """Fit the controller's parameters to a log. Exit status 1 if they cannot be used."""
    from cosim.calibration import report
    from cosim.calibration.folder import PARAMETER_SET, PARAMETERS, calibrate_to_folder
    from cosim.calibration.log import UnusableLog
    from cosim.commands.terminal import print_facts, print_table
    from cosim.results.folder import REPORT
    from cosim.scenario import parse_assignments

    given = parse_assignments(assignments or [])
    known = {name.removeprefix("controller."): value for name, value in given.items()}
    written = f"Wrote {out / REPORT}, {out / PARAMETERS} and {out / PARAMETER_SET}."
    try:
        result = calibrate_to_folder(log, out, drive_options, known)
    except UnusableLog as unusable:
        print(f"{unusable.log.description}\n\n{written}\nProblem: {unusable.problem}")
        raise typer.Exit(1) from None

    print(result.log.description, end="\n\n")
    print_table(report.ESTIMATE_HEADER, report.estimate_rows(result))
    print()
    print_table(report.BOUND_HEADER, report.bound_rows(result))
    print()
    print_facts(report.held_out_facts(result))
    print("\nWhat this log cannot identify:")
    for sentence in [*report.unknowns(result), *result.notes]:
        print(f"- {sentence}")
    print(f"\n{written}")
    for problem in result.problems:
        print(f"Problem: {problem}")
    if result.problems:
        raise typer.Exit(1)
    print(f"Use them with: ecoacc build --parameters {out / PARAMETERS}")
