"""The command line. A command's module is imported only when it is named, so help is instant."""

import importlib
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fmu_export.errors import BadInput

COMMANDS = {
    "run": "Run one co-simulation: by default, eco behind FTP-75.",
    "build": "Build the FMUs, and the default scenario as an SSP.",
    "compare": "Rerun the paper's experiments beside fair baselines.",
    "campaign": "Monte Carlo over the declared uncertainty, on Dask.",
    "manoeuvres": "Run the suite of traffic manoeuvres and say which pass.",
    "sumo": "Drive in SUMO's traffic, beside its own drivers.",
    "calibrate": "Fit the controller's parameters to a recorded drive.",
    "hil": "Run controller and plant in real time over CAN.",
}
"""Each is the function of its name in the module of its name under cosim.commands."""


class _LoadsOnDemand(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, _, rest = super().resolve_command(ctx, args)
        module = importlib.import_module(f"cosim.commands.{name}")
        single = typer.Typer(add_completion=False, rich_markup_mode=None)
        single.command(name)(getattr(module, str(name)))
        return name, typer.main.get_command(single), rest


app = typer.Typer(
    cls=_LoadsOnDemand,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name, _summary in COMMANDS.items():
    app.command(_name, short_help=_summary)(lambda: None)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"ecoacc {version('ecoacc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """An energy-saving adaptive cruise controller as FMUs, and the rig to test it."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page lacks some characters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ecoacc", windows_expand_args=False)
    except BadInput as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
