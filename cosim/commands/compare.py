"""``ecoacc compare``."""

from pathlib import Path
from typing import Annotated

import typer

from cosim.commands import options
from cosim.drives import DriveOptions
from cosim.drives.command_line import with_drive_options


@with_drive_options
def compare(
    scenario: options.ScenarioFile = None,
    cycle: options.CycleOption = None,
    repeat: options.RepeatOption = None,
    also: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help="A further drive for the carry-over table."),
    ] = None,
    parameters: options.ParametersOption = None,
    assignments: options.SetOption = None,
    markdown: Annotated[
        Path | None,
        typer.Option(metavar="SUMMARY", help="Run nothing; print an earlier result's tables."),
    ] = None,
    out: options.OutOption = Path("results/compare"),
    *,
    drive_options: DriveOptions,
) -> None:
    """Rerun the paper's experiments, with the controllers and the baselines side by side.

    The trip is three FTP-75 cycles. Any other cycle is driven once, unless --repeat is given.
    """
    from cosim.commands.terminal import print_facts, print_table, progress_bar
    from cosim.compare import files
    from cosim.compare.comparison import PAPER_TRIP, built_in_others
    from cosim.compare.tables import tables
    from cosim.results.folder import REPORT
    from cosim.scenario import Scenario, with_cycle
    from plant_fmus.cycles import canonical

    if markdown:
        for table in tables(files.read_figures(markdown)).values():
            print(f"## {table.title}\n\n{table.markdown()}\n")
        return

    def options_for(drive: str | None) -> DriveOptions | None:
        """With --also, the reading options are for whichever drives are files."""
        return None if also and (drive is None or canonical(drive)) else drive_options

    chosen = options.scenario_from(
        scenario,
        cycle=cycle,
        drive_options=options_for(cycle),
        repeat=repeat,
        parameters=parameters,
        assignments=assignments,
        base=PAPER_TRIP if canonical(cycle or "ftp75") == "ftp75" else None,
    )
    recorded = files.recorded_other_cycles(scenario)
    others = built_in_others(chosen) if recorded is None else recorded
    for drive in also or ():
        other = with_cycle(Scenario(), drive, options_for(drive)).cycle
        if other not in others:
            others.append(other)
    with progress_bar("Comparing") as progress:
        figures = files.compare_to_folder(chosen, out, others, progress)
    print_facts(figures.setup)
    for table in tables(figures).values():
        print(f"\n{table.title}")
        print_table(table.header, table.rows)
    print()
    print_facts({"Report": str(out / REPORT)})
